"""The compounds that a method looks for."""

from dataclasses import dataclass
from typing import Any, Literal, Self

Role = Literal["target", "internal standard"]
DEFAULT_RT_TOLERANCE_S = 6.0


@dataclass(frozen=True)
class Qualifier:
    """An ion that confirms a compound; `ratio` is its expected area over the target ion's."""

    ion: int
    ratio: float


@dataclass(frozen=True)
class Target:
    """A target compound. `rt_s` is None only in a draft method that still awaits its reference run."""

    name: str
    rt_s: float | None
    target_ion: int
    qualifiers: tuple[Qualifier, ...] = ()
    role: Role = "target"
    rt_tolerance_s: float = DEFAULT_RT_TOLERANCE_S
    group: str = ""

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored | {"qualifiers": tuple(Qualifier(**qualifier) for qualifier in stored["qualifiers"])})

    @property
    def ions(self) -> tuple[int, ...]:
        """The target ion, then the qualifiers."""
        return (self.target_ion, *(qualifier.ion for qualifier in self.qualifiers))

"""The compounds that a method looks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

Role = Literal["target", "internal standard", "measurement"]
DEFAULT_RT_TOLERANCE_S = 6.0


@dataclass(frozen=True)
class Qualifier:
    """An ion that confirms a compound; `ratio` is its expected area over the target ion's."""

    ion: int
    ratio: float


@dataclass(frozen=True)
class Target:
    """A target compound. `rt_s` is None only in a draft method that still awaits its reference run.

    A `target_ion` of 0 is none: the compound is known by its time alone, in a run of one detector trace. A
    `measurement` has neither, but a `unit`, and may have a `tolerance`: how far two samples of a batch may differ.
    """

    name: str
    rt_s: float | None
    target_ion: int
    qualifiers: tuple[Qualifier, ...] = ()
    role: Role = "target"
    rt_tolerance_s: float = DEFAULT_RT_TOLERANCE_S
    group: str = ""
    unit: str = ""
    tolerance: float | None = None

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored | {"qualifiers": tuple(Qualifier(**qualifier) for qualifier in stored["qualifiers"])})

    @property
    def ions(self) -> tuple[int, ...]:
        """The target ion, then the qualifiers."""
        return (self.target_ion, *(qualifier.ion for qualifier in self.qualifiers))


def are_measurements(targets: Sequence[Target]) -> bool:
    return bool(targets) and targets[0].role == "measurement"


def have_no_ions(targets: Sequence[Target]) -> bool:
    """Whether they are for runs of one detector trace, such as GC-FID."""
    return bool(targets) and not are_measurements(targets) and not any(target.target_ion for target in targets)

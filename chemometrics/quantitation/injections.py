"""What one run says of one compound, and of the internal standard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

Role = Literal["sample", "blank", "calibrant", "check standard"]


@dataclass(frozen=True)
class Peak:
    """`state`, `area` and `limit` are as in an extraction. `remark` says why it was not found, or is in doubt."""

    state: str
    area: float = 0.0
    limit: float | None = None
    saturated: bool = False
    remark: str = ""

    @classmethod
    def of(cls, compound: Mapping[str, Any]) -> Self:
        """From an extraction's compound as it is stored, of any version."""
        if compound["detected"]:
            return cls("found", compound["area"], compound.get("limit"), compound["saturated"], compound["doubt"])
        state = "undetermined" if compound.get("undetermined") else "below limit"
        state = state if compound["measured"] else "not measured"
        return cls(state, 0.0, compound.get("limit"), remark=compound["reason"])

    @property
    def usable(self) -> bool:
        return self.state == "found" and self.area > 0 and not self.saturated


@dataclass(frozen=True)
class Injection:
    """`internal` is None where the method has no internal standard. A standard has a `nominal` concentration.

    One that is `excluded`, which holds the reason, is shown and not used. `run` is the caller's number for it.
    """

    name: str
    role: Role
    peak: Peak
    internal: Peak | None = None
    nominal: float | None = None
    excluded: str = ""
    run: int = 0

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        peaks = {key: stored[key] and Peak(**stored[key]) for key in ("peak", "internal")}
        return cls(**{**stored, **peaks})

    @property
    def obstacle(self) -> str:
        """Why it has no response, and what to do about it; empty if it has one."""
        if self.internal and self.internal.saturated:
            return "The internal standard saturated the detector. Inject less, or use less of it throughout."
        if self.internal and self.internal.state == "undetermined":
            return "The internal standard's peak is undetermined. Settle it on the run's profile, or inject again."
        if self.internal and not self.internal.usable:
            return "The internal standard was not found. Check that it was added, and inject again."
        if self.peak.saturated:
            return "The peak saturated the detector, so its area is too small. Dilute, and inject again."
        if self.peak.state == "undetermined":
            return f"The peak is undetermined. {self.peak.remark} Settle it on the run's profile, or inject again."
        if self.peak.state == "not measured":
            return f"The compound was not measured. {self.peak.remark}".strip()
        return "" if self.peak.usable else "The compound was not detected."

    @property
    def response(self) -> float | None:
        """The compound's area, over the internal standard's if there is one."""
        return None if self.obstacle else self._relative(self.peak.area)

    @property
    def faintest(self) -> float | None:
        """The smallest response that would have been detected."""
        return self._relative(self.peak.limit) if self.peak.limit else None

    def _relative(self, area: float) -> float | None:
        if self.internal is None:
            return area
        return area / self.internal.area if self.internal.usable else None


def peaks_of(compounds: Sequence[Mapping[str, Any]], roles: Sequence[str], place: int) -> tuple[Peak, Peak | None]:
    """The peak of the target at this place, and the internal standard's. `roles` are those of the targets."""
    internal = next((one for one, role in zip(compounds, roles, strict=True) if role == "internal standard"), None)
    return Peak.of(compounds[place]), Peak.of(internal) if internal else None

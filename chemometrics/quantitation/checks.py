"""Check standards, and which of them speak for a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from chemometrics.quantitation.curves import Curve
from chemometrics.quantitation.injections import Injection


@dataclass(frozen=True)
class Check:
    """`remark` says why it was not judged, or why it has no figure."""

    name: str
    nominal: float
    verdict: Literal["passed", "failed", "not judged"]
    found: float | None = None
    remark: str = ""
    run: int = 0

    @property
    def deviation(self) -> float | None:
        return self.found / self.nominal - 1 if self.found is not None and self.nominal else None


@dataclass(frozen=True)
class Surroundings:
    """The check standards next before and after a sample, and the last blank before it if that holds the compound.

    It is `opened` if a calibrant was injected before it, and `ordered` if the order of injection is known.
    """

    before: tuple[Injection, ...] = ()
    after: tuple[Injection, ...] = ()
    blank: Injection | None = None
    opened: bool = True
    ordered: bool = True

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        before, after = (tuple(map(Injection.from_dict, stored[side])) for side in ("before", "after"))
        blank = stored["blank"] and Injection.from_dict(stored["blank"])
        return cls(before, after, blank, stored["opened"], stored["ordered"])


def judge(curve: Curve, check: Injection) -> Check:
    """One that shows no usable peak fails, since whatever went wrong with it may have gone wrong with the samples."""
    name, nominal, response = check.name, check.nominal or 0.0, check.response
    found = curve.fit.concentration(response) if curve.fit and response is not None else None
    if check.excluded or curve.fault:
        return Check(name, nominal, "not judged", found, check.excluded or "There is no usable curve.", check.run)
    if not curve.loq <= nominal <= curve.top:
        return Check(name, nominal, "not judged", None, "Its concentration is outside the curve's range.", check.run)
    if found is None:
        return Check(name, nominal, "failed", None, check.obstacle or "Its response is off the curve.", check.run)
    close = abs(found / nominal - 1) <= curve.tolerance_at(nominal)
    return Check(name, nominal, "passed" if close else "failed", found, run=check.run)


def surroundings(curve: Curve, injections: Sequence[Injection], place: int) -> Surroundings:
    """Of the injection at this place, among a sequence's in their order."""
    earlier = injections[:place][::-1]
    blank = next((one for one in earlier if one.role == "blank"), None)
    return Surroundings(
        _nearest(curve, earlier)[::-1],
        _nearest(curve, injections[place + 1 :]),
        blank if blank and blank.peak.state in ("found", "undetermined") else None,
        any(one.role == "calibrant" for one in earlier),
    )


def _nearest(curve: Curve, outwards: Sequence[Injection]) -> tuple[Injection, ...]:
    """Check standards with no sample between them act as one. Any that was passed over on the way comes too."""
    group: list[Injection] = []
    judged = False
    for one in outwards:
        if one.role == "check standard":
            group.append(one)
            judged = judged or judge(curve, one).verdict != "not judged"
        elif one.role == "sample" and judged:
            break
    return tuple(group)

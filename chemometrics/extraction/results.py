"""What an extraction finds. Times are seconds on the run's own clock, areas counts × seconds of the target ion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

# Raise this with any change that can alter an area or an identification.
ALGORITHM_VERSION: int = 2

Integration = Literal["fit", "direct", "manual", ""]
State = Literal["found", "below limit", "undetermined", "not measured"]


@dataclass(frozen=True)
class Candidate:
    """A peak of the target ion near the expected time.

    `objection` says why it is not the compound, `doubt` why its area may be wrong; either may be empty.
    `bridged` counts the dropped scans that were filled in under it.
    """

    rt_s: float
    area: float
    height: float
    ratios: tuple[float, ...]
    chosen: bool
    objection: str
    start_s: float
    end_s: float
    width_s: float
    signal_to_noise: float
    integration: Integration
    fit_error: float
    saturated: bool
    doubt: str
    bridged: int = 0

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {**stored, "ratios": tuple(stored["ratios"])}
        return cls(**values)


@dataclass(frozen=True)
class Compound:
    """The finding for one target. It is not `measured` when the run does not cover its time or its ions.

    It is `undetermined` when the run can neither confirm it nor rule it out; its area of zero then means nothing.
    `limit` is the smallest area that would have been found: None if not measured, and in results of algorithm 1.
    `reason` says why it was not detected. `doubt` says why `poor_fit` is set. `series` is the place, among those of
    `series_for`, of the scans that it was judged by.
    """

    name: str
    detected: bool
    measured: bool
    expected_rt_s: float
    area: float = 0.0
    rt_s: float | None = None
    reason: str = ""
    height: float = 0.0
    signal_to_noise: float = 0.0
    ratios: tuple[float, ...] = ()
    integration: Integration = ""
    start_s: float | None = None
    end_s: float | None = None
    fit_error: float | None = None
    poor_fit: bool = False
    doubt: str = ""
    saturated: bool = False
    candidates: tuple[Candidate, ...] = ()
    undetermined: bool = False
    limit: float | None = None
    series: int = 0

    @property
    def state(self) -> State:
        if not self.measured:
            return "not measured"
        return "found" if self.detected else "undetermined" if self.undetermined else "below limit"

    @property
    def known_area(self) -> float:
        """The area as a profile holds it: zero if below the limit, and NaN if undetermined or not measured."""
        return self.area if self.measured and not self.undetermined else math.nan

    def on_time(self, tolerance_s: float) -> list[Candidate]:
        """The candidates within this tolerance of the expected time."""
        return [peak for peak in self.candidates if abs(peak.rt_s - self.expected_rt_s) <= tolerance_s]

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        candidates = tuple(Candidate.from_dict(candidate) for candidate in stored["candidates"])
        values: dict[str, Any] = {**stored, "ratios": tuple(stored["ratios"]), "candidates": candidates}
        return cls(**values)


@dataclass(frozen=True)
class Drift:
    """A time t of the method lies at t × (1 + stretch) + offset_s in the run, as the `anchors` (target names) show."""

    offset_s: float = 0.0
    stretch: float = 0.0
    anchors: tuple[str, ...] = ()

    def apply(self, rt_s: float) -> float:
        """Where the method's time `rt_s` lies in the run."""
        return rt_s * (1 + self.stretch) + self.offset_s

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["offset_s"], stored["stretch"], tuple(stored["anchors"]))


@dataclass(frozen=True)
class Extraction:
    """One compound for each target, in the targets' order."""

    compounds: tuple[Compound, ...]
    drift: Drift
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        compounds = tuple(Compound.from_dict(compound) for compound in stored["compounds"])
        return cls(compounds, Drift.from_dict(stored["drift"]), tuple(stored.get("warnings", ())))


def detected_as(
    name: str, expected_rt_s: float, candidates: tuple[Candidate, ...], limit: float | None = None
) -> Compound:
    """The compound whose figures are those of the one chosen candidate. What was found is not under its `limit`."""
    (peak,) = (candidate for candidate in candidates if candidate.chosen)
    return Compound(
        name=name,
        detected=True,
        measured=True,
        expected_rt_s=expected_rt_s,
        area=peak.area,
        rt_s=peak.rt_s,
        height=peak.height,
        signal_to_noise=peak.signal_to_noise,
        ratios=peak.ratios,
        integration=peak.integration,
        start_s=peak.start_s,
        end_s=peak.end_s,
        fit_error=peak.fit_error,
        poor_fit=bool(peak.doubt),
        doubt=peak.doubt,
        saturated=peak.saturated,
        candidates=candidates,
        limit=None if limit is None else min(limit, peak.area),
    )

"""What an analyst sees of one target, and the corrections that can be made to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.extraction.candidates import analyse
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.filtering import filter_window
from chemometrics.extraction.limits import smallest_peak
from chemometrics.extraction.results import Candidate, Compound, detected_as
from chemometrics.extraction.series import series_for, without_ions
from chemometrics.extraction.settings import DEFAULT_SETTINGS, Settings
from chemometrics.run import Run
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.targets import Target


@dataclass(frozen=True, eq=False)
class PeakCurves:
    """What was integrated for one candidate, above the baseline; `curves` is (scans, ions)."""

    rt_s: float
    curves: Floats


@dataclass(frozen=True, eq=False)
class Window:
    """`raw`, `baseline` and `limit` (the detection limit, on the raw scale) are (scans, ions).

    `raw` is as recorded. `bridged` has what was filled in for a dropped scan, and NaN elsewhere.
    `peaks` follows the order of `Compound.candidates`. A target that was not measured has no scans.
    """

    times_s: Floats
    ions: tuple[int, ...]
    raw: Floats
    baseline: Floats
    limit: Floats
    peaks: tuple[PeakCurves, ...]
    bridged: Floats | None = None


@dataclass(frozen=True)
class Correction:
    """Pick the `candidate` with this index, integrate between the limits `start_s` and `end_s`, or mark as absent."""

    kind: Literal["candidate", "limits", "absent"]
    candidate: int | None = None
    start_s: float | None = None
    end_s: float | None = None

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**stored)


def examine(
    run: Run,
    target: Target,
    *,
    expected_rt_s: float,
    settings: Settings = DEFAULT_SETTINGS,
    noise: NoiseModel | None = None,
    series: int = 0,
) -> Window:
    """Recompute what the extraction saw, from the compound's `expected_rt_s` and `series` and the same settings."""
    coverage, noise = Coverage.of(series_for(run, [target])[series]), None if series else noise
    if coverage.gap(target, expected_rt_s, target.rt_tolerance_s + settings.window_margin_s):
        nothing = np.zeros((0, len(target.ions)))
        return Window(np.zeros(0), target.ions, nothing, nothing, nothing, ())
    analysis = analyse(coverage, target, expected_rt_s, settings, noise)
    window = analysis.window
    peaks = tuple(PeakCurves(peak.rt_s, peak.curves) for peak in analysis.peaks)
    limit, bridged = window.baseline + window.limit, np.where(window.traces.bridged, window.raw, np.nan)
    return Window(window.times_s, target.ions, window.traces.recorded, window.baseline, limit, peaks, bridged)


def correct(
    run: Run,
    target: Target,
    compound: Compound,
    correction: Correction,
    *,
    settings: Settings = DEFAULT_SETTINGS,
    noise: NoiseModel | None = None,
) -> Compound:
    """The compound as the analyst has corrected it. Candidates keep their objections, so an overruled one shows."""
    if not compound.measured:
        raise InputError(f"{compound.name} cannot be corrected. {compound.reason}")
    run, noise = series_for(run, [target])[compound.series], None if compound.series else noise
    return replace(_corrected(run, target, compound, correction, settings, noise), series=compound.series)


def _corrected(
    run: Run, target: Target, compound: Compound, correction: Correction, settings: Settings, noise: NoiseModel | None
) -> Compound:
    unchosen = tuple(replace(candidate, chosen=False) for candidate in compound.candidates)
    if correction.kind == "absent":
        limit = _limit_if_absent(run, target, compound, settings, noise)
        reason = "Marked as absent by the analyst."
        return Compound(
            compound.name, False, True, compound.expected_rt_s, reason=reason, candidates=unchosen, limit=limit
        )
    if correction.kind == "candidate":
        picked = _pick(unchosen, correction.candidate, compound.name)
        return detected_as(compound.name, compound.expected_rt_s, picked, compound.limit)
    if correction.kind == "limits":
        return replace(_integrate(run, target, compound, correction, settings, noise), candidates=unchosen)
    raise InputError(f"Unknown kind of correction: {correction.kind!r}. Use candidate, limits or absent.")


def _limit_if_absent(
    run: Run, target: Target, compound: Compound, settings: Settings, noise: NoiseModel | None
) -> float:
    """Whatever signal there is belongs to something else, and the compound could lie hidden in it."""
    coverage, rt_s = Coverage.of(run), compound.expected_rt_s
    window = filter_window(coverage, target, rt_s, settings, noise)
    masked = smallest_peak(window, target, rt_s, coverage.usual_sigma_s(rt_s), settings).area
    if compound.state == "below limit":
        return max(masked, compound.limit or 0.0)
    return max(masked, compound.area, *(peak.area for peak in compound.on_time(target.rt_tolerance_s)))


def _pick(candidates: tuple[Candidate, ...], index: int | None, name: str) -> tuple[Candidate, ...]:
    if index is None or index not in range(len(candidates)):
        raise InputError(f"Choose one of the candidate peaks of {name}; it has {len(candidates)}.")
    return tuple(replace(candidate, chosen=place == index) for place, candidate in enumerate(candidates))


def _integrate(
    run: Run, target: Target, compound: Compound, correction: Correction, settings: Settings, noise: NoiseModel | None
) -> Compound:
    start, end = correction.start_s, correction.end_s
    if start is None or end is None or not (math.isfinite(start) and math.isfinite(end) and start < end):
        raise InputError("Integration limits need a start and a later end, in seconds.")
    window = filter_window(Coverage.of(run), target, compound.expected_rt_s, settings, noise)
    times = window.times_s
    if start < times[0] - window.interval_s or end > times[-1] + window.interval_s:
        raise InputError(f"The limits must lie in the window of {compound.name}, {times[0]:.1f} to {times[-1]:.1f} s.")
    inside = np.flatnonzero((times >= start) & (times <= end))
    if len(inside) < 2:
        raise InputError(f"The limits {start:g} to {end:g} s hold fewer than two scans. Set them further apart.")
    grid = np.concatenate([[max(start, times[0])], times[inside], [min(end, times[-1])]])
    areas = [float(np.trapezoid(np.interp(grid, times, trace), grid)) for trace in window.signal.T]
    if areas[0] <= 0:
        raise InputError(
            without_ions(f"m/z {target.target_ion} has no area above the baseline from {start:g} to {end:g} s. ")
            + "Move the limits, or mark the compound as absent."
        )
    apex = inside[window.signal[inside, 0].argmax()]
    return Compound(
        name=compound.name,
        detected=True,
        measured=True,
        expected_rt_s=compound.expected_rt_s,
        area=areas[0],
        rt_s=float(times[apex]),
        height=float(window.signal[apex, 0]),
        signal_to_noise=float(window.signal[apex, 0] / window.baseline_sd[apex, 0]),
        ratios=tuple(area / areas[0] for area in areas[1:]),
        integration="manual",
        start_s=float(start),
        end_s=float(end),
        saturated=bool(window.clipped[inside].any()),
        limit=None if compound.limit is None else min(compound.limit, areas[0]),
    )

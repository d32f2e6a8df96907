"""The whole extraction of one run."""

from collections.abc import Sequence

from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.superseded.extraction_1.assignment import assign
from chemometrics.superseded.extraction_1.candidates import analyse
from chemometrics.superseded.extraction_1.coverage import Coverage
from chemometrics.superseded.extraction_1.drift import estimate_drift
from chemometrics.superseded.extraction_1.filtering import Filtered
from chemometrics.superseded.extraction_1.noise_model import NoiseModel
from chemometrics.superseded.extraction_1.results import Candidate, Compound, Drift, Extraction, detected_as
from chemometrics.superseded.extraction_1.settings import DEFAULT_SETTINGS, Settings
from chemometrics.targets import Target


def extract(
    run: Run, targets: Sequence[Target], settings: Settings = DEFAULT_SETTINGS, noise: NoiseModel | None = None
) -> Extraction:
    """Find and integrate each target. Without a `noise` model, the noise is estimated from the run.

    Raises InputError if a target has no retention time.
    """
    if untimed := [target.name for target in targets if target.rt_s is None]:
        raise InputError(f"No retention time for {', '.join(untimed)}. Set the times from a reference run first.")
    method_times = [float(target.rt_s) for target in targets if target.rt_s is not None]
    coverage = Coverage.of(run)
    drift = estimate_drift(coverage, targets, method_times, settings) if settings.correct_drift else Drift()
    expected = [drift.apply(rt_s) for rt_s in method_times]

    gaps, absences, found = [], [], []
    for target, rt_s in zip(targets, expected, strict=True):
        gaps.append(coverage.gap(target, rt_s, target.rt_tolerance_s + settings.window_margin_s))
        analysis = None if gaps[-1] else analyse(coverage, target, rt_s, settings, noise)
        found.append(analysis.candidates if analysis else ())
        absences.append(_no_peak(analysis.window, target, rt_s) if analysis else gaps[-1])

    compounds = []
    decided = assign(targets, expected, found, settings)
    for target, rt_s, gap, absence, candidates in zip(targets, expected, gaps, absences, decided, strict=True):
        if any(candidate.chosen for candidate in candidates):
            compounds.append(detected_as(target.name, rt_s, candidates))
        else:
            reason = _no_match(candidates, target, rt_s) if candidates else absence
            compounds.append(Compound(target.name, False, not gap, rt_s, reason=reason, candidates=candidates))
    return Extraction(tuple(compounds), drift)


def _no_peak(window: Filtered, target: Target, expected_rt_s: float) -> str:
    limit = window.limit[abs(window.times_s - expected_rt_s).argmin(), 0]
    counts = f"{limit:,.0f}" if limit >= 10 else f"{limit:.2g}"
    where = f"within {target.rt_tolerance_s:g} s of {expected_rt_s:.1f} s"
    if not window.raw[:, 0].any():
        return f"No peak: the run records no signal at m/z {target.target_ion} {where}."
    return f"No peak of m/z {target.target_ion} rises above the detection limit of {counts} counts {where}."


def _no_match(candidates: tuple[Candidate, ...], target: Target, expected_rt_s: float) -> str:
    """The objection to the peak that a chemist would look at first: the largest on time, else the largest."""
    peak = max(candidates, key=lambda peak: (abs(peak.rt_s - expected_rt_s) <= target.rt_tolerance_s, peak.area))
    return f"The peak of m/z {target.target_ion} at {peak.rt_s:.1f} s is no match. {peak.objection}"

"""The whole extraction of one run."""

from collections.abc import Sequence
from dataclasses import replace

from chemometrics.errors import InputError
from chemometrics.extraction.assignment import assign
from chemometrics.extraction.candidates import analyse
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.drift import estimate_drift
from chemometrics.extraction.findings import conclude
from chemometrics.extraction.results import Compound, Drift, Extraction
from chemometrics.extraction.series import better_of, series_for, without_ions
from chemometrics.extraction.settings import DEFAULT_SETTINGS, Settings
from chemometrics.run import Run
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.targets import Target

BY_TIME_ALONE = "Compounds are identified by their retention times alone, which is weaker than by mass spectra."
NOTHING_FOUND = "Nothing at all was found, not even the internal standard, so this run can rule nothing out."
NOTHING_TO_SHOW = "Nothing at all was found, and with no internal standard nothing shows that the run worked."


def extract(
    run: Run, targets: Sequence[Target], settings: Settings = DEFAULT_SETTINGS, noise: NoiseModel | None = None
) -> Extraction:
    """Find and integrate each target. Without a `noise` model, the noise is estimated from the run.

    Raises InputError if a target has no retention time, or if the targets are for another kind of detector.
    """
    series = series_for(run, targets)
    if untimed := [target.name for target in targets if target.rt_s is None]:
        raise InputError(f"No retention time for {', '.join(untimed)}. Set the times from a reference run first.")
    compounds, drift = _in_series(series[0], targets, Drift(), settings, noise)
    for place, other in enumerate(series[1:], 1):
        if not all(compound.detected for compound in compounds):
            # A noise model is of the main series.
            found, _ = _in_series(other, targets, drift, settings, None)
            compounds = [better_of(*pair, other, place) for pair in zip(compounds, found, strict=True)]
    warnings = [BY_TIME_ALONE] if series[0].single_trace else []
    if series[0].single_trace:
        compounds = [replace(compound, reason=without_ions(compound.reason)) for compound in compounds]
    if compounds and not any(compound.detected for compound in compounds):
        has_standard = any(target.role == "internal standard" for target in targets)
        warnings.append(NOTHING_FOUND if has_standard else NOTHING_TO_SHOW)
        compounds = [_in_doubt(compound) if has_standard else compound for compound in compounds]
    return Extraction(tuple(compounds), drift, tuple(warnings))


def _in_doubt(compound: Compound) -> Compound:
    if compound.state != "below limit":
        return compound
    return replace(compound, undetermined=True, reason=f"{compound.reason} {NOTHING_FOUND}")


def _in_series(
    run: Run, targets: Sequence[Target], drift: Drift, settings: Settings, noise: NoiseModel | None
) -> tuple[list[Compound], Drift]:
    """A `drift` without anchors is estimated anew."""
    method_times = [float(target.rt_s) for target in targets if target.rt_s is not None]
    coverage = Coverage.of(run)
    if settings.correct_drift and not drift.anchors:
        drift = estimate_drift(coverage, targets, method_times, settings)
    expected = [drift.apply(rt_s) for rt_s in method_times]

    gaps = [
        coverage.gap(target, rt_s, target.rt_tolerance_s + settings.window_margin_s)
        for target, rt_s in zip(targets, expected, strict=True)
    ]
    analyses = [
        None if gap else analyse(coverage, target, rt_s, settings, noise)
        for target, rt_s, gap in zip(targets, expected, gaps, strict=True)
    ]
    assigned = assign(targets, expected, [each.candidates if each else () for each in analyses], settings)
    found = [(target, each.chosen) for target, each in zip(targets, assigned, strict=True) if each.chosen]
    compounds = [
        conclude(coverage, target, rt_s, analysis, own, found, settings)
        if analysis
        else Compound(target.name, False, False, rt_s, reason=gap)
        for target, rt_s, gap, analysis, own in zip(targets, expected, gaps, analyses, assigned, strict=True)
    ]
    return compounds, drift

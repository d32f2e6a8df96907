"""The whole extraction of one run."""

from collections.abc import Sequence

from chemometrics.errors import InputError
from chemometrics.extraction.assignment import assign
from chemometrics.extraction.candidates import analyse
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.drift import estimate_drift
from chemometrics.extraction.findings import conclude
from chemometrics.extraction.results import Compound, Drift, Extraction
from chemometrics.extraction.settings import DEFAULT_SETTINGS, Settings
from chemometrics.run import Run
from chemometrics.signal.noise_model import NoiseModel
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
    return Extraction(tuple(compounds), drift)

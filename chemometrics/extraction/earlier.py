"""Stored results of any algorithm: corrected and drawn by the code that made them, and checked for false zeros."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from chemometrics import computation
from chemometrics.extraction.findings import is_clear, owner_of
from chemometrics.extraction.results import Compound, Extraction
from chemometrics.extraction.review import Correction, PeakCurves, Window, correct, examine
from chemometrics.extraction.settings import Settings
from chemometrics.run import Run
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.targets import Target

# Extraction 1 kept no limits. Its qualifiers could be checked from about this many times the target ion's noise.
_CHECKABLE = 2.0


def correct_as(
    algorithm: int,
    run: Run,
    target: Target,
    compound: Compound,
    correction: Correction,
    settings: Settings,
    noise: NoiseModel | None,
) -> Compound:
    """`correct`, as the algorithm that extracted the compound does it."""
    if not _is_first(algorithm):
        return correct(run, target, compound, correction, settings=settings, noise=noise)
    from chemometrics.superseded import extraction_1
    from chemometrics.superseded.extraction_1.results import Candidate

    candidates = tuple(_narrowed(Candidate, candidate) for candidate in compound.candidates)
    old = _narrowed(extraction_1.Compound, compound, candidates=candidates)
    change = _narrowed(extraction_1.Correction, correction)
    return Compound.from_dict(asdict(extraction_1.correct(run, target, old, change, **_as_first(settings, noise))))


def examine_as(
    algorithm: int, run: Run, target: Target, compound: Compound, settings: Settings, noise: NoiseModel | None
) -> Window:
    """`examine`, with the baseline and the peaks that this algorithm saw."""
    if not _is_first(algorithm) or not compound.measured:
        return examine(
            run, target, expected_rt_s=compound.expected_rt_s, settings=settings, noise=noise, series=compound.series
        )
    from chemometrics.superseded.extraction_1.candidates import analyse
    from chemometrics.superseded.extraction_1.coverage import Coverage

    analysis = analyse(Coverage.of(run), target, compound.expected_rt_s, **_as_first(settings, noise))
    window, peaks = analysis.window, tuple(PeakCurves(peak.rt_s, peak.curves) for peak in analysis.peaks)
    return Window(window.times_s, target.ions, window.raw, window.baseline, window.baseline + window.limit, peaks)


def doubtful_zeros(
    extraction: Extraction, targets: Sequence[Target], settings: Settings, settled: Collection[str] = ()
) -> tuple[str, ...]:
    """The targets that extraction 1 called absent over a clear, on-time peak that is not plainly another target's."""
    pairs = list(zip(targets, extraction.compounds, strict=True))
    found = [(target, peak) for target, compound in pairs for peak in compound.candidates if peak.chosen]

    def is_doubtful(target: Target, compound: Compound) -> bool:
        if any(f"could as well be {target.name}, or both" in peak.doubt for _, peak in found):
            return True
        strength = float(np.linalg.norm([qualifier.ratio for qualifier in target.qualifiers])) or 1.0
        return any(
            is_clear(peak, target, _CHECKABLE / strength * peak.height / peak.signal_to_noise, settings)
            and not owner_of(peak, target, found, settings)
            for peak in compound.on_time(target.rt_tolerance_s)
            if peak.signal_to_noise > 0
        )

    return tuple(
        target.name
        for target, compound in pairs
        if compound.state == "below limit" and target.name not in settled and is_doubtful(target, compound)
    )


def _is_first(algorithm: int) -> bool:
    """Refuses a later release's. The first is imported only where it is used, since it brings SciPy along."""
    return computation.extraction(algorithm).__name__ == computation.STAGES["extraction"][1]


def _narrowed(kind: Any, value: Any, **changes: Any) -> Any:
    """`value` as an earlier dataclass, which has some of its fields."""
    return kind(**{field.name: getattr(value, field.name) for field in fields(kind)} | changes)


def _as_first(settings: Settings, noise: NoiseModel | None) -> dict[str, Any]:
    from chemometrics.superseded import extraction_1

    return {
        "settings": _narrowed(extraction_1.Settings, settings),
        "noise": _narrowed(extraction_1.NoiseModel, noise) if noise else None,
    }

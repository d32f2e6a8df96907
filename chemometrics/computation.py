"""Every version of each stage that a reported figure depends on, so that any release's figures can be recomputed.

    reading      a file becomes a `Run` or an `HrmsRun`
    extraction   a run becomes areas and limits, with an analyst's corrections
    comparison   areas become a score and a likelihood ratio: pretreatment, measures, the population check, calibration

To change what a stage gives, first copy it to `chemometrics.superseded`, list the copy here, and raise its version.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.targets import Target

if TYPE_CHECKING:
    from chemometrics.hrms import HrmsRun

STAGES = {
    "reading": {1: "chemometrics.superseded.reading_1", 2: "chemometrics.formats"},
    "extraction": {1: "chemometrics.superseded.extraction_1", 2: "chemometrics.extraction"},
    "comparison": {1: "chemometrics.superseded.comparison_1", 2: "chemometrics.comparison"},
}
CURRENT = {stage: max(versions) for stage, versions in STAGES.items()}


class UnknownVersion(InputError):
    """The figure comes from a later release."""


class Figures(Protocol):
    def __call__(
        self,
        scorer: dict[str, Any],
        targets: Sequence[Target],
        areas: Sequence[Floats],
        limits: Sequence[Floats],
        minimum_share: float | None,
    ) -> dict[str, float]:
        """`score`, `pearson` and `log10_lr`, or NaN, of two samples. Each has arrays of shape (injections, targets)."""


def reading(version: int, path: Path) -> Run:
    return _module("reading", version).read_run(path)


def hrms_reading(version: int, path: Path, *, centroid: bool = False) -> "HrmsRun":
    code = import_module("chemometrics.hrms") if version == CURRENT["reading"] else _module("reading", version)
    return code.read_hrms(path, centroid=centroid)


def extraction(version: int) -> Any:
    """A package with `extract`, `correct` and `areas_and_limits`, and its own classes for their arguments."""
    return _module("extraction", version)


def comparison(version: int) -> Figures:
    return _module("comparison", version).figures


def extracted_again(
    version: int,
    run: Run,
    targets: Sequence[Target],
    settings: Mapping[str, Any],
    noise: Mapping[str, Any] | None,
    corrections: Sequence[Mapping[str, Any]],
) -> Floats:
    """The areas and the limits, as two rows, that this version finds with stored settings and corrections."""
    compounds = compounds_again(version, run, targets, settings, noise, corrections)
    return np.array(extraction(version).areas_and_limits(compounds), dtype=np.float64)


def compounds_again(
    version: int,
    run: Run,
    targets: Sequence[Target],
    settings: Mapping[str, Any],
    noise: Mapping[str, Any] | None,
    corrections: Sequence[Mapping[str, Any]],
) -> list[Any]:
    """The same in full: each target's `Compound`, of that version's class."""
    code = extraction(version)
    chosen, model = code.Settings.from_dict(settings), code.NoiseModel.from_dict(noise) if noise else None
    compounds = list(code.extract(run, targets, chosen, model).compounds)
    for entry in corrections:
        place = [target.name for target in targets].index(entry["compound"])
        correction = code.Correction.from_dict(entry["correction"])
        compounds[place] = code.correct(run, targets[place], compounds[place], correction, settings=chosen, noise=model)
    return compounds


def _module(stage: str, version: int) -> Any:
    if version not in STAGES[stage]:
        raise UnknownVersion(f"It was made by {stage} {version}, from a later release. Install a newer Samebatch.")
    return import_module(STAGES[stage][version])

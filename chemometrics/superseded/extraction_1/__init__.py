"""Extraction 1, of release 0.1.0. It stores a peak that fails a check as absent, and keeps no limits."""

import math
from collections.abc import Sequence

from chemometrics.superseded.extraction_1.noise_model import NoiseModel
from chemometrics.superseded.extraction_1.pipeline import extract
from chemometrics.superseded.extraction_1.results import Compound
from chemometrics.superseded.extraction_1.review import Correction, correct
from chemometrics.superseded.extraction_1.settings import Settings

__all__ = ["Compound", "Correction", "NoiseModel", "Settings", "areas_and_limits", "correct", "extract"]


def areas_and_limits(compounds: Sequence[Compound]) -> tuple[list[float], list[float]]:
    return [compound.area if compound.measured else math.nan for compound in compounds], [math.nan] * len(compounds)

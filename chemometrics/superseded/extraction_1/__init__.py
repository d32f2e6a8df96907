"""Extraction 1, of release 0.1.0. It stores a peak that fails a check as absent, and keeps no limits."""

from chemometrics.superseded.extraction_1.noise_model import NoiseModel
from chemometrics.superseded.extraction_1.pipeline import extract
from chemometrics.superseded.extraction_1.results import Compound
from chemometrics.superseded.extraction_1.review import Correction, correct
from chemometrics.superseded.extraction_1.settings import Settings

__all__ = ["Compound", "Correction", "NoiseModel", "Settings", "correct", "extract"]

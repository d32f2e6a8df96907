"""From a run and a list of target compounds to their areas. docs/how-it-works/extraction.md has the method."""

import math
from collections.abc import Sequence

from chemometrics.extraction.pipeline import extract
from chemometrics.extraction.proposals import Option, Proposal, propose
from chemometrics.extraction.results import ALGORITHM_VERSION, Candidate, Compound, Drift, Extraction, State
from chemometrics.extraction.review import Correction, PeakCurves, Window, correct, examine
from chemometrics.extraction.settings import Settings
from chemometrics.signal.noise_model import NoiseFit, NoiseModel, fit_noise

__all__ = [
    "ALGORITHM_VERSION",
    "Candidate",
    "Compound",
    "Correction",
    "Drift",
    "Extraction",
    "NoiseFit",
    "NoiseModel",
    "Option",
    "PeakCurves",
    "Proposal",
    "Settings",
    "State",
    "Window",
    "areas_and_limits",
    "correct",
    "examine",
    "extract",
    "fit_noise",
    "propose",
]


def areas_and_limits(compounds: Sequence[Compound]) -> tuple[list[float], list[float]]:
    """As a profile holds them, with NaN for what is not known."""
    return [c.known_area for c in compounds], [math.nan if c.limit is None else c.limit for c in compounds]

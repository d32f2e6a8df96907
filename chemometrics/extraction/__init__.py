"""From a run and a list of target compounds to their areas. docs/extraction.md describes the method."""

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
    "correct",
    "examine",
    "extract",
    "fit_noise",
    "propose",
]

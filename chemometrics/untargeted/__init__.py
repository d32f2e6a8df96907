"""Untargeted detection in LC-HRMS runs: a probability for each point, and the features that the points make."""

from chemometrics.untargeted.detection import detect
from chemometrics.untargeted.results import Detection, Feature

__all__ = ["Detection", "Feature", "detect"]

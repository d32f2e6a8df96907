"""Comparison 1, of release 0.1.0. It takes a zero for a measurement, so its ratios do not hold for weak samples."""

from chemometrics.superseded.comparison_1.pretreatment import features
from chemometrics.superseded.comparison_1.scorer import Scorer, figures

__all__ = ["Scorer", "features", "figures"]

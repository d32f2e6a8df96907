"""Comparison 1, of release 0.1.0. It takes a zero for a measurement, so its ratios do not hold for weak samples."""

from chemometrics.superseded.comparison_1.base import Measure
from chemometrics.superseded.comparison_1.calibration import Calibration
from chemometrics.superseded.comparison_1.correlation import Pearson
from chemometrics.superseded.comparison_1.population import Population
from chemometrics.superseded.comparison_1.pretreatment import features
from chemometrics.superseded.comparison_1.scorer import Scorer, figures

__all__ = ["Calibration", "Measure", "Pearson", "Population", "Scorer", "features", "figures"]

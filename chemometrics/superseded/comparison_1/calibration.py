"""From a score to a bounded likelihood ratio."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.stored import Stored


@dataclass(frozen=True)
class Calibration(Stored):
    """A line from a straightened score to a log10 likelihood ratio, cut off at `low` and `high`."""

    slope: float
    intercept: float
    low: float
    high: float

    def __call__(self, straightened: Floats) -> Floats:
        return np.clip(self.slope * straightened + self.intercept, self.low, self.high)

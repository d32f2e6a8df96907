"""How much each compound varies within and between sources."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.agreement import UNVALIDATED_SPREAD
from chemometrics.comparison.logscale import detected_logs
from chemometrics.comparison.measures.stable_ratios import remove_offset, within_scales
from chemometrics.comparison.reference import UNSTABLE_FACTOR
from chemometrics.comparison.training import Training

_MINIMUM_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Stability:
    """Deviations in natural logarithms, after overall scale is removed; NaN where too few pairs show the compound."""

    within: Floats
    between: Floats
    own_units: bool = False

    @property
    def unstable(self) -> Bools:
        """It varies more within sources than between them, or three times as much as the median compound."""
        if self.own_units:
            return self.within > self.between
        known = self.within[~np.isnan(self.within)]
        usual = np.median(known) if len(known) else np.inf
        return (self.within > self.between) | (self.within > UNSTABLE_FACTOR * usual)

    @property
    def spread(self) -> Floats:
        """`within`, with no gaps and no zeros, for `agreement`."""
        return np.maximum(np.nan_to_num(self.within, nan=UNVALIDATED_SPREAD), 1e-3)


def stability(training: Training) -> Stability:
    first, second, same = training.pairs
    logs = detected_logs(training.profiles)
    differences = logs[first] - logs[second]
    residuals = remove_offset(differences, within_scales(differences[same]))
    within, total = _variance(residuals[same]), _variance(residuals[~same])
    return Stability(np.sqrt(within), np.sqrt(np.maximum(total - within, 0)))


def stability_in_own_units(training: Training) -> Stability:
    first, second, same = training.pairs
    differences = training.profiles[first] - training.profiles[second]
    within, total = _variance(differences[same]), _variance(differences[~same])
    return Stability(np.sqrt(within), np.sqrt(np.maximum(total - within, 0)), own_units=True)


def _variance(differences: Floats) -> Floats:
    pairs = np.count_nonzero(~np.isnan(differences), axis=0)
    return np.nansum(differences**2, axis=0) / np.where(pairs >= _MINIMUM_PAIRS, 2 * pairs, np.nan)

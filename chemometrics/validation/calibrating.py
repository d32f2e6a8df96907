"""A calibration, its bounds and a link threshold, from scores of sources that the measure never saw."""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.logistic import fit_rising
from chemometrics.comparison.measures.base import BEYOND_ANY_SCORE, Measure

# In a search nearly every pair is unrelated, so a false-link rate weighs this many times a missed-link rate.
SEARCH_ODDS = 100.0
WEAKEST_LINK_LOG10_LR = 1.0


def ridge(sources: int) -> float:
    """A wide prior on logistic weights, which fades as sources (not pairs, which are dependent) accumulate."""
    return 0.01 / sources


def elub(log10_lrs: Floats, same: Bools) -> tuple[float, float]:
    """The empirical lower and upper bounds of Vergeer et al. (2016), in steps of 0.01.

    They enclose the prior odds at which deciding by these ratios costs no more than ignoring them, after one
    misleading pair of each kind has been added.
    """
    linked, unlinked = np.sort(log10_lrs[same]), np.sort(log10_lrs[~same])
    if not len(linked) or not len(unlinked):
        return 0.0, 0.0

    def reach(limits: Floats) -> float:
        missed = (np.searchsorted(linked, limits, side="right") + 1) / (len(linked) + 1)
        false = (len(unlinked) - np.searchsorted(unlinked, limits, side="right") + 1) / (len(unlinked) + 1)
        useful = missed + 10**limits * false <= np.minimum(1, 10**limits)
        return float(limits[max(int(np.argmin(useful)) - 1, 0)])

    steps = np.arange(1000) / 100
    return reach(-steps) + 0.0, reach(steps)


def calibrate(straightened: Floats, same: Bools, sources: int) -> tuple[Calibration, float]:
    """One calibration for all pairs, and its threshold as a straightened score. `sources` counts replicated ones."""
    valid = ~np.isnan(straightened)
    scores, same = straightened[valid], same[valid]
    weights, offset = fit_rising(scores[:, None], same, ridge(sources))
    slope, intercept = float(weights[0] / np.log(10)), float(offset / np.log(10))
    if slope == 0:
        return Calibration(0.0, 0.0, 0.0, 0.0), np.inf
    calibration = Calibration(slope, intercept, *elub(slope * scores + intercept, same))
    # A link must also carry real support, or as much as this calibration can give.
    weakest = (min(WEAKEST_LINK_LOG10_LR, calibration.high) - intercept) / slope
    return calibration, max(_cheapest_threshold(scores, same), weakest)


def _cheapest_threshold(scores: Floats, same: Bools) -> float:
    """The middle of the gap between scores in which a threshold costs least."""
    levels = np.unique(scores)
    missed = np.searchsorted(np.sort(scores[same]), levels, side="right") / same.sum()
    false = 1 - np.searchsorted(np.sort(scores[~same]), levels, side="right") / (~same).sum()
    best = int(np.argmin(missed + SEARCH_ODDS * false))
    return float(max(levels[best : best + 2].mean(), np.nextafter(levels[best], np.inf)))


def unstraighten(measure: Measure, straightened: float) -> float:
    """The lowest score that straightens to at least this value, or one beyond reach if there is none."""
    low, high = -BEYOND_ANY_SCORE, BEYOND_ANY_SCORE
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (low, middle) if measure.straighten(np.array([middle]))[0] >= straightened else (middle, high)
    return high

"""A calibration, its bounds and a link threshold, from scores of sources that the measure never saw."""

from collections.abc import Callable

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.logistic import fit_rising
from chemometrics.comparison.measures.base import Measure

# In a search nearly every pair is unrelated, so a false-link rate weighs this many times a missed-link rate.
SEARCH_ODDS = 100.0
_WEAKEST_LINK_LOG10_LR = 1.0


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
        return float(limits[max(np.argmin(useful) - 1, 0)])

    steps = np.arange(1000) / 100
    return reach(-steps) + 0.0, reach(steps)


def calibrate(measure: Measure, scores: Floats, same: Bools, sources: int) -> tuple[Calibration, float]:
    """The calibration and the link threshold. `sources` counts the replicated sources behind the pairs."""
    valid = ~np.isnan(scores)
    scores, same = scores[valid], same[valid]
    if same.all() or not same.any():
        return Calibration(0.0, 0.0, 0.0, 0.0), float(np.finfo(np.float64).max)
    straight = measure.straighten(scores)
    weights, intercept = fit_rising(straight[:, None], same, ridge(sources))
    slope, intercept = float(weights[0] / np.log(10)), intercept / float(np.log(10))
    calibration = Calibration(slope, intercept, *elub(slope * straight + intercept, same))
    below, above = _cheapest_gap(scores, same)
    middle = measure.straighten(np.array([below, above])).mean()
    threshold = _first(lambda score: measure.straighten(score) >= middle, below, above)
    # A link must also carry real support, or as much as this calibration can give.
    weakest = min(_WEAKEST_LINK_LOG10_LR, calibration.high)
    top = max(threshold, float(np.nextafter(scores.max(), np.inf)))
    return calibration, _first(lambda score: calibration(measure.straighten(score)) >= weakest, threshold, top)


def _cheapest_gap(scores: Floats, same: Bools) -> tuple[float, float]:
    """The neighbouring scores between which a threshold costs least. Above them all, nothing is linked."""
    levels = np.unique(scores)
    missed = np.searchsorted(np.sort(scores[same]), levels, side="right") / same.sum()
    false = 1 - np.searchsorted(np.sort(scores[~same]), levels, side="right") / (~same).sum()
    best = int(np.argmin(missed + SEARCH_ODDS * false))
    below = float(np.nextafter(levels[best], np.inf))
    return below, float(levels[best + 1]) if best + 1 < len(levels) else below


def _first(holds: Callable[[Floats], Bools], low: float, high: float) -> float:
    """The lowest score from `low` to `high` at which a rising condition holds; `high` if there is none."""
    if holds(np.array([low]))[0]:
        return low
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(np.array([middle]))[0] else (middle, high)
    return high

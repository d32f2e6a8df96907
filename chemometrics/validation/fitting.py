"""Calibrate a measure for each number of compounds compared, on clean pairs and on pairs under the conditions."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.logistic import thin
from chemometrics.comparison.pretreatment import MINIMUM_SHARED
from chemometrics.comparison.weighing import Weighing
from chemometrics.validation.calibrating import SEARCH_ODDS, WEAKEST_LINK_LOG10_LR, elub, ridge

_KEPT_CLEAN, _KEPT_CHANGED = 5000, 700
# A score that says nothing must still rise, for a ratio to be told from it.
_FLATTEST = 1e-4
_FEWEST_FOR_BOUNDS = 20
_LN10 = float(np.log(10))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Straightened scores of sources that the measure never saw, with their `Reference.terms`."""

    scores: Floats
    terms: Floats
    same: Bools
    condition: Ints
    replicated_sources: int
    fewest_shared: int = MINIMUM_SHARED


def fit_weighing(pairs: Pairs) -> tuple[Weighing, float]:
    """The weighing, and the recommended threshold as a log10 ratio; infinite if no ratio is fit to be a lead."""
    clean, scored = pairs.condition == 0, ~np.isnan(pairs.scores)
    if not (scored & clean & pairs.same).any() or not (scored & clean & ~pairs.same).any():
        nothing = np.zeros(1)
        return Weighing(nothing + pairs.fewest_shared, nothing + _FLATTEST, nothing, nothing, nothing, 0.0), np.inf
    counts = _counts(pairs.terms[0][scored & clean], not clean.all(), pairs.fewest_shared)
    weighing = _bounded(_lines(pairs, counts, scored & (pairs.terms[0] >= counts[0])), pairs)
    return weighing, _threshold(weighing, pairs)


def _counts(compared: Floats, tried_fewer: bool, fewest_shared: int) -> Floats:
    """From a third of what a pair usually compares to what it does at best."""
    most = np.quantile(compared, 0.9, method="lower")
    fewest = max(fewest_shared, ceil(np.median(compared) / 3)) if tried_fewer else compared.min()
    return np.unique(np.round(np.linspace(min(fewest, most), most, 3)))


def _shares(pairs: Pairs) -> Floats:
    """Each pair's weight. Clean pairs weigh as much as all conditions together, and both kinds of pair alike."""
    kinds = 2 * pairs.condition + pairs.same
    return np.where(pairs.condition == 0, 1.0, 1 / max(pairs.condition.max(), 1)) / np.bincount(kinds)[kinds] / 2


def _lines(pairs: Pairs, counts: Floats, usable: Bools) -> Weighing:
    """One logistic regression, whose slope and intercept vary with the count. The costs enter as they are."""
    from scipy.optimize import minimize

    clean = usable & (pairs.condition == 0)
    own, others = pairs.scores[clean & pairs.same], pairs.scores[clean & ~pairs.same]
    centre = (own.mean() + others.mean()) / 2
    deviation = max(np.sqrt((own.var() + others.var()) / 2), 0.1 * abs(own.mean() - centre)) + 1e-9
    rows, shares = _thinned(pairs, usable)
    (compared, support, cost), signs = pairs.terms[:, rows], np.where(pairs.same[rows], 1.0, -1.0)
    near = np.column_stack([np.interp(compared, counts, unit) for unit in np.eye(len(counts))])
    standard = (pairs.scores[rows] - centre) / deviation
    signed = np.column_stack([near * standard[:, None], near, support * _LN10]) * signs[:, None]
    offsets, masses = -cost * _LN10 * signs, shares @ near
    penalty = ridge(pairs.replicated_sources) * np.concatenate([masses + 1e-3, np.full(len(counts), 1e-3), [10.0]])

    def loss(weights: Floats) -> tuple[float, Floats]:
        margin = signed @ weights + offsets
        small = np.exp(-np.minimum(np.abs(margin), 500))
        value = shares @ (np.log1p(small) - np.minimum(margin, 0)) + penalty @ weights**2 / 2
        return value, penalty * weights - (shares * np.where(margin > 0, small, 1) / (1 + small)) @ signed

    limits = [(_FLATTEST, None)] * len(counts) + [(None, None)] * len(counts) + [(0, 1)]
    start = np.concatenate([np.full(len(counts), 2.0), np.zeros(len(counts) + 1)])
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=limits, options={"maxiter": 100, "gtol": 1e-6}).x
    slopes, endless = found[: len(counts)] / deviation / _LN10, np.full(len(counts), 1e9)
    return Weighing(counts, slopes, found[len(counts) : -1] / _LN10 - slopes * centre, -endless, endless, found[-1])


def _thinned(pairs: Pairs, usable: Bools) -> tuple[Ints, Floats]:
    rows, shares, last = [], [], max(pairs.condition.max(), 1)
    for condition in range(pairs.condition.max() + 1):
        those = np.flatnonzero(usable & (pairs.condition == condition))
        if 0 < pairs.same[those].sum() < len(those):
            kept, share = thin(pairs.scores[those], pairs.same[those], _KEPT_CHANGED if condition else _KEPT_CLEAN)
            rows.append(those[kept])
            shares.append(share / (last if condition else 1))
    return np.concatenate(rows), np.concatenate(shares)


def _bounded(weighing: Weighing, pairs: Pairs) -> Weighing:
    """Bounds for clean pairs, and for each lower count from the pairs nearest to it. Fewer never allow more."""
    ratios = weighing(pairs.scores, pairs.terms)
    given, clean = ~np.isnan(ratios), pairs.condition == 0
    nearest = np.round(np.interp(pairs.terms[0], weighing.counts, np.arange(len(weighing.counts))))
    bounds = [elub(ratios[given & clean], pairs.same[given & clean])]
    for place in reversed(range(len(weighing.counts) - 1)):
        those = given & (nearest == place)
        enough = np.count_nonzero(pairs.same[those]) >= _FEWEST_FOR_BOUNDS
        low, high = elub(ratios[those], pairs.same[those]) if enough else (0.0, 0.0)
        bounds.insert(0, (max(low, bounds[0][0]), min(high, bounds[0][1])))
    lows, highs = np.array(bounds).T
    return replace(weighing, lows=lows, highs=highs)


def _threshold(weighing: Weighing, pairs: Pairs) -> float:
    """The ratio, in steps of 0.01, at which missed links and `SEARCH_ODDS` times the false ones are fewest.

    False links are the mean of those seen and those that the ratios imply, since a validation often sees none.
    """
    if weighing.highs[-1] < WEAKEST_LINK_LOG10_LR:
        return np.inf
    levels = np.arange(round(100 * WEAKEST_LINK_LOG10_LR), round(100 * weighing.highs[-1]) + 1) / 100
    ratios = np.nan_to_num(weighing(pairs.scores, pairs.terms), nan=-np.inf)
    reached = np.searchsorted(levels, ratios, side="right")
    # What each pair adds to the cost once the threshold has passed it.
    false = np.where(pairs.same, 10 ** -np.clip(ratios, 0, weighing.highs[-1]), 1.0) / 2
    gains = np.bincount(reached, _shares(pairs) * (pairs.same - SEARCH_ODDS * false), len(levels) + 1)
    costs = np.cumsum(gains)[:-1]
    cheapest = levels[costs <= costs.min() + 1e-12]
    return float(cheapest[np.argmin(np.abs(cheapest - np.log10(SEARCH_ODDS)))])

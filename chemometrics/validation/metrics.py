"""Figures of merit for judged pairs, with intervals from resampling sources."""

from math import sqrt

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.validation.folds import Verdicts

RESAMPLES = 200


class Tally:
    """One measure's pairs, arranged so that any weighting of them is quick to evaluate."""

    def __init__(self, verdicts: Verdicts, same: Bools) -> None:
        # Only the order relative to same-source pairs matters, so all pairs between two of those share a bin.
        levels = np.unique(verdicts.ranks[same])
        bins = np.searchsorted(levels, verdicts.ranks) + np.searchsorted(levels, verdicts.ranks, side="right")
        costs = np.logaddexp(0, np.where(same, -1, 1) * np.log(10) * verdicts.log10_lrs) / np.log(2)
        wrong = verdicts.linked != same
        self._size = 2 * len(levels) + 1
        self._kinds = [(bins[kind], np.array([costs[kind], wrong[kind]])) for kind in (same, ~same)]

    def figures(self, same_weights: Floats, different_weights: Floats) -> dict[str, float]:
        """The figures when each same-source and each different-source pair counts as often as its weight says."""
        (same_bins, same_values), (different_bins, different_values) = self._kinds
        positives, negatives = float(same_weights.sum()), float(different_weights.sum())
        same = np.bincount(same_bins, same_weights, self._size) / positives
        different = np.bincount(different_bins, different_weights, self._size) / negatives
        (same_cost, missed), (different_cost, false) = same_values @ same_weights, different_values @ different_weights
        found, rejected = positives - missed, negatives - false
        spread = sqrt(max(0.0, (found + false) * positives * negatives * (rejected + missed)))
        return {
            "auc": min(1.0, float(same @ (np.cumsum(different) - different / 2))),
            "mcc": float(np.clip((found * rejected - false * missed) / spread, -1, 1)) if spread else 0.0,
            "cllr": float(same_cost / positives + different_cost / negatives) / 2,
            "cllr_min": _minimum_cost(same, different),
            "false_link_rate": float(false / negatives),
            "missed_link_rate": float(missed / positives),
        }


def pool_violators(same: Floats, different: Floats) -> tuple[Floats, Floats, Ints]:
    """Merge neighbouring bins until their ratios rise: the two masses of each block, and its first bin."""
    from scipy.optimize import isotonic_regression

    used = np.flatnonzero(same + different > 0)
    totals = (same + different)[used]
    starts = used[isotonic_regression(same[used] / totals, weights=totals).blocks[:-1]]
    return np.add.reduceat(same, starts), np.add.reduceat(different, starts), starts


def _minimum_cost(same: Floats, different: Floats) -> float:
    same, different, _ = pool_violators(same, different)
    mixed = (same > 0) & (different > 0)
    same, different = same[mixed], different[mixed]
    return float(same @ np.log2(1 + different / same) + different @ np.log2(1 + same / different)) / 2


def evaluate(tallies: dict[str, Tally], first: Ints, second: Ints) -> dict[str, dict]:
    """Each measure's figures and their 95 % `intervals`. `first` and `second` are the sources of each pair.

    Sources are resampled, not pairs: the pairs of one source fail or succeed together.
    """
    same = first == second
    own, one, other = first[same], first[~same], second[~same]
    sources = np.unique(np.append(first, second))
    strata = [stratum for stratum in (np.unique(own), np.setdiff1d(sources, own)) if len(stratum)]
    rng = np.random.default_rng(0)
    draws: dict[str, list[dict[str, float]]] = {name: [] for name in tallies}
    for _ in range(RESAMPLES):
        drawn = np.concatenate([rng.choice(stratum, len(stratum)) for stratum in strata])
        counts = np.bincount(drawn, minlength=sources[-1] + 1).astype(np.float64)
        weights = counts[own], counts[one] * counts[other]
        if weights[1].any():
            for name, tally in tallies.items():
                draws[name].append(tally.figures(*weights))
    # With no error seen, every resample has none either. The rule of three then gives the upper limit.
    source_pairs = len(np.unique(np.minimum(one, other) * (sources[-1] + 1) + np.maximum(one, other)))
    unseen = {"missed_link_rate": min(1.0, 3 / len(strata[0])), "false_link_rate": min(1.0, 3 / source_pairs)}
    results = {}
    for name, tally in tallies.items():
        figures = tally.figures(np.ones(len(own)), np.ones(len(one)))
        intervals = {}
        for key, value in figures.items():
            low, high = np.quantile([draw[key] for draw in draws[name]], [0.025, 0.975])
            intervals[key] = [min(float(low), value), max(float(high), value, unseen.get(key, value))]
        results[name] = {**figures, "intervals": intervals}
    return results

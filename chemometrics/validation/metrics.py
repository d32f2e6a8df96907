"""Figures of merit for judged pairs, with intervals from resampling sources."""

from math import sqrt

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.validation.folds import Verdicts

RESAMPLES = 200
# Trials on 20 sources were covered from a tenth on, and a whole one makes the interval say nothing.
_ODD_SOURCES = 0.25


class Tally:
    """One measure's pairs, summed so that any resampling of their sources is quick to evaluate."""

    def __init__(self, verdicts: Verdicts, first: Ints, second: Ints) -> None:
        """`first` and `second` are the sources of each pair."""
        same = first == second
        # Only the order relative to same-source pairs matters, so all pairs between two of those share a bin.
        levels = np.unique(verdicts.ranks[same])
        bins = np.searchsorted(levels, verdicts.ranks) + np.searchsorted(levels, verdicts.ranks, side="right")
        costs = np.logaddexp(0, np.where(same, -1, 1) * np.log(10) * verdicts.log10_lrs) / np.log(2)
        values = np.array([np.ones(len(same)), costs, verdicts.linked != same])
        self._size, sources = 2 * len(levels) + 1, max(first.max(), second.max()) + 1
        shape = (sources, sources, self._size)
        keys = np.ravel_multi_index((np.minimum(first, second), np.maximum(first, second), bins), shape)
        self._kinds = []
        # What a pair costs that is as misleading as these ratios get: one of the same source, and one of two.
        self.worst_costs = np.log2(1 + 10 ** np.array([-verdicts.log10_lrs.min(), verdicts.log10_lrs.max()]))
        for kind in (same, ~same):
            cells, cell = np.unique(keys[kind], return_inverse=True)
            sums = np.array([np.bincount(cell, value) for value in values[:, kind]])
            self._kinds.append((*map(np.ascontiguousarray, np.unravel_index(cells, shape)), sums))

    def figures(self, counts: Floats) -> dict[str, float]:
        """The figures when each source is there as many times as `counts` says."""
        (own, _, same_bins, same_sums), (one, other, different_bins, different_sums) = self._kinds
        same_weights, different_weights = counts[own], counts[one] * counts[other]
        positives, same_cost, missed = same_sums @ same_weights
        negatives, different_cost, false = different_sums @ different_weights
        same = np.bincount(same_bins, same_weights * same_sums[0], self._size) / positives
        different = np.bincount(different_bins, different_weights * different_sums[0], self._size) / negatives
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

    Sources are resampled, not pairs: the pairs of one source fail or succeed together. Most of a Cllr comes from the
    rare source that misleads, which few sources seldom include and no resampling can invent. So for the upper limit
    each resample also gets such a source and such a pair of sources, at the random weight of `_ODD_SOURCES` real ones.
    """
    same = first == second
    own, stride = first[same], max(first.max(), second.max()) + 1
    one, other = np.divmod(np.unique((np.minimum(first, second) * stride + np.maximum(first, second))[~same]), stride)
    sources = np.unique(np.append(first, second))
    strata = [stratum for stratum in (np.unique(own), np.setdiff1d(sources, own)) if len(stratum)]
    rng = np.random.default_rng(0)
    draws: dict[str, list[dict[str, float]]] = {name: [] for name in tallies}
    for _ in range(RESAMPLES):
        drawn = np.concatenate([rng.choice(stratum, len(stratum)) for stratum in strata])
        counts = np.bincount(drawn, minlength=sources[-1] + 1).astype(np.float64)
        if counts[one] @ counts[other]:
            for name, tally in tallies.items():
                draws[name].append(tally.figures(counts))
    # With no error seen, every resample has none either. The rule of three then gives the upper limit.
    unseen = {"missed_link_rate": min(1.0, 3 / len(strata[0])), "false_link_rate": min(1.0, 3 / len(one))}
    odd = rng.beta(_ODD_SOURCES, [len(strata[0]), len(one)], (20 * RESAMPLES, 2))
    results = {}
    for name, tally in tallies.items():
        figures = tally.figures(np.ones(sources[-1] + 1))
        intervals = {}
        for key, value in figures.items():
            low, high = np.quantile([draw[key] for draw in draws[name]], [0.025, 0.975])
            if key == "cllr":
                costs = np.resize([draw[key] for draw in draws[name]], len(odd))
                high = np.quantile(costs + odd @ np.maximum(tally.worst_costs - value, 0) / 2, 0.975)
            intervals[key] = [min(float(low), value), max(float(high), value, unseen.get(key, value))]
        results[name] = {**figures, "intervals": intervals}
    return results

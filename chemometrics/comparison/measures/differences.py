"""Peak differences and ratio differences: a pair of profiles as variables for a classifier."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.pretreatment import proportions
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training

TRANSFORMATIONS: dict[str, Callable[[Floats], Floats]] = {
    "fourth root": lambda shares: np.sqrt(np.sqrt(shares)),
    "none": lambda shares: shares,
    "log1p": lambda shares: np.log1p(shares * 1e6 * shares.shape[1]),
}
MAXIMUM_RATIOS = 600


@dataclass(frozen=True, eq=False)
class Differences(Stored):
    """Variable `v` compares the ratio of compounds `first[v]` and `second[v]`, or one peak where `second` is -1.

    Where a pair did not measure a variable it takes `stand_ins[v]`, the median among different sources,
    so that a gap does not speak for a link.
    """

    compounds: int
    transformation: str
    first: Ints
    second: Ints
    stand_ins: Floats
    minimum_shared: int

    @classmethod
    def fit(cls, training: Training, transformation: str, *, ratios: bool) -> Self:
        compounds = training.profiles.shape[1]
        first, second = np.triu_indices(compounds, 1) if ratios else (np.arange(compounds), np.full(compounds, -1))
        chosen = np.sort(np.random.default_rng(0).permutation(len(first))[:MAXIMUM_RATIOS])
        unfilled = np.full(len(chosen), np.nan)
        draft = cls(compounds, transformation, first[chosen], second[chosen], unfilled, training.minimum_shared)
        a, b, same = training.pairs
        rows = draft.embed(training.profiles)
        medians = row_quantiles(draft(rows[a[~same][:500]], rows[b[~same][:500]]).T)
        return replace(draft, stand_ins=np.nan_to_num(medians, nan=1.0))

    def embed(self, profiles: Floats) -> Floats:
        return TRANSFORMATIONS[self.transformation](proportions(profiles))

    def of_pairs(self, training: Training) -> Floats:
        """The variables of `training.pairs`."""
        first, second, _ = training.pairs
        rows = self.embed(training.profiles)
        return self(rows[first], rows[second])

    def __call__(self, x: Floats, y: Floats) -> Floats:
        """The variables of embedded profiles, which broadcast against each other; compounds are the last axis."""
        if self.second[0] >= 0:
            values = np.abs(self._ratios(x) - self._ratios(y))
        else:
            gaps = np.isnan(x + y)
            with np.errstate(divide="ignore", invalid="ignore"):
                x, y = (side / np.where(gaps, 0, side).sum(axis=-1, keepdims=True) for side in (x, y))
                values = (np.abs(x - y) / (x + y))[..., self.first]
        np.copyto(values, self.stand_ins, where=np.isnan(values))
        return values

    def _ratios(self, rows: Floats) -> Floats:
        first = rows[..., self.first]
        return first / (first + rows[..., self.second])

    def by_compound(self, importances: Floats) -> Floats:
        """Each compound's share of the importance of the variables."""
        other = np.where(self.second >= 0, self.second, self.first)
        totals = np.bincount(np.append(self.first, other), np.tile(importances, 2), minlength=self.compounds)
        return totals / (totals.sum() or 1.0)


def choose_differences(training: Training, cost: Callable[[Floats, Floats], float], *, ratios: bool) -> Differences:
    """The variables under the transformation with the lowest `cost`, given those of the two halves of the trial set."""
    learn, judge = training.trial.halves
    options = [Differences.fit(learn, name, ratios=ratios) for name in TRANSFORMATIONS]
    best = min(options, key=lambda option: cost(option.of_pairs(learn), option.of_pairs(judge)))
    return Differences.fit(training, best.transformation, ratios=ratios)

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
MAXIMUM_RATIOS = 500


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
        medians = row_quantiles(draft.of_pairs(training, np.flatnonzero(~training.pairs[2])[:300]).T)
        return replace(draft, stand_ins=np.nan_to_num(medians, nan=1.0))

    def embed(self, profiles: Floats) -> Floats:
        return TRANSFORMATIONS[self.transformation](proportions(profiles))

    def of_pairs(self, training: Training, which: Ints | slice = slice(None)) -> Floats:
        """The variables of `training.pairs`."""
        first, second, _ = training.pairs
        values = self.values(self.embed(training.profiles))
        return self(values[first[which]], values[second[which]])

    def values(self, rows: Floats) -> Floats:
        """What is compared of each embedded profile: its ratios a / (a + b), or its peaks."""
        if self.second[0] < 0:
            return rows
        first = rows.take(self.first, axis=1)
        return first / (first + rows.take(self.second, axis=1))

    def __call__(self, x: Floats, y: Floats) -> Floats:
        """The variables of two arrays of `values`, which broadcast against each other."""
        variables = x - y
        if self.second[0] < 0:
            measured = ~np.isnan(variables)
            with np.errstate(divide="ignore", invalid="ignore"):
                x, y = (side / np.einsum("...k,...k", np.nan_to_num(side), measured)[..., None] for side in (x, y))
                variables = (x - y) / (x + y)
        np.abs(variables, out=variables)
        np.copyto(variables, self.stand_ins, where=np.isnan(variables))
        return variables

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

"""Logistic regression on peak differences or ratio differences."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.logistic import calibrated_cost, fit_rising
from chemometrics.comparison.measures.base import BEYOND_ANY_SCORE, Measure, blocks, refuse_sparse
from chemometrics.comparison.measures.differences import Differences, choose_differences
from chemometrics.comparison.training import Training

_RIDGE = 1e-2


@dataclass(frozen=True, eq=False)
class _Regression(Measure):
    """The score is the log odds of a link: `intercept` less the weighted differences."""

    differences: Differences
    weights: Floats
    intercept: float
    _ratios: ClassVar[bool]

    @classmethod
    def fit(cls, training: Training) -> Self:
        learn, judge = (half.pairs[2] for half in training.trial.halves)

        def cost(seen: Floats, unseen: Floats) -> float:
            return calibrated_cost(-unseen @ fit_rising(-seen, learn, _RIDGE)[0], judge)

        differences = choose_differences(training, cost, ratios=cls._ratios)
        return cls(differences, *fit_rising(-differences.of_pairs(training), training.pairs[2], _RIDGE))

    @property
    def compounds(self) -> int:
        return self.differences.compounds

    def _embed(self, profiles: Floats) -> Floats:
        return self.differences.embed(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        scores = np.empty((len(queries), len(rows)))
        x = self.differences.values(queries)[:, None]
        for block in blocks(len(rows), len(self.weights)):
            y = self.differences.values(rows[block])
            for some in blocks(len(queries), y.size):
                scores[some, block] = self.intercept - self.differences(x[some], y) @ self.weights
        return refuse_sparse(scores, queries, rows, self.differences.minimum_shared)

    def straighten(self, scores: Floats) -> Floats:
        return -np.log(np.maximum(self.intercept - scores, 0) + 1)

    @property
    def extent(self) -> tuple[float, float]:
        return -BEYOND_ANY_SCORE, self.intercept

    def unstraighten(self, straightened: Floats) -> Floats:
        return self.intercept + 1 - np.exp(-straightened)


class RatioLogistic(_Regression):
    name = "ratio_logistic"
    label = "Ratio differences, logistic regression"
    _ratios = True


class PeakLogistic(_Regression):
    name = "peak_logistic"
    label = "Peak differences, logistic regression"
    _ratios = False

"""Logistic regression on peak differences or ratio differences."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.base import Measure, blocks, refuse_sparse
from chemometrics.superseded.comparison_1.differences import Differences


@dataclass(frozen=True, eq=False)
class _Regression(Measure):
    """The score is the log odds of a link: `intercept` less the weighted differences."""

    differences: Differences
    weights: Floats
    intercept: float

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


class RatioLogistic(_Regression):
    name = "ratio_logistic"
    label = "Ratio differences, logistic regression"


class PeakLogistic(_Regression):
    name = "peak_logistic"
    label = "Peak differences, logistic regression"

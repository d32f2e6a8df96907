"""A random forest on peak differences or ratio differences, grown by scikit-learn and stored as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.superseded.comparison_1.base import Measure, logit, refuse_sparse
from chemometrics.superseded.comparison_1.differences import Differences


@dataclass(frozen=True, eq=False)
class _Forest(Measure):
    """The score is the share of trees that vote for a link.

    The nodes of all trees are in one list. `left` is -1 at a leaf, where `values` holds its vote and not a threshold.
    """

    differences: Differences
    roots: Ints
    left: Ints
    right: Ints
    variables: Ints
    values: Floats
    importances: Floats

    @property
    def compounds(self) -> int:
        return self.differences.compounds

    @cached_property
    def _nodes(self) -> tuple[Ints, Floats]:
        about, at = self.differences, self.variables
        return (
            np.column_stack([self.left, self.right, about.first[at], about.second[at], at]),
            np.column_stack([self.values, about.stand_ins[at]]),
        )

    def _embed(self, profiles: Floats) -> Floats:
        return self.differences.embed(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        return self.score_above(queries, rows, np.zeros(len(queries)))

    def score_above(self, queries: Floats, rows: Floats, floors: Floats) -> Floats:
        from chemometrics.superseded.comparison_1.kernels import forest_votes

        scores = np.empty((len(queries), len(rows)))
        queries, rows = np.ascontiguousarray(queries), np.ascontiguousarray(rows)
        forest_votes(queries, rows, self.roots, *self._nodes, floors, scores)
        return refuse_sparse(scores, queries, rows, self.differences.minimum_shared)

    def straighten(self, scores: Floats) -> Floats:
        return logit(scores, 1 / len(self.roots))


class RatioForest(_Forest):
    name = "ratio_forest"
    label = "Ratio differences, random forest"


class PeakForest(_Forest):
    name = "peak_forest"
    label = "Peak differences, random forest"

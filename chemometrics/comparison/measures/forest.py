"""A random forest on peak differences or ratio differences, grown by scikit-learn and stored as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.logistic import calibrated_cost
from chemometrics.comparison.measures.base import Measure, logit, refuse_sparse
from chemometrics.comparison.measures.differences import Differences, choose_differences
from chemometrics.comparison.training import Training

TREES = 64
_TRIAL_TREES = 6
_PAIRS_PER_TREE = 1500


def grow(variables: Floats, same: Bools, trees: int = TREES) -> Any:
    """A fitted `RandomForestClassifier`."""
    from sklearn.ensemble import RandomForestClassifier

    drawn = min(len(same), _PAIRS_PER_TREE)
    return RandomForestClassifier(trees, max_samples=drawn, class_weight="balanced", random_state=0).fit(
        variables, same
    )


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
    _ratios: ClassVar[bool]

    @classmethod
    def fit(cls, training: Training) -> Self:
        learn, judge = (half.pairs[2] for half in training.trial.halves)

        def cost(seen: Floats, unseen: Floats) -> float:
            return calibrated_cost(grow(seen, learn, _TRIAL_TREES).predict_proba(unseen)[:, -1], judge)

        differences = choose_differences(training, cost, ratios=cls._ratios)
        return cls.from_classifier(differences, grow(differences.of_pairs(training), training.pairs[2]))

    @classmethod
    def from_classifier(cls, differences: Differences, classifier: Any) -> Self:
        trees = [estimator.tree_ for estimator in classifier.estimators_]
        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        left, right, variables, thresholds, votes = (
            np.concatenate([getattr(tree, part) for tree in trees])
            for part in ("children_left", "children_right", "feature", "threshold", "value")
        )
        leaf, shift = left < 0, np.repeat(roots, sizes)
        return cls(
            differences,
            roots,
            np.where(leaf, -1, left + shift),
            np.where(leaf, -1, right + shift),
            np.where(leaf, 0, variables),
            np.where(leaf, votes[:, 0, -1], thresholds),
            differences.by_compound(classifier.feature_importances_),
        )

    @property
    def compounds(self) -> int:
        return self.differences.compounds

    @cached_property
    def _nodes(self) -> tuple[Ints, Floats]:
        about, at = self.differences, self.variables
        return (
            np.column_stack([self.left, self.right, about.first[at], about.second[at]]),
            np.column_stack([self.values, about.stand_ins[at]]),
        )

    def _embed(self, profiles: Floats) -> Floats:
        return self.differences.embed(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        return self.score_above(queries, rows, np.zeros(len(queries)))

    def score_above(self, queries: Floats, rows: Floats, floors: Floats) -> Floats:
        from chemometrics.comparison.measures.kernels import forest_votes

        scores = np.empty((len(queries), len(rows)))
        queries, rows = np.ascontiguousarray(queries), np.ascontiguousarray(rows)
        forest_votes(queries, rows, self.roots, *self._nodes, floors, scores)
        return refuse_sparse(scores, queries, rows, self.differences.minimum_shared)

    def straighten(self, scores: Floats) -> Floats:
        return logit(scores, 1 / len(self.roots))


class RatioForest(_Forest):
    name = "ratio_forest"
    label = "Ratio differences, random forest"
    _ratios = True


class PeakForest(_Forest):
    name = "peak_forest"
    label = "Peak differences, random forest"
    _ratios = False

"""A random forest on peak differences or ratio differences, grown by scikit-learn and stored as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.logistic import calibrated_cost
from chemometrics.comparison.measures.base import Measure, expit, logit, refuse_sparse
from chemometrics.comparison.measures.differences import Differences, choose_differences
from chemometrics.comparison.training import Training

TREES = 48
_TRIAL_TREES = 6
_PAIRS_PER_TREE = 1500


def grow(variables: Floats, same: Bools, trees: int = TREES) -> list[Any]:
    """Fitted trees, each from a bootstrap sample with as many linked pairs as unlinked ones.

    `RandomForestClassifier` would spend half of a validation's time on checking and copying its input.
    """
    from sklearn import config_context
    from sklearn.tree import DecisionTreeClassifier

    rng, state = np.random.default_rng(0), np.random.RandomState(0)
    table, kinds = variables.astype(np.float32), [np.flatnonzero(kind) for kind in (~same, same) if kind.any()]
    grown = []
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for _ in range(trees):
            drawn = np.concatenate([rng.choice(kind, min(len(same), _PAIRS_PER_TREE) // 2) for kind in kinds])
            rows, counts = np.unique(drawn, return_counts=True)
            tree = DecisionTreeClassifier(max_features="sqrt", random_state=state)
            grown.append(tree.fit(table[rows], same[rows], counts.astype(np.float64), check_input=False))
    return grown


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
            table = np.ascontiguousarray(unseen, dtype=np.float32)
            votes = [tree.predict_proba(table, check_input=False)[:, -1] for tree in grow(seen, learn, _TRIAL_TREES)]
            return calibrated_cost(np.mean(votes, axis=0), judge)

        differences = choose_differences(training, cost, ratios=cls._ratios)
        return cls.from_trees(differences, grow(differences.of_pairs(training), training.pairs[2], TREES))

    @classmethod
    def from_trees(cls, differences: Differences, estimators: list[Any]) -> Self:
        trees = [estimator.tree_ for estimator in estimators]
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
            differences.by_compound(np.mean([tree.compute_feature_importances() for tree in trees], axis=0)),
        )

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
        from chemometrics.comparison.measures.kernels import forest_votes

        scores = np.empty((len(queries), len(rows)))
        queries, rows = np.ascontiguousarray(queries), np.ascontiguousarray(rows)
        forest_votes(queries, rows, self.roots, *self._nodes, floors, scores)
        return refuse_sparse(scores, queries, rows, self.differences.minimum_shared)

    def straighten(self, scores: Floats) -> Floats:
        return logit(scores, 1 / len(self.roots))

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, 1.0

    def unstraighten(self, straightened: Floats) -> Floats:
        return expit(straightened, 1 / len(self.roots))


class RatioForest(_Forest):
    name = "ratio_forest"
    label = "Ratio differences, random forest"
    _ratios = True


class PeakForest(_Forest):
    name = "peak_forest"
    label = "Peak differences, random forest"
    _ratios = False

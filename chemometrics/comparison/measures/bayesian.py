"""Predictive agreement and the mean Bayes factor, under a normal-gamma model of each compound's logit.

With a prior on the mean as vague as κ = 1e-6, both depend on the difference of two logits alone.
So the features need no centring, and each measure is one tabulated function.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, lgamma, sqrt
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.logistic import calibrated_cost, fit_rising
from chemometrics.comparison.measures.base import Measure, expit, logit
from chemometrics.comparison.pretreatment import fourth_roots
from chemometrics.comparison.training import Training

KAPPA = 1e-6
ALPHA_SCALINGS = (1.0, 0.1, 0.01, 0.001)
_STEPS = 2048


def _logits(profiles: Floats) -> Floats:
    roots = fourth_roots(profiles)
    return np.log(roots / np.maximum(1 - roots, 1e-12))


def hyperparameters(replicate_sets: Iterable[Floats]) -> tuple[float, float]:
    """α and β of the precision, pooled over the compounds that every replicate of a set shows."""
    freedom, squares = 0, 0.0
    for replicates in replicate_sets:
        if len(replicates) > 1:
            values = _logits(replicates)[:, (replicates > 0).all(axis=0)]
            freedom += (len(values) - 1) * values.shape[1]
            squares += float(np.sum((values - values.mean(axis=0)) ** 2))
    return freedom / 2, squares / 2


@dataclass(frozen=True, eq=False)
class _NormalGamma(Measure):
    alpha: float
    beta: float
    features: int
    minimum_shared: int
    # The scaling of α changes the range of the scores; this line puts every scaling on one scale.
    slope: float = 1.0
    intercept: float = 0.0

    @classmethod
    def fit(cls, training: Training) -> Self:
        alpha, beta = hyperparameters(training.controls or (training.profiles[rows] for rows in training.members))
        alpha = max(alpha, 0.5)
        beta = max(beta, 1e-8 * alpha)
        trial = training.trial
        first, second, same = trial.pairs
        rows = _logits(trial.profiles)
        options, costs = [], []
        for scaling in ALPHA_SCALINGS:
            draft = cls(alpha * scaling, beta, rows.shape[1], training.minimum_shared)
            scores = draft.straighten(draft.score(rows, rows)[first, second])
            (slope,), intercept = fit_rising(scores[:, None], same, 1e-3)
            options.append(replace(draft, slope=max(slope, 1e-6), intercept=intercept))
            costs.append(calibrated_cost(scores, same))
        return options[int(np.argmin(costs))]

    @property
    def compounds(self) -> int:
        return self.features

    @property
    def _scale(self) -> float:
        """Of the Student t that predicts a second measurement from one."""
        return sqrt(2 * self.beta / (self.alpha + 0.5))

    @abstractmethod
    def _of_difference(self, differences: Floats) -> Floats: ...

    @cached_property
    def _table(self) -> Floats:
        places = np.arange(_STEPS) / _STEPS
        return np.append(self._of_difference(4 * self._scale * places / (1 - places)), [0.0, 0.0])

    def _embed(self, profiles: Floats) -> Floats:
        return _logits(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        from chemometrics.comparison.measures.kernels import tabulated_means

        scores = np.empty((len(queries), len(rows)))
        queries, rows = np.ascontiguousarray(queries), np.ascontiguousarray(rows)
        tabulated_means(queries, rows, self._table, 4 * self._scale, self.minimum_shared, scores)
        return scores

    def straighten(self, scores: Floats) -> Floats:
        return self.slope * logit(scores / self._table[0], 1e-6) + self.intercept

    @property
    def extent(self) -> tuple[float, float]:
        return 0.0, float(self._table[0])

    def unstraighten(self, straightened: Floats) -> Floats:
        return self._table[0] * expit((straightened - self.intercept) / self.slope, 1e-6)


class PredictiveAgreement(_NormalGamma):
    """The overlap of the two predictive distributions, from 0 to 1, averaged over compounds."""

    name = "predictive_agreement"
    label = "Predictive agreement"

    def _of_difference(self, differences: Floats) -> Floats:
        from scipy.special import stdtr

        return 2 * stdtr(2 * self.alpha + 1, -differences / (2 * self._scale))


class BayesFactor(_NormalGamma):
    """A mean of one-compound Bayes factors. It is in the hundreds for unrelated samples: a score, not evidence."""

    name = "bayes_factor"
    label = "Mean Bayes factor (a score)"

    def _of_difference(self, differences: Floats) -> Floats:
        peak = exp(lgamma(self.alpha + 1) + lgamma(self.alpha) - 2 * lgamma(self.alpha + 0.5)) / sqrt(2 * KAPPA)
        return peak * np.exp(-(self.alpha + 1) * np.log1p(differences**2 / (4 * self.beta)))

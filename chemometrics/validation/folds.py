"""Nested cross-validation by source.

A fold's pairs are scored by a model trained on the other four folds. Their calibration, bounds, threshold and
fusion weights come from the pairs within each of those four, scored by a model trained on the remaining three.
So nothing that judges a pair has seen either of its sources.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.logistic import fit_rising
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.comparison.training import Training
from chemometrics.validation.calibrating import calibrate, ridge

FOLDS = 5
FITS = FOLDS * (FOLDS + 1) // 2 + 1


class Folds:
    """The folds of a training set, and the sources of every pair that lies within one, fold after fold."""

    def __init__(self, training: Training, seed: int = 0) -> None:
        self.training = training
        sizes = np.bincount(training.sources)
        shuffled = np.random.default_rng(seed).permutation(len(sizes))
        fold_of_source = np.empty(len(sizes), dtype=np.int64)
        # Dealt in order of size, so that every fold gets its share of same-source pairs.
        fold_of_source[shuffled[np.argsort(-sizes[shuffled], kind="stable")]] = np.arange(len(sizes)) % FOLDS
        self.of_profile = fold_of_source[training.sources]
        self.replicated = np.bincount(fold_of_source[sizes > 1], minlength=FOLDS)
        held = [training.sources[self.of_profile == fold] for fold in range(FOLDS)]
        self._within = [np.triu_indices(len(sources), 1) for sources in held]
        self.first, self.second = np.hstack([s[np.array(pairs)] for s, pairs in zip(held, self._within, strict=True)])
        self.same: Bools = self.first == self.second
        self.of_pair: Ints = fold_of_source[self.first]
        left_out = [*combinations(range(FOLDS), 1), *combinations(range(FOLDS), 2)]
        self.trainings = {out: training.subset(~np.isin(self.of_profile, out)) for out in left_out}

    def replicated_without(self, fold: int) -> int:
        return int(self.replicated.sum() - self.replicated[fold])

    def score(self, measure: Measure, fold: int) -> Floats:
        """Straightened scores of the pairs within a fold. Unlike raw scores, they compare across models."""
        rows = measure.embed(self.training.profiles[self.of_profile == fold])
        half = len(rows) // 2
        scores = np.empty((len(rows), len(rows)))
        scores[:half] = measure.score(rows[:half], rows)
        scores[half:, half:] = measure.score(rows[half:], rows[half:])
        return measure.straighten(scores[self._within[fold]])


@dataclass(frozen=True, eq=False)
class CrossScores:
    """`scores[k]` covers every pair, by models that saw neither fold `k` nor the pair's own fold.

    `final` is the model trained on everything, and `unseen` holds the scores on which it is calibrated.
    All scores are straightened.
    """

    scores: Floats
    final: Measure
    unseen: Floats


def cross_score(kind: type[Measure], folds: Folds, fitted: Callable[[], None]) -> CrossScores:
    """`fitted` is called after each of the `FITS` fits."""
    scores = np.empty((FOLDS, len(folds.same)))
    for out, training in folds.trainings.items():
        measure = kind.fit(training)
        for judged, scored in {(out[0], out[-1]), (out[-1], out[0])}:
            scores[judged, folds.of_pair == scored] = folds.score(measure, scored)
        fitted()
    final = kind.fit(folds.training)
    fitted()
    return CrossScores(scores, final, scores[folds.of_pair, np.arange(len(folds.same))])


def cross_fuse(members: list[CrossScores], folds: Folds) -> CrossScores:
    """Fuse measures that are already cross-scored."""
    scores = np.empty_like(members[0].scores)
    for fold in range(FOLDS):
        values, others = np.column_stack([member.scores[fold] for member in members]), folds.of_pair != fold
        weights, intercept = fit_rising(values[others], folds.same[others], ridge(folds.replicated_without(fold)))
        scores[fold] = values @ weights + intercept
    values = np.column_stack([member.unseen for member in members])
    weights, intercept = fit_rising(values, folds.same, ridge(folds.replicated.sum()))
    final = Fusion(tuple(member.final for member in members), weights, intercept)
    return CrossScores(scores, final, values @ weights + intercept)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What a laboratory would have reported for each pair. An incomparable pair has ratio 1 and is not linked.

    `ranks` is the ratio before it is bounded, which orders the pairs of different folds on one scale.
    """

    log10_lrs: Floats
    ranks: Floats
    linked: Bools


def judge(cross: CrossScores, folds: Folds) -> Verdicts:
    count = len(folds.same)
    verdicts = Verdicts(np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
    for fold, scores in enumerate(cross.scores):
        here = folds.of_pair == fold
        calibration, threshold = calibrate(scores[~here], folds.same[~here], folds.replicated_without(fold))
        verdicts.log10_lrs[here] = np.nan_to_num(calibration(scores[here]))
        verdicts.ranks[here] = np.nan_to_num(calibration.slope * scores[here] + calibration.intercept)
        verdicts.linked[here] = scores[here] >= threshold
    return verdicts

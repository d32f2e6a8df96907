"""Nested cross-validation by source.

A fold's pairs are scored by a model trained on the other four folds. Their calibration, bounds, threshold and
fusion weights come from the pairs within each of those four, scored by a model trained on the remaining three.
So nothing that judges a pair has seen either of its sources.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.logistic import fit_rising
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.comparison.pretreatment import MINIMUM_SHARED
from chemometrics.comparison.reference import Reference
from chemometrics.comparison.training import Training
from chemometrics.validation.calibrating import ridge
from chemometrics.validation.conditions import Condition
from chemometrics.validation.fitting import Pairs, fit_weighing
from chemometrics.validation.trials import Trials

FOLDS = 5
FITS = FOLDS * (FOLDS + 1) // 2 + 1


class Folds:
    """The folds of a training set, and every pair that is tried within one, fold after fold.

    `first` and `second` are each pair's sources, and `condition` is as in `Trials`. `terms[k]` holds every pair's
    `Reference.terms`, by references that saw neither fold `k` nor the pair's own. `trainings` and `whole` hold only
    what a measure may see. `clean_rows` has the two rows of the training set for each pair of condition 0.
    """

    def __init__(
        self, training: Training, seed: int = 0, conditions: Sequence[Condition] = (), kind: Any = Reference
    ) -> None:
        """`kind` is the class of the references."""
        self.training = training
        self._fewest_shared = MINIMUM_SHARED if kind is Reference else 1
        sizes = np.bincount(training.sources)
        shuffled = np.random.default_rng(seed).permutation(len(sizes))
        fold_of_source = np.empty(len(sizes), dtype=np.int64)
        # Dealt in order of size, so that every fold gets its share of same-source pairs.
        fold_of_source[shuffled[np.argsort(-sizes[shuffled], kind="stable")]] = np.arange(len(sizes)) % FOLDS
        self.of_profile = fold_of_source[training.sources]
        self.replicated = np.bincount(fold_of_source[sizes > 1], minlength=FOLDS)
        totals = np.nansum(training.profiles, axis=1, keepdims=True)
        shares = training.profiles / np.where(totals > 0, totals, np.nan)
        usual = np.nan_to_num(row_quantiles(np.where(shares > 0, shares, np.nan).T))
        self._trials = [
            Trials(training.subset(self.of_profile == k), conditions, usual, seed + k) for k in range(FOLDS)
        ]
        self.first, self.second, self.condition = (
            np.concatenate([getattr(trials, name) for trials in self._trials])
            for name in ("first", "second", "condition")
        )
        self.clean_rows: Ints = np.vstack(
            [np.flatnonzero(self.of_profile == k)[trials.clean_rows] for k, trials in enumerate(self._trials)]
        )
        self.same: Bools = self.first == self.second
        self.of_pair: Ints = fold_of_source[self.first]
        self.reference, self.whole = _referenced(training, kind)
        self.trainings, self._kept = {}, {}
        self.terms = np.empty((FOLDS, 3, len(self.same)))
        for out in (*combinations(range(FOLDS), 1), *combinations(range(FOLDS), 2)):
            reference, self.trainings[out] = _referenced(training.subset(~np.isin(self.of_profile, out)), kind)
            for judged, scored in _both_ways(out):
                self._kept[judged, scored], marks = reference.prepare(self._trials[scored].profiles)
                self.terms[judged][:, self.of_pair == scored] = self._trials[scored].of_pairs(reference.terms, marks)

    def replicated_without(self, fold: int) -> int:
        return int(self.replicated.sum() - self.replicated[fold])

    def score(self, measure: Measure, fold: int, judged: int | None = None) -> Floats:
        """Straightened scores of the pairs within a fold. Unlike raw scores, they compare across models."""
        rows = measure.embed(self._kept[fold if judged is None else judged, fold])
        return measure.straighten(self._trials[fold].of_pairs(measure.score, rows))

    def pairs(self, scores: Floats, judged: int | None = None) -> Pairs:
        """What calibrates a fold, from `CrossScores.scores[judged]`; with None the final model, from `unseen`."""
        if judged is None:
            terms = self.terms[self.of_pair, :, np.arange(len(scores))].T
            return Pairs(scores, terms, self.same, self.condition, int(self.replicated.sum()), self._fewest_shared)
        others = self.of_pair != judged
        described = self.terms[judged][:, others], self.same[others], self.condition[others]
        return Pairs(scores[others], *described, self.replicated_without(judged), self._fewest_shared)


def _referenced(training: Training, kind: Any) -> tuple[Any, Training]:
    reference = kind.fit(training)
    return reference, replace(training, profiles=reference.read(training.profiles)[0], limits=None)


def _both_ways(out: tuple[int, ...]) -> Iterator[tuple[int, int]]:
    """The fold that is judged and the fold that is scored, for a model that saw neither."""
    yield from sorted({(out[0], out[-1]), (out[-1], out[0])})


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
        for judged, scored in _both_ways(out):
            scores[judged, folds.of_pair == scored] = folds.score(measure, scored, judged)
        fitted()
    final = kind.fit(folds.whole)
    fitted()
    return CrossScores(scores, final, scores[folds.of_pair, np.arange(len(folds.same))])


def cross_fuse(members: list[CrossScores], folds: Folds, kind: type[Fusion] = Fusion) -> CrossScores:
    """Fuse measures that are already cross-scored."""
    scores, clean = np.empty_like(members[0].scores), folds.condition == 0
    for fold in range(FOLDS):
        values, others = np.column_stack([member.scores[fold] for member in members]), clean & (folds.of_pair != fold)
        weights, intercept = fit_rising(values[others], folds.same[others], ridge(folds.replicated_without(fold)))
        scores[fold] = values @ weights + intercept
    values = np.column_stack([member.unseen for member in members])
    weights, intercept = fit_rising(values[clean], folds.same[clean], ridge(folds.replicated.sum()))
    final = kind(tuple(member.final for member in members), weights, intercept)
    return CrossScores(scores, final, values @ weights + intercept)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What a laboratory would have reported for each pair. An incomparable pair has ratio 1 and is not linked.

    `ranks` is the ratio before it is bounded, which orders the pairs of different folds on one scale.
    """

    log10_lrs: Floats
    ranks: Floats
    linked: Bools

    def __getitem__(self, which: Bools) -> "Verdicts":
        return Verdicts(self.log10_lrs[which], self.ranks[which], self.linked[which])


def judge(cross: CrossScores, folds: Folds) -> Verdicts:
    count = len(folds.same)
    verdicts = Verdicts(np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
    for fold, scores in enumerate(cross.scores):
        here = folds.of_pair == fold
        weighing, threshold = fit_weighing(folds.pairs(scores, fold))
        ratios = weighing(scores[here], folds.terms[fold][:, here])
        verdicts.log10_lrs[here] = np.nan_to_num(np.clip(ratios, weighing.lows[-1], weighing.highs[-1]))
        verdicts.ranks[here] = np.nan_to_num(ratios)
        verdicts.linked[here] = ratios >= threshold
    return verdicts

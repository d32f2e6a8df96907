"""The two-level model of log-ratios: sources vary about a mean, and samples vary about their source.

The model's likelihood ratio rises with the rarity of what two profiles share. Rarity counts only as far as the
training set reaches, because beyond it the model knows nothing: there, two unrelated profiles of an unfamiliar
kind would otherwise get overwhelming support.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.covariance import Axes, fill_gaps
from chemometrics.comparison.logscale import LogScale
from chemometrics.comparison.measures.base import Measure, blocks
from chemometrics.comparison.pretreatment import as_profiles, usable
from chemometrics.comparison.training import Training
from chemometrics.profiles import Profiles


@dataclass(frozen=True, eq=False)
class Forms:
    """Quadratic forms of pairs over what they share. The first axis follows `Axes.variances`."""

    xx: Floats
    yy: Floats
    xy: Floats
    gain: Floats | float
    dimensions: Floats | int


@dataclass(frozen=True, eq=False)
class TwoLevelModel(Measure):
    """`rarest` is the largest squared distance from the mean, per dimension, that still adds support."""

    scale: LogScale
    axes: Axes
    rarest: float
    _tails: ClassVar[float | None] = None

    @classmethod
    def _learn(cls, training: Training) -> tuple[LogScale, Axes, float]:
        scale = LogScale.fit(training)
        logs = scale(training.profiles)
        axes = Axes.fit(logs, training, cls._tails)
        measured = np.count_nonzero(~np.isnan(logs), axis=1)
        filled, _ = fill_gaps(logs[measured > 1] - axes.mean, axes.precisions[1], training.weights[measured > 1])
        distances = np.sum(filled @ axes.precisions[1] * filled, axis=1) / (measured[measured > 1] - 1)
        return scale, axes, max(float(distances.max()), 1e-3)

    @classmethod
    def fit(cls, training: Training) -> Self:
        return cls(*cls._learn(training))

    @property
    def compounds(self) -> int:
        return self.scale.compounds

    def _forms(self, first: Floats, second: Floats) -> Forms:
        """Gaps are integrated out exactly: the result is that of a model of the shared compounds alone."""
        axes = self.axes
        x, y = first - axes.mean, second - axes.mean
        gaps_x, gaps_y = np.isnan(x), np.isnan(y)
        u, v = np.where(gaps_x, 0, x) @ axes.basis, np.where(gaps_y, 0, y) @ axes.basis
        inverse = 1 / axes.variances
        xx, yy, xy = (inverse @ u.T**2)[:, :, None], (inverse @ v.T**2)[:, None], (u * inverse[:, None]) @ v.T
        if not (gaps_x.any() or gaps_y.any()):
            return Forms(xx, yy, xy, axes.gain, len(axes.between))
        from chemometrics.comparison.measures.kernels import marginal_forms

        lost = np.empty((3, 4, len(x), len(y)))
        for form, weights in enumerate(inverse):
            pulls_x, pulls_y = (u * weights) @ axes.basis.T, (v * weights) @ axes.basis.T
            marginal_forms(x, pulls_x, y, pulls_y, axes.precisions[form], self.scale.minimum_shared, lost[form])
        gain = axes.gain + lost[1, 3] - (lost[0, 3] + lost[2, 3]) / 2
        dimensions = np.maximum((~gaps_x).astype(np.float64) @ (~gaps_y).T - 1, 1)
        return Forms(xx - lost[:, 0], yy - lost[:, 1], xy - lost[:, 2], gain, dimensions)

    def _of_forms(self, forms: Forms) -> Floats:
        apart = (forms.xx + forms.yy) / 2 - forms.xy
        limit = self.rarest * forms.dimensions
        rarity = _rarity(forms.xx[1], forms.xx[2], limit) + _rarity(forms.yy[1], forms.yy[2], limit)
        return forms.gain - (apart[0] - apart[2]) / 2 + rarity

    def _score_logs(self, queries: Floats, rows: Floats) -> Floats:
        scores = np.empty((len(queries), len(rows)))
        for block in blocks(len(rows), max(4 * len(queries), rows.shape[1])):
            scores[:, block] = self._of_forms(self._forms(queries, rows[block]))
        return scores


def _rarity(total: Floats, summed: Floats, limit: Floats | float) -> Floats:
    """One profile's share of the support, as if it lay no further from the mean than `limit`."""
    return (total - summed) / 2 * limit / np.maximum(total, limit)


class TwoLevel(TwoLevelModel):
    """The normal form. The score is its natural log likelihood ratio, x'Py + q(x) + q(y) + c.

    A profile embeds as its logarithms and q, so that a database is scored by one matrix-vector product.
    """

    name = "two_level"
    label = "Two-level model, normal"

    @cached_property
    def _product(self) -> Floats:
        return (self.axes.precisions[0] - self.axes.precisions[2]) / 2

    def _embed(self, profiles: Floats) -> Floats:
        logs = self.scale(profiles)
        x = logs - self.axes.mean
        within, total, summed = (1 / self.axes.variances) @ (x @ self.axes.basis).T ** 2
        own = _rarity(total, summed, self.rarest * len(self.axes.between)) - (within - summed) / 4
        return np.column_stack([logs, own])

    def _score_complete(self, queries: Floats, rows: Floats) -> Floats:
        pulls = (queries[:, :-1] - self.axes.mean) @ self._product
        scores = np.column_stack([pulls, np.ones(len(queries))]) @ rows.T
        scores += (queries[:, -1] - pulls @ self.axes.mean + self.axes.gain)[:, None]
        return scores

    def score(self, queries: Floats, rows: Floats) -> Floats:
        gapped = np.isnan(queries[:, -1])
        if gapped.all():
            return self._score_logs(queries[:, :-1], rows[:, :-1])
        scores = self._score_complete(queries, rows)
        gapped_rows = np.flatnonzero(np.isnan(scores[np.argmin(gapped)]))
        for block in blocks(len(gapped_rows), rows.shape[1]):
            scores[:, gapped_rows[block]] = self._score_logs(queries[:, :-1], rows[gapped_rows[block], :-1])
        if gapped.any():
            scores[gapped] = self._score_logs(queries[gapped, :-1], rows[:, :-1])
        return scores

    def straighten(self, scores: Floats) -> Floats:
        # Real outliers make the normal model's negative scores absurdly large.
        knee = len(self.axes.between)
        return np.arcsinh((scores - self.axes.gain) / knee)

    def unstraighten(self, straightened: Floats) -> Floats:
        return np.sinh(straightened) * len(self.axes.between) + self.axes.gain

    def compare(self, a: Floats | Profiles, b: Floats | Profiles) -> float:
        """The model's ratio for several separate samples on each side, over the compounds that all of them measured.

        It does not hold for injections of one sample, which differ less. `Scorer.compare` is for those.
        """
        sides = []
        for replicates in (as_profiles(a, self.compounds), as_profiles(b, self.compounds)):
            logs = self.scale(replicates[usable(replicates)])
            sides.append(logs[~np.isnan(logs).all(axis=1)])
        shared = np.flatnonzero(~np.isnan(np.concatenate(sides)).any(axis=0))
        if min(map(len, sides)) == 0 or max(map(len, sides)) == 1 or len(shared) < self.scale.minimum_shared:
            return super().compare(a, b)
        whole = len(shared) == len(self.axes.mean)
        axes = self.axes if whole else self.axes.over(shared)
        x, y = ((side[:, shared].mean(axis=0) - axes.mean) @ axes.basis for side in sides)
        if whole:
            return self._of_means(x, len(sides[0]), y, len(sides[1]))
        return self._normal(axes, x, len(sides[0]), y, len(sides[1]))

    def _of_means(self, x: Floats, count_x: int, y: Floats, count_y: int) -> float:
        return self._normal(self.axes, x, count_x, y, count_y)

    def _normal(self, axes: Axes, x: Floats, count_x: int, y: Floats, count_y: int) -> float:
        between = axes.between
        var_x, var_y = between + 1 / count_x, between + 1 / count_y
        determinant = var_x * var_y - between**2
        joint = (var_y * x**2 - 2 * between * x * y + var_x * y**2) / determinant
        log_lr = np.sum(np.log(var_x * var_y / determinant) - joint + x**2 / var_x + y**2 / var_y) / 2
        for mean in (x, y):
            _, total, summed = (1 / axes.variances) @ mean**2
            log_lr += _rarity(total, summed, self.rarest * len(between)) - (total - summed) / 2
        return float(log_lr)

"""Within- and between-source covariance of log-ratios, from profiles with gaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training

# No compound repeats better than 0.1 %, however the areas were rounded.
_SMALLEST_VARIANCE = 1e-6
_SMALLEST_BETWEEN = 0.01


@dataclass(frozen=True, eq=False)
class Axes(Stored):
    """Uncorrelated log-ratios: `(logs - mean) @ basis` has variance 1 within a source and `between` among sources."""

    mean: Floats
    basis: Floats
    between: Floats

    @classmethod
    def fit(cls, logs: Floats, training: Training, tails: float | None = None) -> Self:
        """With `tails`, the within-source matrix is the scale of a Student t with that many degrees of freedom."""
        from scipy.linalg import eigh, helmert

        first, second, same = training.pairs
        first, second = first[same], second[same]
        compounds, sources = logs.shape[1], len(training.members)
        differences = (logs[first] - logs[second]) / np.sqrt(2)
        within = _scatter(differences, training.weights[first], len(logs) - sources, tails, rounds=12)
        weights = training.weights[:, None] * ~np.isnan(logs)
        mean = np.nansum(logs * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
        total = _scatter(logs - mean, training.weights, sources, None, rounds=5)
        contrasts = helmert(compounds).T
        ratios, rotation = eigh(contrasts.T @ total @ contrasts, contrasts.T @ within @ contrasts)
        return cls(mean, contrasts @ rotation, np.maximum(ratios - 1, _SMALLEST_BETWEEN))

    @cached_property
    def variances(self) -> Floats:
        """Along each axis: of (x - y)/√2 for one source, of a single profile, and of (x + y)/√2 for one source."""
        return np.array([np.ones_like(self.between), 1 + self.between, 1 + 2 * self.between])

    @cached_property
    def precisions(self) -> Floats:
        """The inverses of `variances`, over compounds; shape (3, p, p)."""
        return np.array([(self.basis / variance) @ self.basis.T for variance in self.variances])

    @cached_property
    def gain(self) -> float:
        """The log likelihood ratio of two identical profiles at the mean."""
        return float(np.log(self.variances[1] ** 2 / self.variances[2]).sum() / 2)

    def over(self, keep: Ints) -> Self:
        """The same model for some of the compounds."""
        from scipy.linalg import eigh, helmert

        contrasts = helmert(len(keep)).T
        loadings = np.linalg.pinv(self.basis)[:, keep] @ contrasts
        between, rotation = eigh((loadings.T * self.between) @ loadings, loadings.T @ loadings)
        return type(self)(self.mean[keep], contrasts @ rotation, between)


def fill_gaps(rows: Floats, precision: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Rows with each gap at its conditional mean, and any weighted sum of the conditional covariances."""
    gaps = np.isnan(rows)
    filled, unknown = np.where(gaps, 0.0, rows), np.zeros_like(precision)
    pulls, counts = filled @ precision, gaps.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        which = np.flatnonzero(counts == count)
        missing = np.nonzero(gaps[which])[1].reshape(-1, count)
        cells = missing[:, :, None], missing[:, None, :]
        covariances = np.linalg.inv(precision[cells])
        filled[which[:, None], missing] = -np.einsum("nij,nj->ni", covariances, pulls[which[:, None], missing])
        if weights is not None:
            np.add.at(unknown, cells, covariances * weights[which, None, None])
    return filled, unknown


def _scatter(rows: Floats, weights: Floats, freedom: int, tails: float | None, rounds: int) -> Floats:
    """Covariance by expectation-maximisation, where every row carries an unknown offset: its overall amount.

    The offset is estimated mostly from the stable compounds, so shrinking towards the diagonal does not
    smear one unstable compound over the others, as it would with centred log-ratios.
    """
    compounds = rows.shape[1]
    measured = np.count_nonzero(~np.isnan(rows), axis=1)
    rows, weights, measured = rows[measured > 1], weights[measured > 1], measured[measured > 1]
    if not len(rows):
        return np.eye(compounds)
    rows = rows - row_quantiles(rows)[:, None]
    seen = np.count_nonzero(~np.isnan(rows), axis=0)
    covariance = np.diag(np.where(seen, np.nansum(rows**2, axis=0) / np.maximum(seen, 1), 1.0) + 1e-4)
    shrinkage = compounds / (compounds + freedom)
    for _ in range(rounds):
        inverse = np.linalg.inv(covariance)
        pull = inverse.sum(axis=1)
        precision = inverse - np.outer(pull, pull) / pull.sum()
        filled, unknown = fill_gaps(rows, precision, weights)
        robust = weights
        if tails:
            robust = weights * (tails + measured - 1) / (tails + np.sum(filled @ precision * filled, axis=1))
        level = np.eye(compounds) - pull / pull.sum()
        covariance = level @ ((filled.T * robust) @ filled / robust.sum() + unknown / weights.sum()) @ level.T
        covariance += 1 / pull.sum()
        covariance = (1 - shrinkage) * covariance + np.diag(shrinkage * np.diag(covariance) + _SMALLEST_VARIANCE)
    return covariance

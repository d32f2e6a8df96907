"""The two-level model with a kernel density of the known sources in place of one normal distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.base import blocks
from chemometrics.superseded.comparison_1.two_level import TwoLevel


def squared_bandwidth(sources: int, dimensions: int) -> float:
    """Silverman's rule, as a factor on the between-source covariance."""
    return float((4 / (sources * (dimensions + 2))) ** (2 / (dimensions + 4)))


@dataclass(frozen=True, eq=False)
class KernelDensity:
    """Source means, and the kernel's variances, on axes where the within-source covariance is the identity."""

    means: Floats
    variances: Floats

    def log_lr(self, x: Floats, count_x: int, y: Floats, count_y: int) -> Floats:
        """The natural log likelihood ratio of each row of `x` with the same row of `y`: means of so many replicates."""
        noise, count = 1 / count_x + 1 / count_y, count_x + count_y
        close = -(np.sum((x - y) ** 2, axis=1) / noise + x.shape[1] * np.log(noise)) / 2
        pooled = self.log_density((count_x * x + count_y * y) / count, count)
        return close + pooled - self.log_density(x, count_x) - self.log_density(y, count_y)

    def log_density(self, points: Floats, count: int) -> Floats:
        """Of a mean of `count` replicates, without the powers of 2π, which cancel in a ratio."""
        variances = self.variances + 1 / count
        heights, peak = self._kernels(points, variances)
        return np.log(heights.mean(axis=1)) + peak - np.log(variances).sum() / 2

    def log_joint(self, x: Floats, y: Floats) -> Floats:
        """The numerator of the ratio for single measurements, every `x` with every `y`.

        A kernel at the midpoint of a pair is a product of one factor for each profile, so their sum
        is a matrix product.
        """
        variances = self.variances + 1 / 2
        (heights_x, peak_x), (heights_y, peak_y) = self._kernels(x, 2 * variances), self._kernels(y, 2 * variances)
        # Factors this small would make the product crawl through subnormal numbers.
        sums = np.where(heights_x > 1e-150, heights_x, 0) @ np.where(heights_y > 1e-150, heights_y, 0).T
        pooled = np.log(np.maximum(sums, 1e-300) / len(self.means)) + peak_x[:, None] + peak_y
        pooled += _squared_distances(x, y, variances) / 8 - np.log(variances).sum() / 2
        far_x, far_y = np.nonzero(sums < 1e-130)
        for block in blocks(len(far_x), len(self.means)):
            pooled[far_x[block], far_y[block]] = self.log_density((x[far_x[block]] + y[far_y[block]]) / 2, 2)
        return pooled - (_squared_distances(x, y, np.full(x.shape[1], 2.0)) + x.shape[1] * np.log(2)) / 2

    def _kernels(self, points: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Each kernel's height at each point relative to the highest there, and the logarithm of that one."""
        exponents = _squared_distances(points, self.means, variances) / -2
        peak = exponents.max(axis=1)
        return np.exp(np.maximum(exponents - peak[:, None], -700)), peak


def _squared_distances(x: Floats, y: Floats, variances: Floats) -> Floats:
    return (x**2 @ (1 / variances))[:, None] + y**2 @ (1 / variances) - (2 * x / variances) @ y.T


@dataclass(frozen=True, eq=False)
class TwoLevelKde(TwoLevel):
    """A pair with gaps is scored by the normal form. `ceiling` is the most that a profile can score with itself."""

    means: Floats
    ceiling: float
    name = "two_level_kde"
    label = "Two-level model, kernel density"

    @cached_property
    def _density(self) -> KernelDensity:
        return KernelDensity(self.means, squared_bandwidth(*self.means.shape) * self.axes.between)

    def _excess(self, points: Floats) -> Floats:
        return np.maximum(self._density.log_lr(points, 1, points, 1) - self.ceiling, 0) / 2

    def _points(self, logs: Floats) -> Floats:
        return (logs - self.axes.mean) @ self.axes.basis

    def _embed(self, profiles: Floats) -> Floats:
        logs = self.scale(profiles)
        own = np.empty(len(logs))
        for block in blocks(len(logs), len(self.means)):
            points = self._points(logs[block])
            own[block] = -self._density.log_density(points, 1) - self._excess(points)
        return np.column_stack([logs, own])

    def _score_complete(self, queries: Floats, rows: Floats) -> Floats:
        scores = np.empty((len(queries), len(rows)))
        points = self._points(queries[:, :-1])
        for block in blocks(len(rows), max(len(queries), len(self.means)) // 2):
            joint = self._density.log_joint(points, self._points(rows[block, :-1]))
            scores[:, block] = joint + queries[:, -1:] + rows[block, -1]
        return scores

    def _of_means(self, x: Floats, count_x: int, y: Floats, count_y: int) -> float:
        log_lr = self._density.log_lr(x[None], count_x, y[None], count_y)[0]
        return float(log_lr - self._excess(np.array([x, y])).sum())

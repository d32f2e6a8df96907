"""The measures for measurements. Each score is a natural log likelihood ratio, which validation then calibrates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.covariance import Axes, fill_gaps
from chemometrics.comparison.measurements.scale import Scale, student_log_density
from chemometrics.comparison.measures.base import Measure, blocks
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.comparison.measures.two_level import Forms
from chemometrics.comparison.measures.two_level_student import TAILS, TwoLevelStudent
from chemometrics.comparison.training import Training

_GRID = 257
_BANDWIDTHS = 2.0 ** np.arange(-4, 1.5, 0.5)
_MOST_KERNELS = 400
# This share of the population is spread evenly over its range, so that no value counts as rarer than that.
_EVENLY_SPREAD = 0.1
# Two samples of one batch differ in a measurement as two strangers do, through a slip or a broken tablet, this often.
_GROSS_FAULT = 0.005


@dataclass(frozen=True, eq=False)
class EachMeasurement(Measure):
    """The sum over measurements of how much likelier their difference is within a batch than the values are at large.

    Differences follow a Student t. The population is a kernel density, tabulated from `lows` to `highs`, since
    makers favour some sizes. A profile embeds as its scaled values, then the logarithms of their densities.
    """

    scale: Scale
    lows: Floats
    highs: Floats
    log_densities: Floats
    name = "each_measurement"
    label = "Each measurement by itself"
    absolute = True

    @classmethod
    def fit(cls, training: Training) -> Self:
        scale = Scale.fit(training)
        lows, highs, tables = zip(*(_density(values, training) for values in scale(training.profiles).T), strict=True)
        return cls(scale, np.array(lows), np.array(highs), np.array(tables))

    @property
    def compounds(self) -> int:
        return self.scale.compounds

    def _embed(self, profiles: Floats) -> Floats:
        scaled = self.scale(profiles)
        tables = zip(scaled.T, self.lows, self.highs, self.log_densities, strict=True)
        densities = [
            np.interp(values, np.linspace(low, high, len(table)), table) for values, low, high, table in tables
        ]
        return np.column_stack([scaled, *densities])

    def score(self, queries: Floats, rows: Floats) -> Floats:
        count, scores = self.compounds, np.empty((len(queries), len(rows)))
        for block in blocks(len(rows), len(queries) * count):
            one, other = queries[:, None], rows[None, block]
            logs = student_log_density(one[..., :count] - other[..., :count])
            logs -= (one[..., count:] + other[..., count:]) / 2
            weights = np.log(_GROSS_FAULT + (1 - _GROSS_FAULT) * np.exp(logs))
            scores[:, block] = np.where(np.isnan(weights).all(axis=2), np.nan, np.nansum(weights, axis=2))
        return scores


def _density(values: Floats, training: Training) -> tuple[float, float, Floats]:
    """Its bandwidth is the one under which the other sources predict each source best."""
    known = np.flatnonzero(~np.isnan(values))
    known = known[:: len(known) // _MOST_KERNELS + 1]
    if not len(known):
        return 0.0, 1.0, np.zeros(_GRID)
    values, sources = values[known], training.sources[known]
    weights = 1 / np.bincount(sources)[sources]
    deviation = max(float(values.std()), 1.0)
    low, high = float(values.min() - deviation), float(values.max() + deviation)

    def density(squares: Floats, bandwidth: float, shares: Floats) -> Floats:
        kernels = np.exp(-np.minimum(squares / (2 * bandwidth**2), 50)) / (bandwidth * np.sqrt(2 * np.pi))
        return (1 - _EVENLY_SPREAD) * (kernels * shares).sum(axis=1) + _EVENLY_SPREAD / (high - low)

    others = weights * (sources[:, None] != sources)
    others /= np.maximum(others.sum(axis=1, keepdims=True), 1e-9)
    squares = (values[:, None] - values) ** 2
    # No narrower than a batch is, nor than the table can hold.
    bandwidths = np.unique(np.maximum(deviation * _BANDWIDTHS, max(1.0, 1.5 * (high - low) / _GRID)))
    best = max(bandwidths, key=lambda bandwidth: weights @ np.log(density(squares, bandwidth, others)))
    grid = np.linspace(low, high, _GRID)
    return low, high, np.log(density((grid[:, None] - values) ** 2, best, weights / weights.sum())).round(6)


@dataclass(frozen=True, eq=False)
class AllMeasurements(TwoLevelStudent):
    """The heavy-tailed two-level model, for measurements that rise and fall together, as size and weight do."""

    scale: Scale  # type: ignore[assignment]
    name = "all_measurements"
    label = "All measurements together"
    absolute = True

    @classmethod
    def fit(cls, training: Training) -> Self:
        from scipy.linalg import eigh

        scale, (first, second, same) = Scale.fit(training), training.pairs
        values, sources = scale(training.profiles), len(training.members)
        differences = (values[first[same]] - values[second[same]]) / np.sqrt(2)
        within = _scatter(differences, training.weights[first[same]], len(values) - sources, TAILS)
        weights = training.weights[:, None] * ~np.isnan(values)
        mean = np.nansum(values * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
        ratios, basis = eigh(_scatter(values - mean, training.weights, sources, None), within)
        axes = Axes(mean, basis, np.maximum(ratios - 1, 0.01))
        filled, _ = fill_gaps(values - mean, axes.precisions[1], training.weights)
        measured = np.maximum(np.count_nonzero(~np.isnan(values), axis=1), 1)
        distances = np.sum(filled @ axes.precisions[1] * filled, axis=1) / measured
        return cls(scale, axes, max(float(distances.max()), 1e-3))

    def _forms(self, first: Floats, second: Floats) -> Forms:
        """No dimension is lost to an overall amount."""
        shared = (~np.isnan(first)).astype(np.float64) @ (~np.isnan(second)).T
        return replace(super()._forms(first, second), dimensions=np.maximum(shared, 1))


def _scatter(rows: Floats, weights: Floats, freedom: int, tails: float | None) -> Floats:
    """Covariance of rows with gaps, by expectation-maximisation, shrunk towards its diagonal."""
    count, measured = rows.shape[1], np.count_nonzero(~np.isnan(rows), axis=1)
    rows, weights, measured = rows[measured > 0], weights[measured > 0], measured[measured > 0]
    if not len(rows):
        return np.eye(count)
    seen = np.count_nonzero(~np.isnan(rows), axis=0)
    covariance = np.diag(np.nansum(rows**2, axis=0) / np.maximum(seen, 1) + 0.5)
    shrinkage = count / (count + freedom)
    for _ in range(12):
        precision = np.linalg.inv(covariance)
        filled, unknown = fill_gaps(rows, precision, weights)
        robust = weights
        if tails:
            robust = weights * (tails + measured) / (tails + np.sum(filled @ precision * filled, axis=1))
        covariance = (filled.T * robust) @ filled / robust.sum() + unknown / weights.sum()
        # A difference is about 1 on this scale, however often rounded values tie.
        diagonal = np.maximum(np.diag(covariance), 0.4)
        covariance = (1 - shrinkage) * covariance
        np.fill_diagonal(covariance, diagonal)
    return covariance


class BothModels(Fusion):
    name = "both_models"
    label = "Fusion of the two"
    absolute = True

    @cached_property
    def _layout(self) -> tuple[list[Measure], list[slice]]:
        edges = np.cumsum([0, *(member.width(self.compounds or 0) for member in self.members)]).tolist()
        return list(self.members), list(map(slice, edges[:-1], edges[1:]))


MEASURES: tuple[type[Measure], ...] = (EachMeasurement, AllMeasurements)

"""Each measurement on a scale on which it repeats equally well at every level, and how well that is."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training

TAILS = 3.0
"""The degrees of freedom of a difference within a batch."""
# The knees that are tried, as multiples of the median size. At the first, the scale is straight.
_KNEES = (1e4, 1.0, 0.2, 0.02)
# A bent scale must fit the pairs better by this much log likelihood.
_WORTH_BENDING = 2.0
# Rounding alone makes two equal values differ by about this share of the last digit.
_ROUNDING = 0.35
_FEWEST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Scale(Stored):
    """asinh(value / knee): straight below the knee and logarithmic above it, where errors grow with the value.

    The result counts from the median, in units of the usual difference within a batch. `used` is 1 for a measurement
    that the training set shows to vary and to repeat, and 0 for one that can say nothing for a link.
    """

    knees: Floats
    centres: Floats
    units: Floats
    used: Floats
    minimum_shared = 1

    @classmethod
    def fit(cls, training: Training) -> Self:
        first, second, same = training.pairs
        first, second = first[same], second[same]
        fitted = [_fit(values, first, second, training.weights[first]) for values in training.profiles.T]
        return cls(*np.array(fitted).T)

    @property
    def compounds(self) -> int:
        return len(self.knees)

    def bent(self, values: Floats) -> Floats:
        return (np.arcsinh(values / self.knees) - self.centres) / self.units

    def __call__(self, values: Floats) -> Floats:
        """NaN for the measurements that are not used."""
        return np.where(self.used > 0, self.bent(values), np.nan)


def student_log_density(differences: Floats) -> Floats:
    return np.log(2 / (np.pi * np.sqrt(TAILS))) - (TAILS + 1) / 2 * np.log1p(differences**2 / TAILS)


def _fit(values: Floats, first: np.ndarray, second: np.ndarray, weights: Floats) -> tuple[float, float, float, float]:
    known = values[~np.isnan(values)]
    size = float(np.median(np.abs(known[known != 0]))) if known.any() else 1.0
    paired = ~np.isnan(values[first] + values[second])
    one, other, weights = values[first][paired], values[second][paired], weights[paired]
    # Values that differ only by floating-point noise are one value.
    steps = np.diff(np.unique(known))
    steps = steps[steps > 1e-12 * size]
    if len(one) < _FEWEST_PAIRS or not len(steps):
        straight = _KNEES[0] * size
        centre = np.arcsinh(row_quantiles(values[None])[0] / straight) if len(known) else 0.0
        return straight, float(centre), 0.05 / _KNEES[0], 0.0
    fits: list[tuple[float, float, float]] = []
    for knee in size * np.array(_KNEES):
        differences = np.arcsinh(one / knee) - np.arcsinh(other / knee)
        slopes = 1 / np.hypot((one + other) / 2, knee)
        unit = _student_scale(differences, _ROUNDING * steps.min() * slopes, weights)
        likelihood = weights @ (student_log_density(differences / unit) + np.log(slopes / unit))
        fits.append((likelihood - _WORTH_BENDING * bool(fits), knee, unit))
    _, knee, unit = max(fits)
    return knee, float(np.median(np.arcsinh(known / knee))), unit, 1.0


def _student_scale(differences: Floats, rounding: Floats, weights: Floats) -> float:
    """By maximum likelihood. Where values were rounded, pairs that tie have not shown that they are equal."""
    squares = np.maximum(differences**2, rounding**2)
    variance = float(np.median(squares))
    for _ in range(25):
        variance = float(weights @ (squares * (TAILS + 1) / (TAILS + squares / variance)) / weights.sum())
    return float(np.sqrt(variance))

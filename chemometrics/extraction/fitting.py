"""The joint fit of exponential-Gaussian hybrids to several ions: one shape for each compound, one height for each ion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.signal.egh import egh, egh_with_gradient
from chemometrics.signal.least_squares import minimise

MAX_SKEW = 3.0
# Weak priors, as standard deviations. They decide only what the data leave open: a faint or half-hidden peak's shape.
_LOG_SIGMA_SD = 0.4
_SKEW_SD = 0.7


@dataclass(frozen=True, eq=False)
class Stretch:
    """Signal to be fitted, (scans, ions), with `weights` of one over its uncertainty and the usual peak's σ."""

    times_s: Floats
    signal: Floats
    weights: Floats
    interval_s: float
    sigma_s: float


@dataclass(frozen=True, eq=False)
class Fit:
    """`shapes` is (compounds, 3): centre, σ, skew. `heights` is (compounds, ions)."""

    stretch: Stretch
    shapes: Floats
    heights: Floats
    chi_square: float
    jacobian: Floats

    def profiles(self, times_s: Floats) -> Floats:
        """Each compound's shape at height one; (scans, compounds)."""
        return egh(times_s[:, None], *self.shapes.T)

    @cached_property
    def residuals(self) -> Floats:
        """Signal less model, in standard deviations; (scans, ions)."""
        return (self.stretch.signal - self.profiles(self.stretch.times_s) @ self.heights) * self.stretch.weights

    @cached_property
    def height_sd(self) -> Floats:
        """The uncertainty of each height if the shapes are right; (compounds, ions)."""
        profiles = self.profiles(self.stretch.times_s)
        return np.column_stack([np.sqrt(_covariance(profiles * w[:, None]).diagonal()) for w in self.stretch.weights.T])

    @cached_property
    def area_uncertainty(self) -> Floats:
        """The relative uncertainty of each compound's area in the first ion, shapes included."""
        count, ions = self.heights.shape
        gradients = np.zeros((count, self.jacobian.shape[1]))
        for index in range(count):
            gradients[index, 3 * index + 1] = 1 / self.shapes[index, 1]
            gradients[index, 3 * count + index * ions] = 1 / max(self.heights[index, 0], 1e-30)
        return np.sqrt(np.abs(((gradients @ _covariance(self.jacobian)) * gradients).sum(axis=1)))


def _covariance(jacobian: Floats) -> Floats:
    curvature = jacobian.T @ jacobian
    scale = np.sqrt(curvature.diagonal()) + 1e-50
    return np.linalg.inv(curvature / scale / scale[:, None] + 1e-9 * np.eye(len(scale))) / scale / scale[:, None]


def fit_peaks(stretch: Stretch, shapes: Floats) -> Fit:
    """Fit from the first estimates `shapes`. A centre may move by 1.5 σ, and a σ change threefold."""
    centre, sigma = shapes[:, 0], np.maximum(shapes[:, 1], 0.5 * stretch.interval_s)
    reach = 1.5 * np.maximum(sigma, stretch.sigma_s)
    times, count, ions = stretch.times_s, len(shapes), stretch.signal.shape[1]
    skew = np.full(count, MAX_SKEW)
    lower = np.column_stack([centre - reach, np.maximum(sigma / 3, 0.3 * stretch.interval_s), -skew])
    upper = np.column_stack([centre + reach, 3 * np.maximum(sigma, stretch.sigma_s), skew])
    shapes = np.clip(shapes, lower, upper)
    profiles = egh(times[:, None], *shapes.T)
    heights = np.empty((count, ions))
    for ion, weights in enumerate(stretch.weights.T):
        design = profiles * weights[:, None]
        heights[:, ion] = _covariance(design) @ (design.T @ (stretch.signal[:, ion] * weights))
    point, residuals, jacobian = minimise(
        lambda parameters: residuals_and_jacobian(stretch, parameters),
        np.concatenate([shapes.ravel(), heights.ravel()]),
        np.concatenate([lower.ravel(), np.zeros(heights.size)]),
        np.concatenate([upper.ravel(), np.full(heights.size, np.inf)]),
    )
    shapes, heights = point[: 3 * count].reshape(count, 3), point[3 * count :].reshape(count, ions)
    return Fit(stretch, shapes, heights, float(residuals @ residuals), jacobian)


def residuals_and_jacobian(stretch: Stretch, parameters: Floats) -> tuple[Floats, Floats]:
    """`parameters` are all shapes, then all heights. The residuals are those of each ion in turn, then the priors'."""
    scans, ions = stretch.signal.shape
    count = len(parameters) // (3 + ions)
    shapes, heights = parameters[: 3 * count].reshape(count, 3), parameters[3 * count :].reshape(count, ions)
    profiles, gradient = egh_with_gradient(stretch.times_s, shapes)
    gradient = gradient.reshape(scans, 3 * count)
    jacobian = np.zeros((scans * ions + 2 * count, len(parameters)))
    for ion in range(ions):
        rows, weights = slice(ion * scans, (ion + 1) * scans), stretch.weights[:, ion, None]
        jacobian[rows, : 3 * count] = gradient * weights * heights[:, ion].repeat(3)
        jacobian[rows, 3 * count + ion :: ions] = profiles * weights
    each = np.arange(count)
    jacobian[scans * ions + each, 3 * each + 1] = 1 / (_LOG_SIGMA_SD * shapes[:, 1])
    jacobian[scans * ions + count + each, 3 * each + 2] = 1 / _SKEW_SD
    misfit = ((profiles @ heights - stretch.signal) * stretch.weights).T.ravel()
    priors = np.log(shapes[:, 1] / stretch.sigma_s) / _LOG_SIGMA_SD, shapes[:, 2] / _SKEW_SD
    return np.concatenate([misfit, *priors]), jacobian

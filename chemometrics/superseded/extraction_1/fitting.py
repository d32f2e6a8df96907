"""The joint fit of exponential-Gaussian hybrids to several ions: a shape for each compound, a height for each ion."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.extraction_1.egh import egh_with_gradient
from chemometrics.superseded.extraction_1.least_squares import minimise

MAX_SKEW = 3.0
MAX_TAIL = 0.15
# Weak priors, as standard deviations. They decide only what the data leave open: a faint or half-hidden peak's shape.
_LOG_SIGMA_SD = 0.4
_SKEW_SD = 0.7
# Compounds that elute together are much alike in shape.
_LOG_SIGMA_BETWEEN_SD = 0.15
_SKEW_BETWEEN_SD = 0.2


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
    """`shapes` is (compounds, 4): centre, σ, skew, tail. `heights` is (compounds, ions)."""

    stretch: Stretch
    shapes: Floats
    heights: Floats
    chi_square: float
    jacobian: Floats

    def profiles(self, times_s: Floats) -> Floats:
        """Each compound's shape at height one; (scans, compounds)."""
        return egh_with_gradient(times_s, self.shapes)[0]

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
    def spectra(self) -> Floats:
        """The heights again, with every ion weighted alike, so that a misfit of shape cannot distort their ratios."""
        weights = (self.stretch.weights**-2).mean(axis=1, keepdims=True) ** -0.5
        design = self.profiles(self.stretch.times_s) * weights
        return np.maximum(_covariance(design) @ (design.T @ (self.stretch.signal * weights)), 1e-30)

    @cached_property
    def area_uncertainty(self) -> Floats:
        """The relative uncertainty of each compound's area in the first ion, shapes included."""
        count, ions = self.heights.shape
        gradients = np.zeros((count, self.jacobian.shape[1]))
        for index in range(count):
            gradients[index, 4 * index + 1] = 1 / self.shapes[index, 1]
            gradients[index, 4 * count + index * ions] = 1 / max(self.heights[index, 0], 1e-30)
        free = np.ones(gradients.shape[1], dtype=bool)
        free[3 : 4 * count : 4] = self.shapes[:, 3] > 0
        gradients = gradients[:, free]
        return np.sqrt(np.abs(((gradients @ _covariance(self.jacobian[:, free])) * gradients).sum(axis=1)))


def _covariance(jacobian: Floats) -> Floats:
    curvature = jacobian.T @ jacobian
    scale = np.sqrt(curvature.diagonal()) + 1e-50
    return np.linalg.inv(curvature / scale / scale[:, None] + 1e-9 * np.eye(len(scale))) / scale / scale[:, None]


def fit_peaks(stretch: Stretch, shapes: Floats, *, tailing: bool = False) -> Fit:
    """Fit from `shapes` of centre, σ and skew. A centre may move 1.5 σ, and a σ threefold.

    Unless `tailing` is already known, tails are allowed only once the plain hybrids have left more than noise.
    """
    centre, sigma = shapes[:, 0], np.maximum(shapes[:, 1], 0.5 * stretch.interval_s)
    reach = 1.5 * np.maximum(sigma, stretch.sigma_s)
    times, count, ions = stretch.times_s, len(shapes), stretch.signal.shape[1]
    skew, tail = np.full(count, MAX_SKEW), np.zeros(count)
    lower = np.column_stack([centre - reach, np.maximum(sigma / 3, 0.3 * stretch.interval_s), -skew, tail])
    upper = np.column_stack([centre + reach, 3 * np.maximum(sigma, stretch.sigma_s), skew, tail + tailing * MAX_TAIL])
    shapes = np.clip(np.column_stack([shapes[:, :3], tail]), lower, upper)
    profiles = egh_with_gradient(times, shapes)[0]
    heights = np.empty((count, ions))
    for ion, weights in enumerate(stretch.weights.T):
        design = profiles * weights[:, None]
        heights[:, ion] = _covariance(design) @ (design.T @ (stretch.signal[:, ion] * weights))
    fit = _solve(stretch, shapes, heights, lower, upper)
    if not tailing and fit.chi_square > 1.2 * stretch.signal.size + 10:
        upper[:, 3] = MAX_TAIL
        tailed = _solve(stretch, fit.shapes, fit.heights, lower, upper)
        if tailed.chi_square < fit.chi_square - 10:
            return tailed
    return fit


def _solve(stretch: Stretch, shapes: Floats, heights: Floats, lower: Floats, upper: Floats) -> Fit:
    count, ions = heights.shape
    point, residuals, jacobian = minimise(
        lambda parameters: residuals_and_jacobian(stretch, parameters),
        np.concatenate([shapes.ravel(), heights.ravel()]),
        np.concatenate([lower.ravel(), np.zeros(heights.size)]),
        np.concatenate([upper.ravel(), np.full(heights.size, np.inf)]),
    )
    shapes, heights = point[: 4 * count].reshape(count, 4), point[4 * count :].reshape(count, ions)
    return Fit(stretch, shapes, heights, float(residuals @ residuals), jacobian)


def residuals_and_jacobian(stretch: Stretch, parameters: Floats) -> tuple[Floats, Floats]:
    """`parameters` are all shapes, then all heights. The residuals are those of each ion in turn, then the priors'."""
    scans, ions = stretch.signal.shape
    count = len(parameters) // (4 + ions)
    shapes, heights = parameters[: 4 * count].reshape(count, 4), parameters[4 * count :].reshape(count, ions)
    profiles, gradient = egh_with_gradient(stretch.times_s, shapes)
    gradient = gradient.reshape(scans, 4 * count)
    jacobian = np.zeros((scans * ions + 4 * count, len(parameters)))
    for ion in range(ions):
        rows, weights = slice(ion * scans, (ion + 1) * scans), stretch.weights[:, ion, None]
        jacobian[rows, : 4 * count] = gradient * weights * heights[:, ion].repeat(4)
        jacobian[rows, 4 * count + ion :: ions] = profiles * weights
    on_sigma, on_skew = _priors(count)
    jacobian[-4 * count : -2 * count, 1 : 4 * count : 4] = on_sigma / shapes[:, 1]
    jacobian[-2 * count :, 2 : 4 * count : 4] = on_skew
    misfit = ((profiles @ heights - stretch.signal) * stretch.weights).T.ravel()
    return np.concatenate([misfit, on_sigma @ np.log(shapes[:, 1] / stretch.sigma_s), on_skew @ shapes[:, 2]]), jacobian


@cache
def _priors(count: int) -> tuple[Floats, Floats]:
    """Matrices that turn the compounds' log σ, and their skews, into residuals: each alone, then each from the mean."""
    alone, from_mean = np.eye(count), np.eye(count) - 1 / count
    return (
        np.vstack([alone / _LOG_SIGMA_SD, from_mean / _LOG_SIGMA_BETWEEN_SD]),
        np.vstack([alone / _SKEW_SD, from_mean / _SKEW_BETWEEN_SD]),
    )

import numpy as np
import pytest
from scipy.optimize import least_squares

from chemometrics.extraction.fitting import Stretch, fit_peaks, residuals_and_jacobian
from chemometrics.signal.egh import egh

TIMES = np.arange(0, 20, 0.25)
SHAPES = np.array([[8.0, 1.0, 0.4, 0.0], [11.0, 1.1, 0.5, 0.0]])
HEIGHTS = np.array([[900.0, 300.0], [400.0, 700.0]])
SIGNAL = egh(TIMES[:, None], *SHAPES[:, :3].T) @ HEIGHTS + np.random.default_rng(0).normal(0, 5, (80, 2))
STRETCH = Stretch(TIMES, SIGNAL, np.full((80, 2), 0.2), 0.25, 1.0)
TRUTH = np.concatenate([SHAPES.ravel(), HEIGHTS.ravel()])


def residuals(parameters):
    return residuals_and_jacobian(STRETCH, parameters)[0]


def test_jacobian_matches_finite_differences():
    numeric = [(residuals(TRUTH + step) - residuals(TRUTH - step)) / 2e-6 for step in 1e-6 * np.eye(len(TRUTH))]
    assert residuals_and_jacobian(STRETCH, TRUTH)[1] == pytest.approx(np.transpose(numeric), abs=1e-3)


def test_fit_reaches_the_minimum_that_scipy_finds():
    reference = least_squares(lambda free: residuals(np.insert(free, [3, 6], 0)), np.delete(TRUTH, [3, 7]))
    fit = fit_peaks(STRETCH, np.array([[7.5, 1.4, 0.0], [11.6, 0.8, 0.0]]))
    assert fit.chi_square == pytest.approx(2 * reference.cost, rel=1e-3)
    assert fit.heights.ravel() == pytest.approx(reference.x[6:], rel=2e-3)
    assert fit.heights == pytest.approx(HEIGHTS, rel=0.03)


def test_heights_stay_within_their_bound():
    dip = Stretch(TIMES, SIGNAL * [1, -1], STRETCH.weights, 0.25, 1.0)
    assert not fit_peaks(dip, SHAPES).heights[:, 1].any()

import numpy as np
import pytest
from scipy.signal import savgol_filter

from chemometrics.signal.smoothing import best_width, durbin_watson, peak_scale, savitzky_golay

SCANS = np.arange(400.0)
NOISE = np.random.default_rng(0).normal(size=400)


def bell(sigma):
    return np.exp(-0.5 * ((SCANS - 200) / sigma) ** 2)


@pytest.mark.parametrize(("width", "degree"), [(3, 2), (5, 2), (11, 3), (21, 4)])
def test_filter_and_derivatives_agree_with_scipy(width, degree):
    smoothed = savitzky_golay(NOISE, width, degree)
    for order, ours in enumerate([smoothed.values, smoothed.slope, smoothed.curvature]):
        assert ours == pytest.approx(savgol_filter(NOISE, width, degree, deriv=order, mode="nearest"), abs=1e-9)
        assert smoothed.gains[order] == pytest.approx(ours.std(), rel=0.2)


def test_durbin_watson():
    assert durbin_watson(np.array([1.0, -1.0, 1.0, -1.0])) == pytest.approx(4)
    assert durbin_watson(NOISE) == pytest.approx(2, abs=0.25)


def test_a_taller_peak_is_smoothed_less():
    assert best_width(2000 * bell(6) + NOISE, 5, 31) < best_width(10 * bell(6) + NOISE, 5, 31)


@pytest.mark.parametrize("sigma", [1, 3, 12])
def test_scale_is_the_width_of_the_peak(sigma):
    traces = (100 * bell(sigma) + NOISE + SCANS / 10)[:, None]
    scale = peak_scale(traces, np.ones(1), np.ones_like(traces), np.abs(SCANS - 200) < 20, 30)
    assert scale == pytest.approx(sigma, rel=0.25)


def test_noise_has_no_scale():
    assert peak_scale(NOISE[:, None], np.ones(1), np.ones((400, 1)), np.abs(SCANS - 200) < 20, 30) is None

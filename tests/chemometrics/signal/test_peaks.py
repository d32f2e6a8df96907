import numpy as np
import pytest

from chemometrics.signal.egh import egh
from chemometrics.signal.peaks import find_peaks
from chemometrics.signal.smoothing import savitzky_golay

SCANS = np.arange(120.0)


def peaks_of(trace):
    smoothed = savitzky_golay(trace + np.random.default_rng(0).normal(size=120), 7)
    return find_peaks(smoothed, smoothed.values > 3, np.ones(120), 4, 4)


def test_first_estimates_are_near_the_truth():
    (peak,) = peaks_of(1000 * egh(SCANS, 50.3, 4.0, 0.6))
    assert peak.centre == pytest.approx(50.3, abs=0.3)
    assert (peak.sigma, peak.skew, peak.height) == pytest.approx((4, 0.6, 1000), rel=0.15)


def test_a_shoulder_is_a_peak():
    trace = 1000 * egh(SCANS, 50.0, 4.0, 0.0) + 200 * egh(SCANS, 62.0, 4.0, 0.0)
    assert (np.diff(trace[50:]) <= 0).all()
    assert [peak.centre for peak in peaks_of(trace)] == pytest.approx([50, 62], abs=2)


def test_a_rounded_flat_top_is_one_peak():
    assert len(peaks_of(1000 * np.tanh(4 * egh(SCANS, 60.0, 6.0, 0.0)))) == 1


def test_noise_is_no_peak():
    assert peaks_of(np.zeros(120)) == []

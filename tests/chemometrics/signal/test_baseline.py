import numpy as np
import pytest
from pybaselines import Baseline

from chemometrics.signal.baseline import arpls, bridge, whittaker

SCANS = np.arange(300.0)
DRIFT = 500 + SCANS + 80 * np.sin(SCANS / 60)
TRACE = DRIFT + 4000 * np.exp(-0.5 * ((SCANS - 140) / 4) ** 2) + np.random.default_rng(0).normal(0, 10, 300)


def test_whittaker_solves_the_penalised_system():
    weights = np.random.default_rng(1).uniform(size=300)
    differences = np.diff(np.eye(300), 2, axis=0)
    expected = np.linalg.solve(np.diag(weights) + 7.0**4 * differences.T @ differences, weights * TRACE)
    assert whittaker(TRACE, weights, 7.0) == pytest.approx(expected)


def test_arpls_agrees_with_pybaselines():
    expected, _ = Baseline().arpls(TRACE, lam=15.0**4, tol=1e-3)
    assert arpls(TRACE, 15.0, tolerance=1e-3) == pytest.approx(expected, abs=0.1)


def test_bridge_follows_the_drift_under_a_peak():
    assert bridge(TRACE, np.abs(SCANS - 140) > 18, 8.0, 10.0) == pytest.approx(DRIFT, abs=12)


def test_a_trace_of_zeros_has_a_baseline_of_zeros():
    assert not arpls(np.zeros(50), 5.0).any()

import numpy as np
import pytest
from scipy import stats

from chemometrics.controls.chart import control_chart


def test_limits_are_the_prediction_interval_of_the_earlier_runs():
    values = np.array([[10.0], [11], [9.5], [10.4], [9.9], [10.2], [30]])
    chart, logs = control_chart(values), np.log(values[:6, 0])
    expected = stats.t.interval(0.99, 5, logs.mean(), logs.std(ddof=1) * np.sqrt(7 / 6))
    assert np.log([chart.lower[6, 0], chart.upper[6, 0]]) == pytest.approx(expected)
    assert np.isnan(chart.upper[:5]).all()
    assert chart.outside[:, 0].tolist() == [False] * 6 + [True]


def test_about_one_good_run_in_a_hundred_is_flagged():
    rng = np.random.default_rng(0)
    flagged = [control_chart(rng.lognormal(0, 0.1, (25, 12))).outside[5:].any(axis=1) for _ in range(300)]
    assert 0.005 < np.mean(flagged) < 0.025


def test_a_lost_compound_is_out_of_limits_and_a_bad_run_does_not_widen_them():
    values = np.random.default_rng(1).lognormal(0, 0.05, (10, 3))
    values[7, 0], values[8, 1], values[2, 2] = 0, np.nan, 0
    chart = control_chart(values)
    assert np.argwhere(chart.outside).tolist() == [[7, 0]]
    assert chart.upper[8, 0] == chart.upper[7, 0]

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.stats import gamma

from chemometrics.errors import InputError
from chemometrics.signal.noise import trace_noise
from chemometrics.signal.noise_model import NoiseFit, fit_noise, left_out_error, local_linear_weights
from tests.chemometrics.extraction.runs import run_of

TIMES = np.arange(0, 400, 0.5)


def true_sd(level):
    return np.sqrt(100 + 2 * level)


def replicate(seed):
    rng = np.random.default_rng(seed)
    levels = {ion: level * (1 + TIMES / 800) for ion, level in enumerate(np.geomspace(100, 30000, 30), 50)}
    return run_of(TIMES, {ion: rng.normal(level, true_sd(level)) for ion, level in levels.items()})


def test_noise_of_a_trace_ignores_its_peaks_and_slope():
    trace = 1000 + TIMES / 4 + 1e5 * np.exp(-0.5 * ((TIMES - 200) / 3) ** 2)
    assert trace_noise(np.random.default_rng(0).normal(trace, 20), 0).sd == pytest.approx(20, rel=0.15)


def test_a_thresholded_trace_is_not_taken_for_noise_free():
    assert trace_noise(np.zeros(100), 150).sd == 75


def test_model_recovers_the_noise_law():
    fit = fit_noise([replicate(seed) for seed in range(4)])
    levels = np.array([200.0, 1000, 5000, 30000])
    assert fit.model.sd(levels) == pytest.approx(true_sd(levels), rel=0.05)
    assert fit.model.sd(1e6) == pytest.approx(true_sd(1e6), rel=0.1)
    assert fit.cv_errors[fit.bandwidths.index(fit.bandwidth)] == min(fit.cv_errors)
    assert NoiseFit.from_dict(json.loads(json.dumps(asdict(fit), allow_nan=False))) == fit


def test_estimate_is_a_line_fitted_with_gamma_weights():
    grid, counts = np.array([1.0, 3, 4, 8, 12]), np.array([5.0, 2, 7, 1, 3])
    means = np.array([2.0, 2.5, 4, 5, 9])
    weights = counts * gamma.pdf(grid, 5 / 2 + 1, scale=2)
    expected = np.polyval(np.polyfit(grid, means, 1, w=np.sqrt(weights)), 5)
    assert local_linear_weights(np.array([5.0]), grid, counts, 2.0) @ (counts * means) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        (lambda: [], "at least 2"),
        (lambda: [replicate(0)], "do not differ"),
        (lambda: [replace(replicate(1), times_s=TIMES * 2)], "a scan"),
        (lambda: [replace(replicate(1), times_s=TIMES + 300)], "time range"),
        (lambda: [run_of(TIMES, {50: TIMES * 0})], "some signal"),
    ],
)
def test_runs_that_cannot_serve_are_refused(others, cause):
    with pytest.raises(InputError, match=cause):
        fit_noise([replicate(0), *others()])


@pytest.mark.parametrize("bandwidth", [0.01, 3, 300])
def test_the_left_out_error_is_that_of_really_leaving_each_observation_out(bandwidth):
    rng = np.random.default_rng(0)
    grid, bins = np.array([1.0, 5, 20, 90, 400]), np.array([0, 0, 0, 1, 2, 2, 3, 4])
    values = np.sqrt(grid[bins]) + rng.normal(0, 1, len(bins))
    misses = []
    for left in range(len(bins)):
        levels, kept = np.delete(grid[bins], left), np.delete(values, left)
        weights = local_linear_weights(grid[bins[[left]]], levels, np.ones(len(levels)), bandwidth)
        misses.append(values[left] - (weights @ kept)[0])
    counts, sums, squares = (np.bincount(bins, weights) for weights in (np.ones(len(bins)), values, values**2))
    assert left_out_error(grid, counts, sums, squares, bandwidth) == pytest.approx(np.mean(np.square(misses)))

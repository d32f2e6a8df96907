import numpy as np
import pytest
from scipy.stats import exponnorm

from chemometrics.errors import InputError
from chemometrics.simulation import simulate_areas, simulate_batch, simulate_run
from chemometrics.simulation.shapes import unit_peak
from tests.chemometrics.extraction.runs import DRUG, STANDARD

CLEAN = {"noise": 0, "baseline": 0, "interferents": 0, "jitter_s": 0}


def simulate(area=1e5, **options):
    return simulate_run([DRUG], [area], np.random.default_rng(0), **options)


@pytest.mark.parametrize("shape", ["egh", "emg"])
@pytest.mark.parametrize("skew", [-0.8, 0.8])
def test_a_peak_has_the_area_ratios_and_time_asked_for(shape, skew):
    run = simulate(shape=shape, skew=skew, shift_s=5, stretch=0.01, scan_interval_s=0.1, **CLEAN)
    traces = run.ion_traces(DRUG.ions)
    assert np.trapezoid(traces, run.times_s, axis=0) == pytest.approx([1e5, 8e4, 4e4], rel=1e-4)
    assert run.times_s[traces[:, 0].argmax()] == pytest.approx(308, abs=0.1)


def test_the_second_shape_is_an_exponentially_modified_gaussian():
    times = np.arange(-10, 30, 0.01)
    expected = exponnorm.pdf(times + times[exponnorm.pdf(times, 2).argmax()], 2)
    assert unit_peak(times, "emg", 1.0, 2.0) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("baseline", "noise"), [(1000, 100), (5000, 30)])
def test_baseline_and_noise_are_as_asked(baseline, noise):
    run = simulate(0, baseline=baseline, noise=noise, baseline_variation=0, interferents=0, scan_interval_s=0.1)
    trace = run.ion_traces([182])[:, 0]
    assert (trace.mean(), trace.std()) == pytest.approx((baseline, noise), rel=0.05)


def test_threshold_and_saturation():
    run = simulate(threshold=1100, saturation_level=2e4)
    assert 1100 <= run.intensity.min() < run.intensity.max() == 2e4


def test_a_run_repeats_from_its_seed_and_says_that_it_is_simulated():
    run = simulate(sample_name="S-1")
    assert run.sample_name == "S-1 (simulated)"
    assert np.array_equal(run.intensity, simulate().intensity)


@pytest.mark.parametrize("options", [{"area": -1}, {"scan_interval_s": 0}, {"end_s": 1e9}])
def test_impossible_runs_are_refused(options):
    with pytest.raises(InputError, match="simulated run needs"):
        simulate(**options)


def test_samples_keep_the_proportions_of_their_batch():
    rng = np.random.default_rng(0)
    batch = simulate_batch(3, rng)
    areas = simulate_areas([STANDARD, DRUG, DRUG, DRUG], batch, rng)
    assert areas[1:] / areas[1:].sum() == pytest.approx(batch)
    with pytest.raises(InputError, match="3 proportions for 1"):
        simulate_areas([DRUG], batch, rng)

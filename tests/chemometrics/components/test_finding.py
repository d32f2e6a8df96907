from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cosine

from chemometrics.components import find_components
from chemometrics.components.matching import on_masses
from testbed.gcms import MASSES, matrix, spectrum


def likeness(component, number):
    return 1 - cosine(on_masses(component.mz, component.intensity, MASSES), spectrum(number))


@pytest.mark.parametrize("noisy", [True, False])
@pytest.mark.parametrize("sigma_s", [0.4, 1, 4])
def test_times_spectra_and_areas_are_those_simulated(sigma_s, noisy):
    peaks = [(1, 40.2, 2e4), (2, 100.1, 3e6), (3, 160.4, 1e5)]
    found = find_components(matrix(peaks, sigma_s=sigma_s, noisy=noisy))
    assert [one.rt_s for one in found] == pytest.approx([40.2, 100.1, 160.4], abs=0.15 * sigma_s)
    for component, (number, _, height) in zip(found, peaks, strict=True):
        assert likeness(component, number) > 0.995
        assert component.area == pytest.approx(height * spectrum(number).sum() * sigma_s * (2 * np.pi) ** 0.5, rel=0.06)


@pytest.mark.parametrize("share", [1, 0.03])
def test_compounds_under_one_peak_of_the_total_are_separated(share):
    run = matrix([(1, 100, 1e6), (2, 101, share * 1e6)])
    assert (np.diff(np.sign(np.diff(run.counts.sum(axis=1)[192:210]))) < 0).sum() == 1
    first, second = find_components(run)
    assert (first.rt_s, second.rt_s) == pytest.approx((100, 101), abs=0.2)
    assert min(likeness(first, 1), likeness(second, 2)) > 0.97


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_spikes_are_no_components(seed):
    run = matrix([(1, 50, 1e5)], seed, scans=1500)
    run.counts[700, ::9] += 5e4
    assert [round(one.rt_s) for one in find_components(run)] == [50]


def test_a_saturated_ion_is_read_from_its_flanks():
    run = matrix([(1, 100, 3e6)])
    (found,) = find_components(replace(run, counts=np.minimum(run.counts, 1e6), saturation_level=1e6))
    assert (found.saturated, found.intensity.max()) == (True, pytest.approx(3e6, rel=0.05))


def test_an_empty_flat_or_tiny_run_has_no_components():
    run = matrix([(1, 1, 1e5)])
    assert find_components(replace(run, counts=run.counts * 0)) == []
    assert find_components(replace(run, counts=run.counts * 0 + 5)) == []
    assert find_components(matrix([(1, 1, 1e5)], scans=4)) == []

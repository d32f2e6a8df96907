from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from chemometrics.simulation.spiking import spike_of
from chemometrics.suspects.learning import REPEAT_SD_S, learn, updated_time
from tests.chemometrics.suspects.runs import COCAINE, DIAZEPAM, SELECTED, finding, run_of


def test_the_time_is_the_posterior_of_a_grid():
    times, grid = [104.0, 107.0, 105.5], np.linspace(80, 130, 5001)
    scatter = np.sqrt((REPEAT_SD_S**2 + 3 * np.var(times)) / 3)
    weights = stats.norm(100, 3).pdf(grid) * stats.norm(grid[:, None], scatter).pdf(times).prod(axis=1)
    mean = np.average(grid, weights=weights)
    variance = np.average((grid - mean) ** 2, weights=weights)
    assert updated_time(100, 3, times) == pytest.approx((mean, np.sqrt(variance + scatter**2)), rel=1e-4)


def test_a_bare_suspect_learns_its_time_adduct_and_fragments():
    sodium = spike_of(replace(COCAINE, adducts=(("[M+Na]+", 1),), fragments=()), 1e5)
    runs = [run_of(spike_of(COCAINE, 3e5), sodium, windows=SELECTED, seed=seed) for seed in range(3)]
    [update] = learn(runs, [replace(COCAINE, rt_s=None, fragments=()), DIAZEPAM])
    learned, shares = update.suspect, dict(update.suspect.adducts)
    assert (learned.rt_s, learned.standards) == (pytest.approx(30, abs=0.3), 3)
    assert shares["[M+Na]+"] / shares["[M+H]+"] == pytest.approx((0.1 + 3 * 0.25) / (0.8 + 3 * 0.75), rel=0.2)
    assert [float(each.ion) for each in learned.fragments] == pytest.approx([182.1176, 82.0651, 105.0335], abs=5e-4)
    assert [each.ratio for each in learned.fragments] == pytest.approx([1, 0.4, 0.2], rel=0.25)


def test_the_list_follows_an_ageing_column_and_a_fragment_that_never_shows():
    spike = spike_of(replace(COCAINE, fragments=COCAINE.fragments[:2]), 2e5, late_s=24)
    aged = run_of(spike, windows=SELECTED)
    [update] = learn([aged] * 2, [COCAINE])
    assert update.drifted
    assert finding(aged, COCAINE).probability < 0.5 < 0.95 < finding(aged, update.suspect).probability
    assert [each.chance for each in update.suspect.fragments] == [0.97, 0.97, 0.3]


def test_one_peak_teaches_only_the_nearest_of_two_isomers():
    isomer = replace(COCAINE, name="Isomer", rt_s=50.0)
    assert [each.position for each in learn([run_of(spike_of(COCAINE, 2e5, late_s=3))], [isomer, COCAINE])] == [1]

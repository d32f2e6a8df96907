import numpy as np
import pytest

from chemometrics.errors import InputError
from chemometrics.formats import read_run
from chemometrics.run import Run
from chemometrics.spectra import Index, identify
from chemometrics.spectra.from_run import peaks_near, same_peak

TIMES = np.arange(0, 100, 0.25)
MASSES = np.array([58.0, 91.0, 207.0, 300.0])


def run_with(*peaks, saturation_level=None):
    """Each peak is a time and the heights of MASSES. Column bleed at m/z 207 rises under them."""
    matrix = np.random.default_rng(0).normal(200, 10, (len(TIMES), 4)) + np.outer(TIMES, [0, 0, 500, 0])
    for time_s, heights in peaks:
        matrix += np.outer(np.exp(-((TIMES - time_s) ** 2) / 2), heights)
    intensity = np.minimum(matrix, saturation_level or np.inf).ravel()
    offsets, mz = 4 * np.arange(len(TIMES) + 1), np.tile(MASSES, len(TIMES))
    return Run("simulated", TIMES, offsets, mz, intensity, saturation_level=saturation_level)


def heights(peak):
    return {mz: height for mz, height in zip(*peak.spectrum, strict=True) if height > 3}


@pytest.mark.parametrize("saturation_level", [None, 9e4])
def test_background_and_clipped_scans_are_left_out(saturation_level):
    [peak] = peaks_near(run_with((50, [1e5, 3e4, 0, 0]), saturation_level=saturation_level), 53)
    assert heights(peak) == pytest.approx({58: 999, 91: 299.7}, abs=1)
    assert (peak.rt_s, peak.saturated) == (pytest.approx(50, abs=0.3), False)


def test_a_hidden_peak_is_found_by_its_ion():
    run = run_with((50, [1e5, 0, 0, 0]), (52, [0, 0, 0, 2e3]))
    assert [peaks_near(run, 52, ion)[0].rt_s for ion in (None, 300)] == pytest.approx([50, 52], abs=0.3)
    for rt_s, ion in ((80, None), (52, 77), (5000, None)):
        with pytest.raises(InputError, match="has no peak within 6 s"):
            peaks_near(run, rt_s, ion)


def test_a_drifted_run_gives_the_same_compound_and_not_the_nearest():
    ours, neighbour = [1e5, 3e4, 0, 0], [0, 0, 0, 1e5]
    runs = [run_with((50 + drift, ours), (44 + drift, neighbour)) for drift in (0, 4)]
    assert [peak.rt_s for peak in same_peak([peaks_near(run, 50) for run in runs], 50)] == [50, 54]


def test_a_real_peak_is_identified(reference_data, swgdrug):
    run = read_run(reference_data / "gcms/etizolam/220223003.D")
    best = identify(Index(swgdrug), *peaks_near(run, 615.5)[0].spectrum)[0]
    assert swgdrug[best.entry].name == "Etizolam"

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cosine

from chemometrics.alignment import Alignment, ScanMatrix, align, correlation_image, difference, linear, subtract
from chemometrics.errors import InputError
from chemometrics.run import Run
from testbed.gcms import MASSES, matrix

PEAKS = [(number, 25.0 + 20 * number, 3e4 * (1 + number % 3)) for number in range(8)]


def in_step(scans):
    return Alignment(np.arange(scans, dtype=float), scans, 0, 0)


@pytest.mark.parametrize(("shift_s", "stretch"), [(0, 1), (0.2, 1), (-7.3, 1), (3.1, 1.03), (12, 0.94)])
def test_alignment_recovers_a_known_shift_and_stretch(shift_s, stretch):
    run, other = matrix(PEAKS), matrix([(n, shift_s + stretch * rt_s, 2 * h) for n, rt_s, h in PEAKS], 1)
    truth = (shift_s + stretch * run.times_s) / 0.5
    assert np.abs(align(run, other).positions - truth)[50:330].max() < 0.15
    whole = align(run, other, fractional=False)
    assert whole.start_shift % 1 == 0
    assert np.abs(whole.positions - truth)[50:330].max() < 1


def test_runs_of_another_start_length_and_scan_rate_are_aligned_by_time():
    run, other = matrix(PEAKS), matrix([(n, t + 2, h) for n, t, h in PEAKS], 1, start_s=40, step_s=0.3, scans=380)
    alignment = align(run, other)
    assert alignment.resample(other.times_s)[90:290] == pytest.approx(run.times_s[90:290] + 2, abs=0.1)
    assert run.times_s[alignment.covered][[0, -1]] == pytest.approx([38, 151.7], abs=0.6)


def test_one_shared_peak_gives_a_shift_and_little_stretch():
    alignment = align(matrix([(1, 60, 1e6)]), matrix([(1, 62, 1e6)], 1))
    assert alignment.positions[120] == pytest.approx(124, abs=0.15)
    assert abs(alignment.end_shift - alignment.start_shift) < 4


@pytest.mark.parametrize("seed", range(4))
def test_the_line_search_finds_what_trying_every_line_finds(seed):
    band = np.random.default_rng(seed).normal(size=(62, 9))
    totals = {
        (start, end): band[np.arange(62), np.rint(np.linspace(start, end, 62)).astype(int) + 4].sum()
        for start in range(-4, 5)
        for end in range(-4, 5)
    }
    assert linear._best_line(band, np.ones_like) == max(totals, key=totals.get)


def test_runs_with_nothing_in_common_are_refused():
    with pytest.raises(InputError, match="share no time"):
        align(matrix(PEAKS), matrix(PEAKS, start_s=500))
    with pytest.raises(InputError, match="no m/z range in common"):
        align(matrix(PEAKS), replace(matrix(PEAKS), masses=MASSES + 400))


@pytest.mark.parametrize("scaling", ["base-peak", "average"])
def test_subtraction_follows_the_published_algorithm(scaling):
    run, other = matrix(PEAKS[:3], scans=160), matrix(PEAKS[1:4], 1, scans=160)
    untouched, expected = run.counts.copy(), []
    for scan, a in enumerate(run.counts):
        b = min(other.counts[max(scan - 5, 0) : scan + 6], key=lambda b: cosine(a, b))
        rest = a - b * (a[b.argmax()] / b.max() if scaling == "base-peak" else a.sum() / b.sum())
        expected.append(np.where(rest < 503, 0, rest))
    found = subtract(run, other, scaling=scaling, threshold=503, alignment=in_step(160))
    np.testing.assert_allclose(found.left.counts, expected, atol=1e-6)
    np.testing.assert_array_equal(run.counts, untouched)


def test_what_the_subtrahend_does_not_cover_stays():
    run, other = matrix(PEAKS), matrix(PEAKS, 1, scans=200)
    left = subtract(run, replace(other, masses=MASSES[20:], counts=other.counts[:, 20:])).left.counts
    np.testing.assert_array_equal(left[205:], run.counts[205:])
    np.testing.assert_array_equal(left[:, :20], run.counts[:, :20])
    assert left[:195, 20:].sum() < 0.15 * run.counts[:195, 20:].sum()


def test_similarities_agree_with_scipy_and_only_the_quantitative_one_sees_amounts():
    run, other = matrix(PEAKS), matrix(PEAKS[2:], 1)
    found = difference(run, other, in_step(400))
    assert found.component == pytest.approx(
        np.mean([1 - cosine(*pair) for pair in zip(run.counts, other.counts, strict=True)])
    )
    assert found.quantitative == pytest.approx(1 - cosine(run.counts.ravel(), other.counts.ravel()))
    assert found.times_s[found.ratio.argmax()] == pytest.approx(45, abs=1)
    scaled = difference(run, replace(run, counts=run.counts * np.linspace(0.1, 9, 400)[:, None]), in_step(400))
    assert (scaled.component, scaled.quantitative < 0.95) == (pytest.approx(1), True)


def test_the_correlation_image_is_light_where_the_same_compound_elutes():
    times_s, other_times_s, image = correlation_image(matrix([(1, 50, 1e5)]), matrix([(1, 120, 1e5)], 1), pixels=100)
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert (image.shape, image.max() > 0.99) == ((100, 100), True)
    assert (times_s[row], other_times_s[column]) == pytest.approx((50, 120), abs=2)


def test_masses_round_up_from_seven_tenths_and_absent_ones_take_no_room():
    run = Run("simulated", np.array([0.0, 1]), np.array([0, 3, 4]), np.array([57.69, 57.7, 58.2, 900]), np.ones(4))
    made = ScanMatrix.of(run)
    assert (made.masses.tolist(), made.counts.tolist()) == ([57, 58, 900], [[1, 2, 0], [0, 0, 1]])
    assert made.at_masses(np.array([58, 59, 1000])).tolist() == [[2, 0, 0], [0, 0, 0]]

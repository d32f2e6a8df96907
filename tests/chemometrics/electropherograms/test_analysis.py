from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import curve_fit

from chemometrics.electropherograms import Sizing, analyse
from chemometrics.electropherograms.filtering import HeightFilter, white_noise
from chemometrics.electropherograms.standards import STANDARDS
from chemometrics.simulation.electropherograms import ladder_fragments, scan_of, simulate


def probable(analysis, channel):
    return [peak for peak in analysis.peaks if peak.channel == channel and peak.probability > 0.5]


def test_the_convolution_is_a_least_squares_fit():
    trace, width = np.random.default_rng(0).normal(size=400).cumsum(), 1.08**16
    x = np.arange(-14, 15)
    design = np.column_stack([np.exp(-0.5 * (x / width) ** 2), np.ones(29), x])
    height_filter = HeightFilter(np.full(400, width))
    assert height_filter.heights(trace)[200] == pytest.approx(np.linalg.lstsq(design, trace[200 + x])[0][0])
    assert height_filter.errors[200] == pytest.approx(np.linalg.inv(design.T @ design)[0, 0] ** 0.5)


def test_noise_is_read_between_the_peaks():
    assert white_noise(simulate(ladder_fragments(), noise=7).traces[0]) == pytest.approx(7, rel=0.08)


def test_centres_and_heights_agree_with_an_optimiser():
    run = simulate([(1, 150.3, 900.0)])
    (peak,) = probable(analyse(run), 1)
    x = np.arange(peak.scan - 14, peak.scan + 15)
    (height, centre, *_), _ = curve_fit(
        lambda x, a, m, s, b, c: a * np.exp(-0.5 * ((x - m) / s) ** 2) + b + c * (x - peak.scan),
        x,
        run.traces[0, x],
        [800, peak.scan, 3, 0, 0],
    )
    assert (peak.centre, peak.height) == (pytest.approx(centre, abs=0.03), pytest.approx(height, rel=0.005))
    assert peak.size_bp == pytest.approx(150.3, abs=0.05)


def test_weak_peaks_and_close_neighbours_are_found_and_noise_is_not():
    fragments = [(1, 100.0, 35.0), (1, 200.0, 3000.0), (1, 201.0, 1500.0), (1, 296.0, 150.0), (1, 300.0, 15_000.0)]
    analysis = analyse(simulate(fragments))
    found = probable(analysis, 1)
    assert [peak.size_bp for peak in found] == pytest.approx([size for _, size, _ in fragments], abs=0.15)
    assert [peak.height for peak in found] == pytest.approx([height for *_, height in fragments], rel=0.05, abs=8)
    assert not any(probable(analysis, channel) for channel in (2, 3, 4))
    for peak in (found[0], found[-1]):
        near = analysis.centre_probabilities[0, peak.scan - 6 : peak.scan + 7]
        assert (near.argmax(), near.sum()) == (6, pytest.approx(peak.probability, abs=0.01))
    assert analysis.centre_probabilities[1:4].max() < 0.05


@pytest.mark.parametrize("heights", [(2000, 2000), (5000, 2000), (300, 400)])
@pytest.mark.parametrize("size_bp", [120.0, 300.0, 390.0])
def test_alleles_one_base_apart_are_two_peaks(size_bp, heights):
    found = probable(analyse(simulate([(1, size_bp, heights[0]), (1, size_bp + 1, heights[1])])), 1)
    assert [peak.size_bp for peak in found] == pytest.approx([size_bp, size_bp + 1], abs=0.15)
    assert [peak.height for peak in found] == pytest.approx(heights, rel=0.15)


def test_a_tall_broad_peak_is_reported_and_flagged():
    run = simulate([])
    run.traces[0] += 3000 * np.exp(-0.5 * ((np.arange(run.scans) - 3000) / 7.5) ** 2)
    assert [(peak.scan, peak.flags) for peak in probable(analyse(run), 1)] == [(3000, ("broad",))]


@pytest.mark.parametrize("height", [34_000.0, 60_000.0, 200_000.0])
def test_a_flat_top_is_one_peak(height):
    found = [peak for peak in probable(analyse(simulate([(1, 150.0, height)])), 1) if peak.height > 2000]
    assert [(round(peak.size_bp, 1), peak.flags) for peak in found] == [(150, ("off_scale",))]


def test_spikes_and_dye_blobs_are_no_peaks():
    run = simulate([])
    run.traces[0, 2000] += 400
    run.traces[1] += 120 * np.exp(-0.5 * ((np.arange(run.scans) - 3000) / 16) ** 2)
    analysis = analyse(run)
    assert probable(analysis, 1) == probable(analysis, 2) == []


def test_off_scale_peaks_and_pull_up_are_flagged():
    fragments = [(1, 150.0, 45_000.0), (2, 150.0, 3000.0), (1, 230.0, 20_000.0), (2, 230.0, 400.0)]
    analysis = analyse(simulate([*fragments, (1, 330.0, 3000.0), (2, 330.0, 2500.0)]))
    flags = {(p.channel, round(p.size_bp)): p.flags for c in (1, 2) for p in probable(analysis, c) if p.height > 300}
    expected = {(1, 150): ("off_scale",), (2, 150): ("pull_up",), (2, 230): ("pull_up",)}
    assert flags == expected | dict.fromkeys([(1, 230), (1, 330), (2, 330)], ())


@pytest.mark.parametrize(("leak", "flags"), [(0.0, {()}), (0.03, {("pull_up",)})])
def test_a_weak_peak_under_the_standard_is_pull_up_only_if_the_standard_pulls_up(leak, flags):
    run = simulate([] if leak else [(1, 200.0, 50.0)])
    run.traces[0] += leak * run.traces[4]
    assert {peak.flags for peak in probable(analyse(run), 1)} == flags


@pytest.mark.parametrize("standard", [s for s in STANDARDS if s.sizes_bp[-1] < 700], ids=lambda s: s.name)
def test_each_standard_is_recognised_whatever_its_label_and_dye(standard):
    primers = [(5, size, 9000.0) for size in (5.0, 11.0, 14.0, 26.0, 33.0)]
    run = simulate([*ladder_fragments(), *primers, (5, 171.0, 900.0), (4, 333.0, 500.0)], standard=standard)
    analysis = analyse(replace(run, traces=run.traces[::-1], standard_label="GS120_LIZ"))
    assert (analysis.sizing.standard, analysis.sizing.channel) == (standard.name, 1)
    assert [peak.size_bp for peak in probable(analysis, 2)] == pytest.approx([333], abs=0.05)


def test_a_lost_fragment_and_a_short_run_still_give_sizes():
    standard = replace(STANDARDS[0], sizes_bp=tuple(size for size in STANDARDS[0].sizes_bp if size != 160))
    run, end = simulate([(1, 163.0, 500.0)], standard=standard), int(scan_of(330))
    analysis = analyse(replace(run, traces=run.traces[:, :end], off_scale=run.off_scale[:end]))
    assert probable(analysis, 1)[0].size_bp == pytest.approx(163, abs=0.05)
    assert "no peak for 160 bp" in analysis.warnings[0]


@pytest.mark.parametrize(
    "sizes", [[], range(80, 400, 20), *(np.random.default_rng(n).uniform(60, 500, 25) for n in range(4))]
)
def test_peaks_that_are_no_known_standard_give_no_sizes(sizes):
    analysis = analyse(simulate([*ladder_fragments(), *((5, size, 1500.0) for size in sizes)], standard=None))
    assert {peak.size_bp for peak in analysis.peaks} == {None}
    assert "No size standard" in analysis.warnings[0]


@pytest.mark.parametrize(("label", "last"), [("GS600_LIZ_(60-460)", 460), ("GS500(75-450)", 600), ("GS500-250", 600)])
def test_the_label_limits_the_range_only_if_it_fits_the_standard(label, last):
    analysis = analyse(replace(simulate([(1, 510.0, 500.0)]), standard_label=label))
    assert analysis.sizing.sizes_bp[-1] == last
    assert probable(analysis, 1)[0].flags == (("extrapolated",) if last < 510 else ())


def test_sizes_follow_the_local_southern_method():
    centres, sizes = np.array([1000.0, 1290, 1700, 1810, 2195]), np.array([75.0, 100, 139, 150, 190])

    def southern(first):
        m, size = centres[first : first + 3], sizes[first : first + 3]
        m0, l0, k = np.linalg.solve(np.column_stack([size, m, np.ones(3)]), size * m)
        return (k + m0 * l0) / (1500 - m0) + l0

    got = Sizing("", 5, tuple(centres), tuple(sizes)).size_bp(np.array([1500.0, 1810, 2580]))
    assert got == pytest.approx([(southern(0) + southern(1)) / 2, 150, 230])

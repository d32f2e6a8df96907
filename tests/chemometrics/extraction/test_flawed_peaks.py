"""Dropped scans, and peaks that are broad and ragged."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import exponnorm, norm

from chemometrics.extraction import examine, extract
from chemometrics.formats import read_run
from chemometrics.tables import read_targets
from chemometrics.targets import Qualifier, Target
from tests.chemometrics.extraction.runs import DRUG, STANDARD, build, peak, run_of, without

FAULTS = {"target ion": {"ion": 182}, "qualifier": {"ion": 82}, "empty scan": {}, "no scan": {"from_the_clock": True}}


def found(run, target=DRUG):
    return extract(run, [target]).compounds[0]


def scan_at(run, time_s):
    return int(np.abs(run.times_s - time_s).argmin())


@pytest.mark.parametrize("instrument", [{}, {"baseline": 0, "noise": 40, "threshold": 150}], ids=["baseline", "zero"])
@pytest.mark.parametrize("times_s", [[300], [298.8], [301.6], [300, 300.4]], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_dropped_scans_are_bridged(fault, times_s, instrument):
    run = build(peak(DRUG, 1e5), **instrument)
    compound = found(without(run, [scan_at(run, time_s) for time_s in times_s], **FAULTS[fault]))
    assert compound.area == pytest.approx(1e5, rel=0.02)
    assert [candidate.bridged for candidate in compound.candidates] == [len(times_s)]


@pytest.mark.parametrize("time_s", [299, 300, 301])
def test_a_narrow_peak_is_bridged_by_its_other_ions_and_flagged(time_s):
    run = build(peak(DRUG, 1e5, sigma=0.6, late=0.2), interval=1.0, baseline=0, threshold=100)
    compound = found(without(run, [scan_at(run, time_s)], ion=182))
    assert compound.area == pytest.approx(1e5, rel=0.03)
    assert "dropped" in compound.doubt


def test_the_valley_between_two_narrow_peaks_is_not_bridged():
    run = build(peak(DRUG, 1e6, sigma=0.6, late=-0.5), peak(DRUG, 1e6, sigma=0.6, late=3.5), interval=1.0)
    compound = found(run)
    assert [(each.area, each.bridged) for each in compound.candidates] == [(pytest.approx(1e6, rel=0.03), 0)] * 2


def test_the_window_shows_both_the_record_and_the_bridge():
    run = build(peak(DRUG, 1e5))
    window = examine(without(run, [scan_at(run, 300)], ion=182), DRUG, expected_rt_s=300)
    ((scan, ion),) = np.argwhere(~np.isnan(window.bridged))
    assert (window.times_s[scan], ion, window.raw[scan, 0]) == (pytest.approx(300), 0, 0)
    assert window.bridged[scan, 0] == pytest.approx(650 + 1e5 * norm.pdf(0), rel=0.01)


def test_a_standard_with_a_dropped_scan_still_corrects_the_drift():
    run = build(peak(STANDARD, 1e5, late=10, sigma=0.5), peak(DRUG, 1e5, late=10))
    broken = without(run, [scan_at(run, 160)], ion=140)
    assert [each.state for each in extract(broken, [STANDARD, DRUG]).compounds] == ["found", "found"]


@pytest.mark.parametrize("late", [-1, 0, 1])
@pytest.mark.parametrize("whole_scan", [False, True])
def test_a_scan_dropped_from_a_real_peak(reference_data, whole_scan, late):
    folder = reference_data / "gcms" / "etizolam"
    run = read_run(folder / "220223005.D")
    for target in read_targets((folder / "targets.csv").read_bytes()):
        intact = found(run, target)
        broken = without(run, [scan_at(run, intact.rt_s) + late], ion=None if whole_scan else target.target_ion)
        assert found(broken, target).area == pytest.approx(intact.area, rel=0.05)


@pytest.mark.parametrize("interval", [1.0, 0.35])
@pytest.mark.parametrize(
    "shape",
    [
        norm.pdf,
        lambda z: exponnorm.pdf(z + 0.8, 1.5),
        lambda z: exponnorm.pdf(0.8 - z, 1.5),
        lambda z: np.exp(-(z**4) / 4),
    ],
    ids=["round", "tailing", "fronting", "flat"],
)
def test_a_broad_flickering_peak_is_kept_whole(shape, interval):
    rng, times = np.random.default_rng(0), np.arange(200, 400, interval)
    signal = 1e5 * shape((times - 300) / 3) * rng.lognormal(0, 0.15, len(times))
    traces = {ion: rng.normal(500 + ratio * signal, 50) for ion, ratio in ((82, 0.8), (96, 0.4), (182, 1))}
    assert found(run_of(times, traces)).area == pytest.approx(np.trapezoid(signal, times), rel=0.05)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_real_ragged_peak_is_kept_whole(reference_data, number):
    run = read_run(reference_data / "gcms" / "propellant" / f"GECO_{number}_SUBTRACT.JDX")
    target = Target("Ragged", 430.0, 94, (Qualifier(66, 0.21), Qualifier(65, 0.08)))
    under = (run.times_s > 423) & (run.times_s < 445)
    plain = np.trapezoid(run.ion_traces([94])[under, 0], run.times_s[under])
    for sought in (target, replace(target, qualifiers=())):
        assert found(run, sought).area == pytest.approx(plain, rel=0.05)

"""Runs of one detector trace, and MassHunter folders."""

import random
from functools import partial

import numpy as np
import pytest
from scipy.io import netcdf_file

from chemometrics.errors import InputError
from chemometrics.extraction import extract, propose
from chemometrics.formats import limits, read_run
from chemometrics.targets import Target

from . import files
from .files import SCANS, scans_of

SIGNAL = [0, -7, 12, 40_000, 2**30, 35, 20, 11, 6, 4, 2] * 4
WRITERS = {"andi": lambda signal: files.andi_trace(np.divide(signal, 2))} | {
    f"ch {version}": partial(files.agilent_trace, version=version) for version in (30, 81, 130, 179, 181)
}
every_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
TARGETS = [Target("A", 200.0, 0), Target("B", 205.0, 0), Target("C", 700.0, 0), Target("Absent", 500.0, 0)]
TARGETS.append(Target("Standard", 300.0, 0, role="internal standard"))


def chromatogram(areas, stretch=1.0, step=0.2, seed=0):
    """In the detector's own unit, over a rising baseline, with noise that neighbouring points share."""
    times, rng = np.arange(0, 800, step), np.random.default_rng(seed)
    shared = max(round(0.1 / step), 1)
    signal = 12 + times / 200 + np.convolve(rng.normal(0, 0.02, len(times)), np.ones(shared) / shared**0.5, "same")
    for target, area in zip(TARGETS, areas, strict=True):
        signal += area * np.exp(-0.5 * ((times - stretch * target.rt_s) / 0.8) ** 2) / (0.8 * np.sqrt(2 * np.pi))
    return files.andi_trace(signal, step)


@every_format
def test_a_trace_is_read_back_point_for_point(read, write):
    run = read(write(SIGNAL))
    assert run.single_trace
    assert run.intensity.tolist() == [value / 2 for value in SIGNAL]
    assert run.times_s == pytest.approx(0.2 * np.arange(len(SIGNAL)))


@every_format
def test_no_cut_gives_a_shorter_trace(read, write):
    data = write(SIGNAL)
    for length in [*range(0, len(data) - 400, 97), *range(max(len(data) - 400, 0), len(data), 2)]:
        with pytest.raises(InputError):
            read(data[:length])


@every_format
def test_limits_hold(read, write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SCANS", 20)
    with pytest.raises(InputError, match="limit"):
        read(write(SIGNAL))


def damaged(data, rng, start=0):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.choice([rng.randrange(start, len(data)), rng.randrange(min(0x130, len(data)))])
        data[at : at + rng.choice([1, 1, 4])] = rng.choice([b"\x7f\xff\xff\xff", b"\xff", b"9", b"-", b""])
    return bytes(data)


def refusals_among(read, files):
    refused = 0
    for data in files:
        try:
            run = read(data)
        except InputError:
            refused += 1
        else:
            assert np.isfinite([*run.times_s, *run.mz, *run.intensity]).all()
            assert (np.diff(run.times_s) >= 0).all()
    return refused


@every_format
def test_damage_gives_a_valid_trace_or_an_input_error(read, write):
    rng, data = random.Random(1), write(SIGNAL)
    assert refusals_among(read, (damaged(data, rng, max(len(data) - 300, 0)) for _ in range(80))) > 10


def test_minutes_are_believed_unless_no_detector_samples_so_slowly(read):
    assert read(files.andi_trace(SIGNAL, 1 / 240, "Minutes")).times_s[4] == pytest.approx(1)
    assert read(files.andi_trace(SIGNAL, 0.25, "Minutes")).times_s[4] == pytest.approx(1)


@pytest.mark.parametrize(("stretch", "step"), [(1.0, 0.2), (1.03, 0.005)])
def test_compounds_are_found_by_their_times_relative_to_the_standard(read, stretch, step):
    areas = [4.0, 90.0, 15.0, 0.0, 200.0]
    found = extract(read(chromatogram(areas, stretch, step)), TARGETS)
    assert [compound.area for compound in found.compounds] == pytest.approx(areas, rel=0.04)
    assert found.compounds[3].state == "below limit"
    assert "m/z" not in found.compounds[3].reason
    assert "weaker" in found.warnings[0]


def test_the_standard_alone_stretches_the_times(read):
    found = extract(read(chromatogram([0, 0, 15.0, 0, 200.0], 1.03)), TARGETS)
    assert found.compounds[2].rt_s == pytest.approx(721, abs=0.1)


def test_a_method_gets_the_signal_that_it_is_for(read):
    trace, spectra = read(chromatogram([4.0, 90.0, 15.0, 0.0, 200.0])), read(files.andi())
    for run, target in ((trace, Target("With ions", 200.0, 91)), (spectra, TARGETS[0])):
        with pytest.raises(InputError, match="FID"):
            extract(run, [target])
    assert propose(trace, TARGETS)[2].options[0].rt_s == pytest.approx(700, abs=0.1)
    folder = {"a.D/data.ms": files.agilent(), "a.D/FID1A.ch": files.agilent_trace(SIGNAL)}
    assert [each.single_trace for run in [read(files.zipped(folder))] for each in (run, *run.others)] == [False, True]
    with pytest.raises(InputError, match="2 detector signals"):
        read(files.zipped(dict.fromkeys(("a.D/FID1A.ch", "a.D/FID2B.ch"), folder["a.D/FID1A.ch"])))


@pytest.mark.parametrize("name", ["CAL_3", "CLASSVP", "PK-SUM01N01", "SOLV001"])
def test_real_areas_keep_a_constant_ratio_to_the_vendors(reference_data, name):
    path = reference_data / f"traces/{name}.CDF"
    with netcdf_file(path, mmap=False) as file:
        times, areas = (file.variables[key].data for key in ("peak_retention_time", "peak_area"))
    largest = np.argsort(-areas)[:5]
    targets = [Target(str(n), float(times[n]) * (60 if name == "CLASSVP" else 1), 0) for n in largest]
    ratios = np.array([compound.area for compound in extract(read_run(path), targets).compounds]) / areas[largest]
    assert ratios == pytest.approx(np.median(ratios), rel=0.05)


def test_a_real_agilent_signal_agrees_with_rainbow(reference_data):
    from rainbow.agilent.chemstation import parse_ch

    run, peer = (reader(str(reference_data / "traces/FID1A.ch")) for reader in (read_run, parse_ch))
    assert run.intensity == pytest.approx(peer.data.ravel())
    assert run.times_s == pytest.approx(60 * peer.xlabels)


def test_a_masshunter_folder_gives_its_full_scans_and_keeps_the_others(read):
    selected = [(60.5, [(91.0, 5.0)]), (62.0, [(91.0, 6.0)])]
    run = read(files.zipped(files.masshunter(sorted(SCANS + selected), [1, 2, 1, 2, 1])))
    assert [scans_of(each) for each in (run, *run.others)] == [SCANS, selected]
    assert "declares 2 scans" in read(files.zipped(files.masshunter(declared=2))).warnings[0]


@pytest.mark.parametrize("name", ["MSScan.bin", "MSPeak.bin", "MSScan.xsd"])
def test_a_masshunter_folder_that_is_cut_or_damaged_is_never_misread(read, name):
    rng, folder, path = random.Random(1), files.masshunter(), f"a.D/AcqData/{name}"
    for lost in range(1, 80, 7):
        with pytest.raises(InputError, match="truncated"):
            read(files.zipped(folder | {path: folder[path][:-lost]}))
    assert refusals_among(read, (files.zipped(folder | {path: damaged(folder[path], rng)}) for _ in range(40))) > 5


def test_a_masshunter_folder_keeps_to_the_limits(read, monkeypatch):
    folder, path = files.masshunter(), "a.D/AcqData/MSScan.xsd"
    for schema, cause in (
        (b'<!DOCTYPE a [<!ENTITY e "e">]>' + folder[path], "DOCTYPE"),
        (folder[path].replace(b"xs:long", b"SpectrumParamsType"), "does not describe"),
    ):
        with pytest.raises(InputError, match=cause):
            read(files.zipped(folder | {path: schema}))
    monkeypatch.setattr(limits, "MAX_POINTS", 4)
    with pytest.raises(InputError, match="limit"):
        read(files.zipped(folder))

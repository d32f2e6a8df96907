"""Each of the reference data's faults gives the answer that its `expected.csv` states."""

import json

import numpy as np
import pytest

from chemometrics.formats import read_run
from chemometrics.spectra import read_library
from chemometrics.tables import read_profiles
from samebatch.cli import main

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def run(reference_data, capsys, monkeypatch):
    monkeypatch.chdir(reference_data / "faults")

    def run(*words, status=0):
        assert main([*words, "--json"]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out or "null"), printed.err

    return run


@pytest.mark.parametrize(
    ("name", "areas", "warning"),
    [
        ("control-gc.cdf", [3477841, 3457536], ""),
        ("scan-sim-other-ions.cdf", [3477841, 3457536], "alternate with full scans"),
        ("sim-chromatograms.mzML", [3509632, 3496142], "stored as chromatograms"),
    ],
)
def test_extraction(run, name, areas, warning):
    found, said = run("extract", name, "--targets", "targets.csv")
    assert [compound["area"] for compound in found[0]["compounds"]] == pytest.approx(areas, rel=1e-4)
    assert warning in said


def test_screening(run):
    found, said = run("screen", "scan-sim-interleaved.cdf", "--library", "../spectra/swgdrug-3.9.msp")
    assert sorted(match["score"] for match in found[0]["matches"])[-2:] == pytest.approx([0.97] * 2, abs=0.02)
    assert "alternate with full scans" in said


@pytest.mark.parametrize(
    "name",
    ["control-lc.mzML", "tsim-nowindow.mzXML", "polarity-unlabelled.mzXML", "two-ranges.mzML", "ims-split.mzML.gz"],
)
def test_suspects_and_peaks(run, name):
    found, said = run("suspects", name, "--list", "suspects.csv")
    assert [suspect["probability"] > 0.95 for suspect in found] == [True] * 5
    assert ("alternate" in said or "mobility" in said) == (name != "control-lc.mzML")
    assert len(run("peaks", name)[0]) == pytest.approx(141, abs=5)


def test_refusals(run):
    assert "one decimal" in run("suspects", "low-resolution.mzML", "--list", "suspects.csv", status=2)[1]
    assert "type of number" in run("extract", "int-as-float.mzML.gz", "--targets", "targets.csv", status=2)[1]


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("unit-clash.mzML.gz", {"first_time_s": 370.09, "last_time_s": 639.808}),
        ("short-count-nodir.ms", {"scans": 400, "total_intensity": 9667446067}),
        ("kratos-CENTSCNH.CDF", {"total_intensity": 194356693}),
        ("accent.mzML.gz", {"scans": 945, "total_intensity": 127868033}),
        ("stale-point-count.cdf", {"scans": 105, "total_intensity": 100868608}),
        ("blank-mslevel.mzXML", {"scans": 104}),
    ],
)
def test_repairs(run, name, figures):
    found, _ = run("inspect", name)
    assert {key: found[key] for key in figures} == pytest.approx(figures, abs=1e-3, rel=0)
    assert found["warnings"]


def test_numpress(reference_data):
    run = read_run(reference_data / "faults/numpress.mzML")
    assert (run.scans, run.offsets[1]) == (6, 1289)
    assert run.mz[[0, 1288]] == pytest.approx([100.44006, 999.86725], abs=1e-5)
    # The second spectrum's own base peak and total.
    assert run.intensity[run.offsets[1] : run.offsets[2]].max() == pytest.approx(6457.04, rel=1e-3)
    assert run.total_ion_current()[1] == pytest.approx(63526.37, rel=1e-3)


def test_a_masshunter_folder(reference_data):
    run, same = (
        read_run(reference_data / name) for name in ("faults/masshunter-only.D", "gcms/formats/scan-and-sim.D")
    )
    assert run.times_s == pytest.approx(same.times_s)
    assert run.total_ion_current() == pytest.approx(same.total_ion_current(), rel=0.0025)
    vendors = np.loadtxt(reference_data / "faults/masshunter-only-tic.csv", delimiter=",", skiprows=2, encoding="utf-8")
    totals = np.concatenate([each.total_ion_current() for each in (run, *run.others)])
    assert np.sort(totals) == pytest.approx(np.sort(vendors[:, 1]), rel=0.0025)


def test_a_quant_export(reference_data):
    table = read_profiles((reference_data / "faults/masshunter-quant.csv").read_bytes())
    assert (table.samples, table.areas.tolist()) == (("H2O-0001",), [[1091082, 2592849]])


def test_libraries(reference_data):
    names = ("shimadzu-spectrum.txt", "nist-sameline.msp", "lib.sdf", "nul-in-name.msl", "field-after-peaks.msp")
    shimadzu, nist, sdf, nul, after = (read_library((reference_data / "faults" / name).read_bytes()) for name in names)
    assert [[len(entry.mz) for entry in entries] for entries in (shimadzu, nist, sdf, nul)] == [[442], [7], [7], [3, 2]]
    assert (shimadzu[0].mz[shimadzu[0].intensity.argmax()], nul[0].name) == (110.05, "Propylphenyl acetate")
    assert [(entry.retention_index, entry.cas) for entry in after] == [(2200, "50-36-2"), (None, "")]


@pytest.mark.parametrize(
    ("name", "sizing"),
    [
        ("blank-saturated-standard.fsa", "GeneScan 500 in channel 5"),
        ("PP16-ladder.fsa", "ILS 600 in channel 4"),
        ("PPY23_2800M.hid", "ILS 500 in channel 5"),
    ],
)
def test_electropherograms(run, name, sizing):
    assert sizing in run("peaks", name)[1]

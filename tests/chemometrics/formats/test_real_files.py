import csv

import pytest

from chemometrics.errors import InputError
from chemometrics.formats import read_run


def test_every_run_gives_the_figures_of_independent_readers(reference_data):
    rows = list(csv.DictReader((reference_data / "gcms/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        run = read_run(reference_data / "gcms" / row["file"])
        assert run.scans == int(row["scans"]), row
        assert run.times_s[[0, -1]] == pytest.approx(
            [float(row["first_time_s"]), float(row["last_time_s"])], abs=1e-3
        ), row
        assert run.total_intensity == pytest.approx(float(row["total_intensity"]), rel=1e-4), row


def test_agilent_masses_agree_with_rainbow(reference_data):
    chemstation = pytest.importorskip("rainbow.agilent.chemstation")
    path = reference_data / "gcms/formats/scan-and-sim.D/dataSim.ms"
    peer = chemstation.parse_ms(str(path))
    assert read_run(path).ion_traces([int(mz) for mz in peer.ylabels]).tolist() == peer.data.tolist()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gcms/not-runs/library-not-a-run.CDF", "library"),
        ("gcms/not-runs/netcdf4-tic-only.cdf", "netCDF-4"),
        ("gcms/not-runs/weather.nc", "not from a mass spectrometer"),
        ("spectra/dialects/jcamp/ethanol_ms.jdx", "single spectrum"),
        ("spectra/dialects/jcamp/1-propanol_ms.jdx", "library"),
    ],
)
def test_files_that_are_no_runs(reference_data, name, cause):
    with pytest.raises(InputError, match=cause):
        read_run(reference_data / name)


@pytest.mark.parametrize(
    "name",
    [
        "gcms/formats/hp-CENTSCNH.CDF",
        "gcms/formats/blank-header.D/data.ms",
        "gcms/propellant/ELEY_3_SUBTRACT.JDX",
        "lchrms/river.mzXML",
    ],
)
def test_cut_files_are_refused(reference_data, read, name):
    data = (reference_data / name).read_bytes()
    for length in (len(data) // 3, len(data) - 200):
        with pytest.raises(InputError, match="truncated"):
            read(data[:length])


@pytest.mark.parametrize(
    ("name", "mark"), [("river.mzXML", b'msLevel="1"'), ("untargeted.mzML", b'name="ms level" value="1"')]
)
def test_ms1_scans_are_taken_from_among_ms2(reference_data, name, mark):
    path = reference_data / "lchrms" / name
    assert read_run(path).scans == path.read_bytes().count(mark)

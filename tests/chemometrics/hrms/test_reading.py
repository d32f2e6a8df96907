import gzip
import io
import math
import re
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.formats import read_run
from chemometrics.hrms import gathering, read_hrms, write_mzml
from chemometrics.hrms.run import PER_SCAN, offsets_of
from chemometrics.run import scan_totals
from chemometrics.simulation.tiling import tile
from tests.chemometrics.suspects.runs import ALL_IONS, SELECTED, as_mzml, run_of

RUN = run_of(duration_s=4, polarities=(1, -1), windows=[*SELECTED, *ALL_IONS])
FILE = as_mzml(RUN)
PEAKS = {200.1: 1e5, 200.106: 4e4, 450.25: 2e3}


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "run").write_bytes(data)
        return read_hrms(tmp_path / "run", **options)

    return read


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/run.mzML", data)
        archive.writestr("notes.txt", "Monday")
    return stream.getvalue()


def profiles(zeros):
    """Gaussian mass peaks, the first two of which overlap, labelled as centroids."""
    mz = np.concatenate([np.arange(200.08, 200.12, 0.0006), np.arange(450.23, 450.27, 0.0006)])
    height = sum(top * np.exp(-0.5 * ((mz - centre) / 0.0012) ** 2) for centre, top in PEAKS.items()).round()
    kept = (height > 0) | zeros
    run = RUN.ms1(1)
    points = {"mz": np.tile(mz[kept], run.scans), "intensity": np.tile(height[kept], run.scans)}
    return as_mzml(replace(run, offsets=offsets_of(np.full(run.scans, kept.sum())), **points))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_levels_polarities_and_windows_are_read(read, pack):
    run = read(pack(FILE))
    for name in (*PER_SCAN, "offsets", "mz", "intensity"):
        np.testing.assert_allclose(getattr(run, name), getattr(RUN, name), err_msg=name)
    assert (run.polarities, run.ms1(-1).scans, run.ms2(1).scans) == ((1, -1), 8, 16)


@pytest.mark.parametrize("zeros", [True, False])
def test_profiles_are_recognised_and_centroided(read, zeros):
    run = read(profiles(zeros))
    assert run.is_profile
    for centroids in (run.centroided(), read(profiles(zeros), centroid=True)):
        mz, intensity = centroids.spectrum(3)
        assert mz == pytest.approx(list(PEAKS), abs=1e-4)
        assert intensity == pytest.approx([top * np.sqrt(2 * np.pi) * 2 for top in PEAKS.values()], rel=0.03)


def test_profiles_beyond_the_memory_limit_are_centroided_as_they_come(read, monkeypatch):
    whole = read(profiles(True)).centroided()
    monkeypatch.setattr(gathering, "MOST_PROFILE_POINTS", 300)
    monkeypatch.setattr(gathering, "CENTROID_EVERY_POINTS", 200)
    run = read(profiles(True))
    np.testing.assert_array_equal(run.mz, whole.mz)
    np.testing.assert_array_equal(run.offsets, whole.offsets)
    assert "read as centroids" in run.warnings[0]


@pytest.mark.parametrize("at_once", [1, 7, 10_000])
def test_scans_are_summed_alike_in_blocks_of_any_size(at_once):
    rng = np.random.default_rng(0)
    offsets = offsets_of(np.r_[0, rng.integers(0, 4, 50), 30, 0])
    intensity = rng.lognormal(10, 3, offsets[-1]).astype(np.float32)
    expected = [math.fsum(scan) for scan in np.split(intensity, offsets[1:-1])]
    assert scan_totals(offsets, intensity, at_once) == pytest.approx(expected, rel=1e-14)
    assert scan_totals(np.zeros(3, int), intensity[:0], at_once).tolist() == [0, 0]


def test_reading_takes_little_more_memory_than_the_run_itself(tmp_path):
    rng, scans, each = np.random.default_rng(0), 400, 10_000
    points = {
        "offsets": offsets_of(np.full(scans, each)),
        "mz": np.tile(np.sort(rng.uniform(100, 1000, each)), scans),
        "intensity": np.tile(rng.lognormal(8, 2, each).astype(np.float32), scans),
    }
    with (tmp_path / "run").open("wb") as stream:
        write_mzml(replace(tile(run_of(duration_s=4)).select(np.arange(scans)), **points), stream, compress=False)
    tracemalloc.start()
    try:
        run, peak = read_hrms(tmp_path / "run"), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (len(run.mz), peak < 1.4 * (run.mz.nbytes + run.intensity.nbytes)) == (scans * each, True)


def test_all_ion_scans_that_are_labelled_ms1_are_told_by_their_function(read):
    run = run_of(duration_s=4, windows=ALL_IONS)
    data = as_mzml(replace(run, level=np.ones(run.scans, int)))
    data = re.sub(rb'id="scan=(\d+)"', lambda scan: b'id="function=%d scan=0"' % (2 - int(scan[1]) % 2), data)
    np.testing.assert_array_equal(read(data).isolation, run.isolation)


def test_tiling_repeats_the_scans_evenly():
    run = tile(RUN.ms1(1), 60)
    assert np.diff(run.times_s) == pytest.approx(0.5)
    np.testing.assert_array_equal(run.spectrum(8 * 7 + 2)[0], RUN.ms1(1).spectrum(2)[0])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (FILE[:5000], "truncated"),
        (gzip.compress(FILE)[:-3000], "truncated"),
        (gzip.compress(FILE[: FILE.index(b"<cvList")] + b" " * 2**24), "limit of 250 times"),
        (b"<mzML>" + b"<a/>" * 600_000, "tags in a row"),
        (as_mzml(RUN.ms2(1)), "no MS1 spectra"),
        (as_mzml(RUN.select(np.arange(1))), "single mass spectrum"),
        (as_mzml(replace(RUN, intensity=RUN.intensity * np.nan)), "no measurement"),
        (b"\x01\xa1F\0i\0n\0" + bytes(100), "Thermo.*Convert the run to mzML"),
        (b"CDF\x01" + bytes(100), "GC-MS"),
    ],
    ids=range(10),
)
def test_what_is_no_run_is_refused_with_its_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_mangled_file_is_read_or_refused(read, data):
    values = [found.span(1) for found in re.finditer(rb'(?:value|Length|accession)="([^"]*)"', FILE)]
    start, end = data.draw(st.sampled_from(values[:80]))
    value = data.draw(st.sampled_from([b"", b"nan", b"-1", b"1e999", b"0", b"3", b"x", b"9" * 30]))
    try:
        run = read(FILE[:start] + value + FILE[end:])
    except InputError:
        return
    assert (np.diff(run.times_s) >= 0).all()
    assert run.offsets[-1] == len(run.mz)
    assert np.isfinite(run.mz_range).all()


@pytest.mark.parametrize(
    ("name", "profile", "polarities", "fragment_scans"),
    [
        ("nucleosides-profile.mzML", True, (1,), 0),
        ("polarity-switching.mzML.gz", False, (1, -1), 112),
        ("river.mzXML", False, (1,), 412),
    ],
)
def test_real_files_are_judged_by_their_data(reference_data, name, profile, polarities, fragment_scans):
    run = read_hrms(path := reference_data / "lchrms" / name)
    assert (run.is_profile, run.polarities, (run.level == 2).sum()) == (profile, polarities, fragment_scans)
    assert run.total_ion_current()[run.level == 1].sum() == pytest.approx(read_run(path).tally.total_intensity)

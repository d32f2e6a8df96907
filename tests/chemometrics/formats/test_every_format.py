"""What holds for every reader."""

import gzip
import random
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.formats import limits

from . import files
from .files import SCANS, scans_of

WRITERS = {
    "andi": files.andi,
    "agilent": files.agilent,
    "jcamp": files.jcamp,
    "jcamp-factor": partial(files.jcamp, unit="MINUTES", seconds=60, y_factor=0.25),
    "jcamp-pages": files.jcamp_bare_pages,
    "jcamp-blocks": files.jcamp_blocks,
    "mzml": files.mzml,
    "mzml-indexed": partial(files.mzml, bits=32, compressed=False, minutes=True, indexed=True),
    "mzxml": files.mzxml,
    "mzxml-zlib": partial(files.mzxml, bits=64, compressed=True),
    "gzip": lambda scans: gzip.compress(files.agilent(scans), mtime=0),
    "zip": lambda scans: files.zipped({"a.D/data.ms": files.agilent(scans)}),
}
every_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
float_formats = pytest.mark.parametrize("write", [files.andi, files.jcamp, files.mzml, files.mzxml])
spectra = st.dictionaries(st.integers(4, 4000).map(lambda n: n / 4), st.integers(0, 16000).map(float), max_size=4)


@every_format
@settings(max_examples=15)
@given(st.lists(spectra, min_size=2, max_size=5).filter(any), st.booleans())
def test_a_run_is_read_back_point_for_point(read, write, spectra, packed):
    scans = [(57 + 1.5 * index, sorted(spectrum.items())) for index, spectrum in enumerate(spectra)]
    data = write(scans)
    run = read(gzip.compress(data) if packed else data)
    assert scans_of(run) == scans
    assert run.warnings == ()


@every_format
def test_no_cut_gives_a_shorter_run(read, write):
    data = write(SCANS)
    for length in range(0, len(data), 1 if len(data) < 1500 else 3):
        try:
            run = read(data[:length])
        except InputError as error:
            cause = str(error)
        else:
            # Only the closing words of JCAMP-DX can go without any loss.
            assert data.startswith(b"##"), length
            assert scans_of(run) == SCANS, length
            continue
        assert "5e884898da28" not in cause
        assert length < 0.9 * len(data) or "truncated" in cause, (length, cause)


@every_format
def test_damage_gives_a_valid_run_or_an_input_error(read, write):
    rng = random.Random(1)
    refused = 0
    for _ in range(150):
        data = bytearray(write(SCANS))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([1, 1, 4])] = rng.choice([b"\x7f\xff\xff\xff", b"\xff", b"9", b"-", b""])
        try:
            run = read(bytes(data))
        except InputError:
            refused += 1
            continue
        assert np.isfinite([*run.times_s, *run.mz, *run.intensity]).all()
        assert (np.diff(run.times_s) >= 0).all()
        assert run.mz.min() > 0
        assert run.intensity.min() >= 0
        assert run.offsets[0] == 0
        assert run.offsets[-1] == len(run.mz) == len(run.intensity)
        assert len(run.offsets) == run.scans + 1
    assert refused > 20


@every_format
@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_SCANS", 2), ("MAX_POINTS", 4), ("MAX_MZ", 100), ("MAX_FILE_BYTES", 50)]
)
def test_limits_are_enforced(read, write, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(write(SCANS))


@every_format
def test_one_spectrum_is_no_run(read, write):
    with pytest.raises(InputError, match="single"):
        read(write(SCANS[:1]))


@float_formats
@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((50.0, np.nan), "no measurement"),
        ((50.0, np.inf), "no measurement"),
        ((-5.0, 1.0), "m/z -5"),
        ((50.0, -9000.0), "negative"),
    ],
)
def test_impossible_points_are_refused_by_scan(read, write, point, cause):
    with pytest.raises(InputError, match=f"Scan 4 .*{cause}"):
        read(write([*SCANS, (70.0, [point])]))


@float_formats
def test_repairs_are_announced(read, write):
    run = read(write([(70.0, [(0.0, 5.0), (50.0, -3.0)]), *SCANS]))
    assert scans_of(run) == [*SCANS, (70.0, [(50.0, 0.0)])]
    assert [word for word in ("m/z 0", "Negative", "sorted") if word not in " ".join(run.warnings)] == []


@pytest.mark.parametrize(
    ("heights", "level"), [([1, 5, 5, 5, 1], 5e5), ([1, 5, 5, 1, 1], None), ([5, 1, 5, 1, 5], None)]
)
def test_only_a_flat_top_shows_saturation(read, heights, level):
    run = read(files.andi([(float(time), [(91.0, height * 1e5)]) for time, height in enumerate(heights)]))
    assert run.saturation_level == level

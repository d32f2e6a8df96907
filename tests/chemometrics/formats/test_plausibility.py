"""Files that contradict themselves or physics are repaired with a warning, or refused for their cause."""

import base64
import re
import struct

import numpy as np
import pytest

from chemometrics.errors import InputError
from chemometrics.extraction import extract
from chemometrics.formats import numpress
from chemometrics.hrms import read_hrms
from chemometrics.targets import Target

from . import files
from .files import SCANS, scans_of

LONG = [(300 + number / 2, [(44.0, 900.0 + number), (207.0, 500.0)]) for number in range(40)]


def retimed(factor):
    return [(time * factor, points) for time, points in LONG]


def with_intensities(change):
    return [(time, [(mz, float(change(np.float32(value)))) for mz, value in points]) for time, points in LONG]


def undercounted():
    data = bytearray(files.agilent(LONG)[: -12 * len(LONG)])
    struct.pack_into(">I", data, 0x104, 0)
    struct.pack_into(">I", data, 0x116, 7)
    return bytes(data)


def with_stray_point():
    scans = [*LONG[:9], (LONG[9][0], [*LONG[9][1], (303.0, 8e5)]), *LONG[10:]]
    return files.andi(scans, total_intensity=[sum(value for _, value in points) for _, points in LONG])


REPAIRED = {
    "counts 7 scans": (undercounted, LONG),
    "totals contradict": (with_stray_point, LONG),
    "no unit of time": (lambda: files.andi(retimed(1 / 60)), LONG),
    "accession": (lambda: files.mzml(retimed(1 / 60)).replace(b'0010"', b'0010" unitName="minute"'), LONG),
    "counts are stale": (lambda: files.andi(LONG, point_count=[5] * 40), LONG),
    "are stale": (lambda: files.andi(LONG, point_count=[1] * 40), LONG),
    "count is stale": (lambda: files.mzml().replace(b'Length="3"', b'Length="7"'), SCANS),
    "is stale": (lambda: files.mzxml().replace(b'Count="3"', b'Count="2"'), SCANS),
    "stale": (lambda: files.jcamp_bare_pages().replace(b"NPOINTS= 3", b"NPOINTS= 9"), SCANS),
    "not valid in its XML": (lambda: files.mzml().replace(b"_x0031_7", b"C:\\R&D\\G\xfcnther\0"), SCANS),
    "No scan states": (lambda: files.mzxml().replace(b'msLevel="1"', b'msLevel=""'), SCANS),
    "without an MS level": (lambda: files.mzml(levels=[1, "", 1]), SCANS[::2]),
}


@pytest.mark.parametrize("warning", REPAIRED)
def test_what_is_certain_is_repaired(read, warning):
    write, scans = REPAIRED[warning]
    run = read(write())
    assert scans_of(run) == scans
    assert warning in " ".join(run.warnings)


REFUSED = {
    "minutes had been called seconds": lambda: files.mzxml(retimed(1 / 60)),
    "seconds had been called minutes": lambda: files.mzml(retimed(120), minutes=True),
    "read as floating-point": lambda: files.andi(with_intensities(lambda v: np.int32(v).view(np.float32))),
    "read as whole": lambda: files.mzml(with_intensities(lambda value: value.view(np.int32))),
    "more scans than it lists": lambda: files.andi(
        LONG[:5], mass_values=[44.0, 207.0] * 40, intensity_values=[5.0] * 80
    ),
    "truncated": lambda: undercounted()[:-9],
    "OpenLab.*AIA": lambda: files.zipped({"[Content_Types].xml": b"<a/>", "injection.acmd": b"<a/>"}),
    r"Shimadzu's \.qgd.*ANDI": lambda: b"\xd0\xcf\x11\xe0".ljust(600, b"\0"),
    r"Thermo.*\.raw.*mzML": lambda: files.zipped({"a.raw": b"\x01\xa1F\0i\0n\0".ljust(600, b"\0")}),
    r"\.L folder.*MSP": lambda: files.zipped({"drugs.L/HEADER.IND": bytes(99), "drugs.L/FULL.D": bytes(99)}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_the_rest_is_refused_for_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause]())


def test_a_total_that_overflowed_under_a_real_peak_costs_no_point(read):
    scans = [(time, [*points, (303.0, 1e6 / (1 + abs(time - 305)) ** 2)]) for time, points in LONG]
    totals = [min(sum(value for _, value in points), 4.5e5) for _, points in scans]
    assert scans_of(read(files.andi(scans, total_intensity=totals))) == scans


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda mz, rng: mz.round(2), "two decimals"), (lambda mz, rng: rng.normal(mz, 0.08), "from scan to scan")],
)
def test_unit_mass_data_are_not_taken_for_high_resolution(tmp_path, spoil, cause):
    rng, masses = np.random.default_rng(0), np.linspace(100.1234, 400.5678, 30)
    scans = [(time, list(zip(spoil(masses, rng), masses, strict=True))) for time, _ in LONG]
    (tmp_path / "run").write_bytes(files.mzml(scans, bits=32))
    with pytest.raises(InputError, match=cause):
        read_hrms(tmp_path / "run")


def test_a_run_that_lacks_even_its_standard_rules_nothing_out(read):
    run, drug = read(files.andi(LONG)), Target("Drug", 310.0, 207)
    found = extract(run, [drug, Target("Standard", 308.0, 44, role="internal standard")])
    assert [compound.state for compound in found.compounds] == ["undetermined"] * 2
    assert "Nothing at all" in found.warnings[0]
    assert "Nothing at all" in extract(run, [drug]).warnings[0]


def test_numpress_follows_its_definition():
    # 23 is 6 7 1, -1 is f f, and 0 is 8, in half-bytes; a last 0 pads.
    assert numpress.decode("pic", bytes.fromhex("671880")).tolist() == [23, 0, 0]
    linear = struct.pack(">d", 100) + struct.pack("<II", 10_000, 10_100) + bytes.fromhex("671ff8")
    assert numpress.decode("linear", linear).tolist() == [100, 101, 102.23, 103.45, 104.67]
    assert numpress.decode("slof", struct.pack(">d", 1000) + struct.pack("<H", 2000)) == pytest.approx([np.e**2 - 1])


def test_damaged_numpress_data_give_a_run_or_an_input_error(read):
    rng, refused = np.random.default_rng(0), 0
    for scheme in rng.choice([b"1002312", b"1002313", b"1002314"], 60):
        noise = base64.b64encode(struct.pack(">d", 5000) + rng.bytes(rng.integers(12)))
        data = re.sub(rb"(?<=<binary>)[^<]+", noise, files.mzml(compressed=False).replace(b"1000576", scheme))
        try:
            assert np.isfinite(read(data).intensity).all()
        except InputError as error:
            refused += "MS-Numpress" in str(error)
    assert refused > 10

"""What is particular to one format."""

import struct
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest

from chemometrics.errors import InputError
from chemometrics.formats import read_run, write_andi

from . import files
from .files import SCANS, scans_of


@pytest.mark.parametrize("zone", [None, timezone(-timedelta(hours=3, minutes=30))])
def test_written_andi_keeps_everything_and_repeats_its_bytes(read, tmp_path, zone):
    moment = datetime(2024, 3, 31, 9, 5, 7, tzinfo=zone)
    run = replace(read(files.agilent()), format="Simulated", sample_name="Prøve 7", acquired_at=moment)
    write_andi(run, tmp_path / "a")
    write_andi(run, tmp_path / "b")
    again = read_run(tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert scans_of(again) == SCANS
    assert (again.sample_name, again.acquired_at, again.saturation_level) == ("Prøve 7", moment, 8388096)
    assert again.warnings == ("This run is simulated, not measured.",)


def test_andi_flags_factors_and_minutes(read):
    data = files.andi(
        attributes={"mass_values": {"scale_factor": 0.25}, "scan_acquisition_time": {"units": "Minutes"}},
        scan_acquisition_time=[1, 1.025, 1.05],
        scan_index=[0, -1, 3],
        mass_values=[172, 365, 1, 178, 228, 480],
        intensity_values=[100, 20000, 64, 7, 300, 55],
    )
    assert scans_of(read(data)) == SCANS


@pytest.mark.parametrize(("totals", "total"), [([20100, 0, 362], 20462), ([20120, 0, 392], 20512)])
def test_andi_offset_follows_the_files_totals(read, totals, total):
    data = files.andi(attributes={"intensity_values": {"add_offset": 10.0}}, total_intensity=totals)
    assert read(data).total_intensity == total


@pytest.mark.parametrize(
    ("date", "moment"),
    [
        (b"23 Feb 22  12:30 am", datetime(2022, 2, 23, 0, 30)),
        (b"17 SEP 104  10:28", datetime(2004, 9, 17, 10, 28)),
        (b"?", None),
    ],
)
def test_agilent_header(read, date, moment):
    run = read(files.agilent(name=b"  Pr\xf8ve\n1", date=date))
    assert (run.sample_name, run.acquired_at) == ("Prøve 1", moment)


def test_agilent_header_that_counts_too_few_scans_is_refused(read):
    data = bytearray(files.agilent())
    struct.pack_into(">I", data, 0x116, 2)
    with pytest.raises(InputError, match="number of scans"):
        read(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", " \n\n"])
def test_jcamp_as_saved_elsewhere(read, encoding, newline):
    run = read(files.jcamp().decode().replace("##DATA TABLE", " ##data_table").replace("\n", newline).encode(encoding))
    assert (scans_of(run), run.sample_name) == (SCANS, "Simulated é")


def test_jcamp_decimal_commas(read):
    assert scans_of(read(files.jcamp().replace(b"XY..XY", b"XY").replace(b".", b","))) == SCANS


def test_jcamp_without_a_unit_says_what_it_assumed(read):
    assert "read as seconds" in read(files.jcamp(unit="")).warnings[0]


def test_only_ms1_full_scans_are_read(read):
    run = read(files.mzml([*SCANS, (64.0, [(5.0, 5.0)]), (65.0, [(5.0, 5.0)])], levels=[1, 1, 1, 2, "sim"]))
    assert (scans_of(run), run.sample_name) == (SCANS, "17")
    assert "MS/MS spectra (1)" in run.warnings[0]
    assert "selected-ion (SIM) scans" in run.warnings[1]
    assert scans_of(read(files.mzml(levels=["sim"] * 3))) == SCANS
    run = read(files.mzxml(nested='<scan msLevel="2" peaksCount="0"><peaks/></scan>' * 2))
    assert scans_of(run) == SCANS
    assert "MS/MS spectra (6)" in run.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Name: x\nNum Peaks: 1\n43 999\n", "library"),
        (b"<html><body>Sign in</body></html>", "<html>"),
        (b"CDF\x01" + struct.pack(">I", 10**9) + files.andi()[8:], "truncated"),
        (files.andi(point_count=[2, 0, 10**9]), "limit"),
        (files.andi(scan_index=[0, 2, 1]), "overlap"),
        (files.jcamp(unit="SCANS"), "no unit of time"),
        (files.jcamp().replace(b"(XY..XY)", b"(X++(Y..Y))"), "form"),
        (files.jcamp().replace(b"MASS SPECTRUM", b"NMR SPECTRUM"), "NMR"),
        (files.jcamp() * 2, "several"),
        (files.jcamp_bare_pages() * 2, "several"),
        (files.mzml(levels=[2, 2, 2]), "no MS1"),
        (files.mzml().replace(b"1000574", b"1002312"), "Numpress"),
        (files.mzml().replace(b"UO:0000010", b""), "minutes or seconds"),
        (files.mzml().replace(b'Length="2"', b'Length="1000000000"'), "limit"),
        (files.mzml(bits=32).replace(b"1000521", b"1000523"), "damaged"),
        (files.mzml().replace(b"?>", b'?><!DOCTYPE mzML [<!ENTITY a "b">]>'), "entities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)

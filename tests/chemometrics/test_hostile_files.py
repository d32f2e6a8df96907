"""Small files that claim, or unpack to, far more than they hold. Each is read under a cap on memory and CPU time."""

import gzip
import io
import random
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from chemometrics.tables import TableError, read_profiles
from tests.chemometrics.formats import files
from tests.chemometrics.formats.files import zipped
from tests.chemometrics.tables.workbooks import ods, xlsx

ROWS = [["sample", "A"], ["s", 1.5]]
NOISE = random.Random(0).randbytes(200_000)
LAUGHS = '<!DOCTYPE a [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)) + "]>"


def parts(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(data, old, new, **more):
    """The noise keeps the zip within the allowed ratio."""
    assert any(old in content for content in parts(data).values())
    return zipped({name: content.replace(old, new) for name, content in parts(data).items()} | {"noise": NOISE} | more)


def overlapping_variables(count=5000, values=100_000):
    header = b"CDF\x01" + struct.pack(">4I4sI4I", 0, 10, 1, 1, b"n", values, 0, 0, 11, count)
    start = len(header) + 36 * count
    entries = (struct.pack(">I4s7I", 4, b"%04d" % n, 1, 0, 0, 0, 5, 4 * values, start) for n in range(count))
    return header + b"".join(entries) + bytes(4 * values)


def endless_listing(count=600_000):
    data = zipped({"a": b""})
    start, end = data.index(b"PK\x01\x02"), data.index(b"PK\x05\x06")
    listing = data[start:end] * count
    return data[:start] + listing + struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 1, 1, len(listing), start, 0)


def shared_text():
    sheet = xlsx([["sample"], *[[b'<c r="{}" t="s"><v>0</v></c>']] * 3000])
    text = f"<sst><si><t>{'x' * 10**6}</t></si></sst>"
    return zipped(parts(sheet) | {"xl/sharedStrings.xml": text})


def with_scans(count):
    data = bytearray(files.agilent())
    struct.pack_into(">I", data, 0x116, count)
    return bytes(data)


RUNS = {
    "andi billion points": (lambda: files.andi(point_count=[2, 0, 10**9]), "limit"),
    "andi billion records": (lambda: b"CDF\x01" + struct.pack(">I", 10**9) + files.andi()[8:], "truncated or damaged"),
    "andi overlapping": (overlapping_variables, "overlap"),
    "agilent billion scans": (lambda: with_scans(10**9), "limit"),
    "jcamp billion points": (lambda: files.jcamp().replace(b"NPOINTS= 2", b"NPOINTS= 1000000000"), "limit"),
    "jcamp endless scan": (lambda: files.jcamp().replace(b"43.0, 100.0", b"10 " * 7_000_000), "longer than the limit"),
    "jcamp endless records": (lambda: b"##TITLE=\n" + b"##A=\n" * 10_000_001, "more records than the limit"),
    "mzml billion points": (lambda: files.mzml().replace(b'Length="2"', b'Length="1000000000"'), "limit"),
    "mzxml billion points": (lambda: files.mzxml().replace(b'Count="2"', b'Count="1000000000"'), "limit"),
    "mzml entities": (lambda: files.mzml().replace(b"?>", b"?>" + LAUGHS.encode()), "entities"),
    "zip thousandfold": (lambda: zipped({"data.ms": files.agilent() + bytes(10**7)}), "250 times"),
    "gzip thousandfold": (lambda: gzip.compress(bytes(2**22)) * 2500, "250 times"),
    "zip outside": (lambda: zipped({"../data.ms": files.agilent()}), "outside itself"),
    "zip endless listing": (endless_listing, "more files than the limit"),
    "zip deep": (lambda: zipped({"a.d/" * 16_000 + "data.ms": files.agilent()}), "deeper than the limit"),
    "zip many runs": (lambda: zipped({f"{n}.cdf": b"\x012\0\0" for n in range(10_000)}), "10000 runs"),
}
TABLES = {
    "csv rows": (lambda: b"sample,A\n" + b"s,1\n" * 2_000_001, "more rows than the limit"),
    "csv columns": (lambda: b"sample" + b",A" * 10**6, "more columns than the limit"),
    "csv sparse": (lambda: b"sample," + b",".join(b"c%d" % n for n in range(1999)) + b"\ns" * 10**5, "more cells"),
    "csv huge number": (lambda: b"sample,A\nr,1\ns,1e999999999\nu,2\nt," + b"9" * 100_000, "Row 3.*Row 5"),
    "csv nan and negative": (lambda: b"sample,A\ns,inf\nt,-1", "Row 2.*Row 3"),
    "xlsx far cell": (lambda: xlsx([["sample", b'<c r="XFD1048576"><v>1</v></c>']]), "limit"),
    "xlsx far row": (lambda: xlsx([["sample", b'</row><row r="4000000000"><c><v>1</v></c>']]), "limit"),
    "xlsx shared text": (shared_text, "limit for its size"),
    "xlsx thousandfold": (lambda: zipped(parts(xlsx(ROWS)) | {"pad": bytes(10**7)}), "250 times"),
    "xlsx entities": (lambda: edited(xlsx(ROWS), b"<workbook ", LAUGHS.encode() + b"<workbook "), "entities"),
    "ods billion rows": (lambda: ods(ROWS, repeats=10**9), "limit"),
    "ods billion spaces": (lambda: edited(ods(ROWS), b">s<", b'><text:s text:c="2000000000"/><'), "limit for its size"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    for ending, cases in (("run", RUNS), ("table", TABLES)):
        for name, (make, _) in cases.items():
            (folder / f"{name}.{ending}").write_bytes(make())
    reading = [sys.executable, "-m", "tests.chemometrics.capped", folder]
    printed = subprocess.run(reading, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True).stdout
    for path in folder.iterdir():
        path.unlink()
    return dict(line.split("\t", 1) for line in printed.splitlines())


@pytest.mark.parametrize("name", [*RUNS, *TABLES])
def test_it_is_refused_for_its_cause_within_the_cap(outcomes, name):
    assert re.search((RUNS | TABLES)[name][1], outcomes.get(name, "The reader was killed."))


@pytest.mark.parametrize("write", [xlsx, ods])
def test_damage_inside_a_sound_zip_gives_a_table_or_the_readers_error(write):
    rng, refused = random.Random(1), 0
    for _ in range(25):
        members = parts(write([*ROWS, ["t", 2]]))
        name = list(members)[-1]
        found = rng.choice(list(re.finditer(rb'(?<=")[^"<>=]{1,9}(?=")|(?<=>)[^<]+', members[name])))
        odd = rng.choice([b"", b"-1", b"0", b"NaN", b"1e999", b"ZZZZZZZZ9", b"4294967296", b"\xff", b"&x;", b"<"])
        members[name] = members[name][: found.start()] + odd + members[name][found.end() :]
        try:
            areas = read_profiles(zipped(members)).areas
        except TableError:
            refused += 1
        else:
            assert not ((areas < 0) | (areas == float("inf"))).any()
    assert 0 < refused < 25

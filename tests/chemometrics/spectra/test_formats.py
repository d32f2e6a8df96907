import io
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.spectra import FORMATS, Entry, LibraryError, Spectrum, read_library, stream_library, write_library
from chemometrics.spectra.formats import lines, reading
from chemometrics.spectra.packing import pack, unpack

PEAKS = [(41.5, 10.25), (43, 999), (91, 5)]
PLAIN = "41.5 10.25\n43 999\n91 5\n"
MSP = f"Name: Café\nNum Peaks: 3\n{PLAIN}"
FULL = Entry(
    "Café: 4-methyl; = x",
    np.array([41.0, 43.0]),
    np.array([500.0, 1000.0]),
    *("ZPUCINDJVBIVPJ-LJISPDSOSA-N", "C17H21NO4", 754.5, 2201.5, 1.125, "internal marker", "50-36-2"),
    comment="From a standard",
)
DIALECTS = {
    "semicolons": "NAME:Café\nnum_peaks : 3\n41.5 10.25; 43 999;\n  91 5;",
    "Golm": "Name: Café\nNum Peaks: 3\n41.5:10.25 43:999 \n91:5",
    "MSL": "NAME:Café\nRW:\nNUM PEAKS:  3\n( 41.5 10.25) (  43  999)\n(  91    5)",
    "commas": "Name: Café\nNum Peaks: 3\n41.5,10.25 43,999\n91,5",
    "decimal commas": "Name: Café\nNum Peaks: 3\n41,5\t10,25\n43\t999\n91\t5",
    "annotations": 'Name: Café\nNum Peaks: 3\n41.5 10.25 "C3H5; 1 2"\n43 999 C2H3O+ 1.2\n91 5 ?',
    "no count": f"Name: Café\n{PLAIN}",
    "peaks beside the count": "Name: Café\nNum Peaks: 3 41.5 10.25; 43 999; 91 5",
    "a title, empty rows, a late name": f"2024 library\n\nMW: 9\nName: Café\n\n# note\nNum Peaks: 3\n\n{PLAIN}\n\n\x1a",
    "a comment of two lines": f"Name: Café\nComment: batch\n2019 from stock\nNum Peaks: 3\n{PLAIN}",
    "JCAMP": "##TITLE=Café $$ 1\n##XFACTOR=0.5\n##PEAK TABLE=(XY..XY)\n83,10.25 86,999 $$ 7\n182,5\n##END=",
    "HPJ": f"##TITLE=Library Entry 1\n##CAS NAME=Café\n##XFACTOR=0\n##YFACTOR=0\n##XYDATA=(XY..XY)\n{PLAIN}",
    "HPJ without titles": f"##CAS NAME=Café\n##NPOINTS= 3\n##XYDATA=(XY..XY)\n{PLAIN}",
    "MassBank": "ACCESSION: X\nCH$NAME: Café\nPK$ANNOTATION: m/z f\n 43 C2\nPK$PEAK: m/z int. rel.int.\n"
    " 41.5 10.25 10\n 43 999 999\n 91 5 5\n//",
    "MGF": "CHARGE=1+\nBEGIN IONS\nTITLE=Café\n41.5 10.25 1+\n43 999\n91 5 2\nEND IONS",
}
PEAK_LISTS = [
    PLAIN,
    'Scan 12 of a run\n\n"m/z";"Intensity"\n"41,5";"10,25"\n43;999\n;\n91;5',
    '#"+EI Scan"\n#Point,X(Thompsons),Y(Counts)\n0,41.5,10.25\n1,43,999\n2,91,5',
    "#Point,X(Thompsons),Y(Counts)\n41.5 10.25\n43 999\n91 5",
    '"m/z","z","Abund"\n"41,5","1","10,25"\n"43","1","999"\n"91","1","5"',
    "41.5, 10.25\n43, 999\n91, 5",
    "Formula,m/z,Intensity,Note\nC3H5,4.15e+01,1.025e+01\n,43,999\nC7H7,91,5",
    "Abundance\tm/z\n10.25\t41.5\n999\t43\n5\t91",
    "m/z,Intensity,Relative\n41.5,10.25,1\n43,999,100\n91,5,0.5",
]


def read(text, **options):
    return read_library(text.encode(), **options)


def peaks(entry):
    return list(zip(entry.mz, entry.intensity, strict=True))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_records(dialect):
    text = DIALECTS[dialect]
    twice = f"{text}\n{text.removeprefix('2024 library')}"
    assert [(entry.name, peaks(entry)) for entry in read(twice)] == [("Café", PEAKS)] * 2


@pytest.mark.parametrize("text", PEAK_LISTS)
def test_a_bare_list_of_peaks_is_one_spectrum(text):
    assert [(entry.name, peaks(entry)) for entry in read(text, name="Mine")] == [("Mine", PEAKS)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing_wherever_a_chunk_ends(encoding, newline, monkeypatch):
    monkeypatch.setattr(lines, "_CHUNK", 7)
    content = (MSP * 2 + "Name: Bad\n").replace("\n", newline).encode(encoding)
    skipped = []
    entries = stream_library(io.BytesIO(content), skip=skipped.append)
    assert [(entry.name, peaks(entry)) for entry in entries] == [("Café", PEAKS)] * 2
    assert skipped == ['The record "Bad" at line 11 has no peaks.']


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("Name: X\nNum Peaks: 2\n41 5", "declares 2 peaks but holds 1"),
        ("Name: X\nNum Peaks: 2\n41 5 42 6\n43 7 44 8", "declares 2 peaks but holds 4"),
        ("Name: X\nNum Peaks: 2\n41 5\n42 1O", 'holds "1O" in line 9'),
        ("Name: X\nNum Peaks: 2\n41 5\n42", "without an intensity in line 9"),
        ("Name: X\nNum Peaks: 1\n41 -5", "impossible peak"),
        ("Name: X\nNum Peaks: 1\n41 nan", "impossible peak|where a number"),
        ("Name: X\nNum Peaks: 1\n1e9 5", "impossible peak"),
        ("Name: X\nNum Peaks: 1\n41 0", "has no peaks"),
        ("Name: X\nFormula: C", "has no peaks"),
        ("Formula: C\nNum Peaks: 1\n41 5", "has no name"),
        ("Name: X\nNum Peaks: many\n41 5", "as its number of peaks"),
        ("Name: X\nNum Peaks: 999999\n41 5", "more peaks than the limit"),
        ("Name: X\nNum Peaks: 2\n41 1,234\n42 999", "may group thousands"),
        ("Name: X\nNum Peaks: 2\n41 1 234\n42 999", "may group thousands"),
        ("Name: X\n41,5 42,7\n43,5 44,7", "decimal marks or separators"),
    ],
)
def test_a_bad_record_is_named_with_its_line(record, cause):
    with pytest.raises(LibraryError) as refusal:
        read(f"{MSP}{record}\n{MSP}{record}\n")
    assert len(refusal.value.problems) == 2
    assert re.match(rf'The record ("X" )?at line 6 .*({cause})', refusal.value.problems[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"PK\3\4\0\0x", "not text"),
        (b"Dear colleague,\nhere is the library.", "no mass spectra in a known format"),
        (b"Time,Signal\n1.5,200\n1.6,300", "no mass spectra in a known format"),
        (b"1 41 500\n2 43 999", "more than two columns"),
        (b"41 5OO\n43 999", 'holds "5OO" in line 1'),
        (b"m/z,z,Abund\n41,1,5\n43,9", "one intensity in line 3"),
        (b"m/z,Intensity\nn/a,5\n43,9", 'holds "n/a" in line 2'),
        (b"m/z,Intensity\n,5\n43,9", "one intensity in line 2"),
        (b"m/z;Intensity\n41;1 234", "one intensity in line 2"),
        (b"#DIV/0!\t5\n43\t9", "in line 1"),
        (b"##TITLE=A\n##NTUPLES=MASS SPECTRUM\n", "Upload it as a run"),
        (b"##TITLE=A\n##DATA TYPE=INFRARED SPECTRUM\n##XYDATA=(XY..XY)\n1 2", "not a mass spectrum"),
        (b"##TITLE=A\n##XYDATA=(X++(Y..Y))\n1 2 3 4", "is needed"),
        (b"BEGIN IONS\n41 5\n", "no END IONS"),
        (b"BEGIN IONS\n41 5\nEND IONS\n42 7\nEND IONS", "line 4 has peaks but no BEGIN IONS"),
        pytest.param(b"Name: " + b"x" * 2**23, "longer than the limit", id="long line"),
    ],
)
def test_what_is_no_library_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_library(content)


def test_reading_stops_at_its_limits(monkeypatch):
    with pytest.raises(LibraryError) as refusal:
        read("Name: X\n" * 5000)
    assert refusal.value.problems[-1] == "Reading stopped after 1,000 bad records."
    monkeypatch.setattr(reading, "MAX_ENTRIES", 2)
    with pytest.raises(InputError, match="more records than the limit of 2"):
        read(MSP * 3)


@pytest.mark.parametrize(
    ("field", "rt_s", "index", "warned"),
    [
        ("RT: 9,5\nRI: 986,97", 570, 986.97, False),
        ("Retention_time: 95 sec\nRetention_index: SemiStdNP=1817/4/12 StdNP=1800/1/1", 95, 1817, False),
        ("RETENTIONTIME: -1\nRI: N/A", None, None, False),
        ("RT: 754.5", None, None, True),
        ("RI: 1,817", None, None, True),
        ("RT: soon", None, None, True),
    ],
)
def test_retention_is_read_or_left_out_with_a_warning(field, rt_s, index, warned):
    warnings = []
    [entry] = read(f"{field}\n{MSP}", warn=warnings.append)
    assert (entry.rt_s, entry.retention_index, bool(warnings)) == (rt_s, index, warned)


@pytest.mark.parametrize("form", FORMATS)
def test_what_is_written_is_read_back(form):
    hostile = replace(FULL, name="A $$$ B\nNum Peaks: 1\n##END=\n1 1", rt_s=20_000.0)
    first, second = read("".join(write_library([FULL, hostile], form)))
    assert vars(first) | {"mz": 0, "intensity": 0} == vars(FULL) | {"mz": 0, "intensity": 0}
    assert peaks(first) == peaks(second) == peaks(FULL)
    assert (second.name.endswith("B Num Peaks: 1 ##END= 1 1"), second.rt_s) == (True, pytest.approx(20_000))


def test_packing_loses_nothing():
    spectra = [Spectrum(np.array([252.09323]), np.array([1e-3])), *FULL.spectra]
    assert [peaks(one) for one in unpack(pack(spectra))] == [peaks(one) for one in spectra]
    assert len(pack(FULL.spectra)) == 12 + 4 * 4


WORDS = [*'\n\n ,;:()"=-e\0', "9" * 30, "1e999", "Name:", "##END=", "END IONS", "//", "RT: ", "##XFACTOR=", "٣", "²"]


@settings(max_examples=400)
@given(
    st.sampled_from([*DIALECTS.values(), *PEAK_LISTS, *("".join(write_library([FULL], form)) for form in FORMATS)]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(WORDS) | st.text(max_size=3)), max_size=5),
)
def test_damage_gives_sound_entries_or_an_input_error(text, edits):
    for share, length, word in edits:
        at = int(share * len(text))
        text = text[:at] + word + text[at + length :]
    with suppress(InputError):
        for entry in read(text):
            assert entry.name
            assert entry.intensity.max() > 0
            assert np.isfinite([entry.mz, entry.intensity]).all()


def test_every_real_file_loads_whole(reference_data, swgdrug, replicates):
    """The files' own counts are the answer: of peaks where they state them, else of lines that hold a peak."""
    folder = reference_data / "spectra"
    files = [*folder.glob("*.msp"), *folder.glob("dialects/**/*.*")]
    assert len(files) >= 25
    for file in files:
        text, warnings = file.read_text(), []
        counts = [int(count) for count in re.findall(r"(?im)^(?:num peaks:|##npoints=|pk\$num_peak:)\s*(\d+)", text)]
        counts = counts or [len(re.findall(r"(?m)^\d", record)) for record in text.split("BEGIN IONS")[1:]]
        entries = swgdrug if "swgdrug" in file.name else read_library(file.read_bytes(), warn=warnings.append)
        assert ([len(entry.mz) for entry in entries], warnings) == (counts, []), file.name
    held = sum(len(re.findall(rb"(?m)^\d", file.read_bytes())) for file in folder.glob("replicates/*/*.txt"))
    assert sum(len(mz) for spectra in replicates.values() for mz, _ in spectra) == held

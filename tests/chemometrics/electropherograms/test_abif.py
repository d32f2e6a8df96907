import struct
from dataclasses import replace

import numpy as np
import pytest

from chemometrics.electropherograms import Electropherogram, analyse, is_abif, read_electropherogram
from chemometrics.electropherograms.abif import MAX_BYTES, parse_abif
from chemometrics.errors import InputError
from chemometrics.simulation.electropherograms import simulate, write_abif

RUN = replace(simulate([(1, 150.0, 40_000.0)]), standard_label="GS600")
FILE = write_abif(RUN)
DIRECTORY_AT = struct.unpack_from(">i", FILE, 26)[0]


def closed(data):
    """As a .hid file has it: a last directory whose traces are of a closed type, and padded."""
    directory = bytearray(data[DIRECTORY_AT:])
    for at in range(0, len(directory), 28):
        if directory[at : at + 4] == b"DATA":
            struct.pack_into(">hhii", directory, at + 8, 28, 1, 2 * RUN.scans + 8, 2 * RUN.scans + 8)
    return data[:26] + struct.pack(">i", len(data)) + data[30:] + directory


@pytest.mark.parametrize("data", [FILE, closed(FILE)], ids=["fsa", "hid"])
def test_the_traces_labels_and_saturation_are_read(data):
    run = parse_abif(data)
    assert np.array_equal(run.traces, RUN.traces)
    assert np.array_equal(run.off_scale, RUN.off_scale)
    assert run.off_scale.any()
    assert (run.dyes, run.sample_name, run.standard_label) == (RUN.dyes, "Simulated", "GS600")


def flat(scans):
    return write_abif(Electropherogram(np.zeros((1, scans)), np.zeros(scans, bool), ("",)))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"scan,height\n", "no electropherogram"),
        (FILE[:20], "within its header"),
        (FILE[:-40], "before its directory"),
        (FILE.replace(b"SpNm", b"PBAS"), "sequencing read"),
        (FILE.replace(b"DATA\0\0\0\1", b"DATX\0\0\0\1"), "no raw traces"),
        (FILE.replace(b"DATA\0\0\0\3", b"DATX\0\0\0\3"), "declares 5 dyes but holds 2"),
        (closed(FILE).replace(b"DATA\0\0\0\1\0\4", b"\0" * 10), "closed form"),
        (flat(50), "only 50 scans"),
        (flat(100_001), "limit of 100,000"),
        (FILE + bytes(MAX_BYTES), "limit of 32 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        parse_abif(data)


def test_a_file_is_known_by_its_content(tmp_path):
    (tmp_path / "run.mzML").write_bytes(FILE)
    assert [is_abif(tmp_path / name) for name in ("run.mzML", "absent.fsa", "")] == [True, False, False]
    for name, cause in (("absent.fsa", "No such file"), ("", "folder")):
        with pytest.raises(InputError, match=cause):
            read_electropherogram(tmp_path / name)


def test_damage_gives_a_run_or_an_input_error():
    rng, outcomes = np.random.default_rng(0), set()
    for original in (FILE, closed(FILE)) * 300:
        data = bytearray(original)
        for at in rng.choice([*range(34), *range(DIRECTORY_AT, len(data))], rng.integers(1, 8)):
            data[at] = rng.choice([0, 255, 128, rng.integers(256)])
        try:
            outcomes.add(parse_abif(bytes(data)).traces.ndim)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {2, "refused"}


@pytest.mark.parametrize("kind", ["zeros", "static", "square", "edges", "walk"])
def test_any_trace_can_be_analysed(kind):
    rng, scans = np.random.default_rng(1), np.arange(1500)
    trace = {
        "zeros": np.zeros(1500),
        "static": rng.integers(-32768, 32768, 1500),
        "square": 32767 * (scans // 12 % 2),
        "edges": 9000 * (np.exp(-((scans - 2) ** 2) / 30) + np.exp(-((scans - 1497) ** 2) / 30)),
        "walk": rng.normal(0, 50, 1500).cumsum(),
    }[kind]
    analysis = analyse(Electropherogram(np.array([trace, trace[::-1]], float), trace == 32767, ("", "")))
    assert analysis.sizing is None
    assert ((analysis.centre_probabilities >= 0) & (analysis.centre_probabilities <= 1)).all()
    assert np.isfinite([(peak.centre, peak.height, peak.probability) for peak in analysis.peaks]).all()

import json

import pytest

from samebatch.cli import main
from testbed import gcms

COMMON = [(0, 30, 2e5), (1, 90, 4e5)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seizure.cdf").write_bytes(gcms.run_bytes([*COMMON, (5, 130, 1e5)]))
    (tmp_path / "blank.cdf").write_bytes(gcms.run_bytes([(n, rt_s, height / 20) for n, rt_s, height in COMMON], 1))
    (tmp_path / "late.cdf").write_bytes(gcms.run_bytes([], start_s=900))
    (tmp_path / "library.msp").write_bytes(gcms.msp())
    (tmp_path / "alkanes.csv").write_text("carbons,rt_s\n10,30\n20,230\n")
    (tmp_path / "empty").touch()


def screened(capsys, *arguments):
    assert main(["screen", *arguments, "--library", "library.msp", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def names(matches):
    return [match["name"][-1] for match in matches]


def test_each_run_has_its_matches(folder, capsys):
    seizure, blank = screened(capsys, "seizure.cdf", "blank.cdf", "--alkanes", "alkanes.csv")
    assert (seizure["file"], names(seizure["matches"]), names(blank["matches"])) == ("seizure.cdf", [*"015"], [*"01"])
    match = seizure["matches"][2]
    assert (match["rt_s"], match["score"], match["retention_index"]) == pytest.approx((130, 1, 1500), rel=0.02)


@pytest.mark.parametrize("how", [("--subtract", "blank.cdf"), ("blank.cdf", "--tour")])
def test_what_subtraction_takes_away_moves_to_removed(folder, capsys, how):
    seizure = screened(capsys, "seizure.cdf", *how)[0]
    assert (names(seizure["matches"]), names(seizure["removed"])) == (["5"], ["0", "1"])


def test_the_table_warns_of_a_removal_by_far_less(folder, capsys):
    main(["screen", "seizure.cdf", "--library", "library.msp", "--subtract", "blank.cdf"])
    assert "removed by subtraction, though this run holds 20 times as much" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent --library library.msp", "absent: There is no such file"),
        ("seizure.cdf --library empty", "empty: "),
        ("seizure.cdf --library library.msp --subtract empty", "empty: "),
        ("seizure.cdf --library library.msp --subtract late.cdf", "seizure.cdf less late.cdf: The runs share no time"),
        ("seizure.cdf late.cdf --library library.msp --tour", "seizure.cdf and late.cdf: The runs share no time"),
        ("seizure.cdf ./seizure.cdf --library library.msp --tour", "named twice"),
        ("seizure.cdf --library library.msp --min-score 70", "at most 1"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(folder, capsys, arguments, message):
    assert main(["screen", *arguments.split(), "--json"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err) == ("", True)

import json

import pytest

from samebatch.cli import main
from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, entry, msp, noisy

KEY = "ZPUCINDJVBIVPJ-LJISPDSOSA-N"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status, what was printed, and the messages."""
    monkeypatch.chdir(tmp_path)
    known = [*noisy("Ortho", ORTHO, 6), *noisy("Para", PARA, 6)]
    files = {
        "singles": msp(entry("Ortho", ORTHO), entry("Para", PARA), entry("Other", OTHER, inchikey=KEY)),
        "sets": msp(*known),
        "queries": msp(*noisy("First", PARA, 2), *noisy("Second", ORTHO, 4), *noisy("First", PARA, 2, seed=1)),
        "peaks.txt": b"82 999\n182 790\n303 210\n",
        "bad": msp(*known) + b"Name: Short\nNum Peaks: 2\n1 1\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_each_query_gets_its_hits_in_order(run):
    status, printed, messages = run("identify peaks.txt queries --library singles --json")
    results = json.loads(printed)
    assert (status, messages) == (0, "")
    assert [(one["query"], one["hits"][0]["name"]) for one in results[:4]] == [
        *[("peaks", "Other"), ("First", "Para"), ("First", "Para"), ("Second", "Ortho")]
    ]
    assert results[0]["hits"][0]["inchikey"] == KEY
    scores = [hit["score"] for hit in results[1]["hits"]]
    assert 1 >= scores[0] > scores[1] > scores[2] > 0
    assert "no entry shares an ion" in run("identify peaks.txt --library sets")[1]


@pytest.mark.parametrize("score", ["ks-harmonic", "T-Harmonic", "hdc", "dhdc", "cosine"])
def test_records_that_share_a_name_are_one_set(run, score):
    results = json.loads(run(f"identify queries --library sets --replicates --score {score} --json")[1])
    assert [(one["query"], one["replicates"], [hit["name"] for hit in one["hits"]]) for one in results] == [
        ("First", 4, ["Para", "Ortho"]),
        ("Second", 4, ["Ortho", "Para"]),
    ]


def test_the_scores_are_evaluated(run):
    figures = json.loads(run("evaluate-scores sets --library-replicates 4 --analyte-replicates 2 --json")[1])
    assert (figures["compounds"], len(figures["scores"])) == (2, 11)
    assert figures["scores"]["cosine"]["library_match_accuracy"] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("identify queries --library absent", "absent: No such file"),
        ("identify queries --library bad", 'bad: The record "Short" at line 97 declares 2 peaks'),
        ("identify queries --library sets --score hdc", "needs --replicates"),
        ("identify queries --library sets --replicates --score best", "The scores are ks-harmonic"),
        ("identify singles --library singles --replicates --score t-min", 'singles: "Ortho": A t score needs'),
    ],
)
def test_bad_input_is_one_message_and_status_2(run, line, cause):
    status, printed, messages = run(line)
    assert (status, printed, messages.count("\n")) == (2, "", 1)
    assert cause in messages


def test_bad_records_are_skipped_only_on_request(run):
    status, printed, messages = run("identify queries --library bad --skip-bad-records --top 1")
    assert (status, printed.count("Para")) == (0, 4)
    assert 'bad: The record "Short"' in messages

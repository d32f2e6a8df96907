import json

import numpy as np
import pytest

from chemometrics.comparison import Scorer, assess
from chemometrics.profiles import Profiles
from samebatch.cli import linking, main
from testbed.samples import table
from tests.chemometrics.comparison.known import COMPOUNDS, shared_study

NAMES = [f"compound {number}" for number in range(COMPOUNDS)]
USUAL = np.exp(np.linspace(8, 12, COMPOUNDS)).round().tolist()
ROWS = [
    ["Strong", *USUAL],
    ["Weak", "ND", 0, *np.divide(USUAL[2:], 50)],
    ["Cut", *USUAL[:2], 200 * USUAL[2], *USUAL[3:]],
    ["Other route", *USUAL[:4], "<10", "<10", "<10"],
    ["Faint", *USUAL[:4], "<1e6", "<1e6", "<1e6"],
    ["Empty", *["NM"] * 6, 5],
    ["strong", *np.multiply(USUAL, [1.02, 1, 0.97, 1, 1, 1.01, 1])],
]


@pytest.fixture
def compare(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "saved.json").write_text(json.dumps(shared_study().scorers["fusion"].to_dict()))
    (tmp_path / "table.csv").write_bytes(table(ROWS, ["sample", *NAMES]))

    def compare(*arguments, calibration="saved.json", status=0):
        assert main(["compare", *arguments, "--calibration", calibration]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in arguments else printed.out

    return compare


def test_each_sample_is_compared_with_the_later_ones(compare):
    found = {(row["first"], row["second"]): row for row in compare("table.csv", "--json")}
    assert len(found) == 15
    with_strong = {second: row for (first, second), row in found.items() if first == "Strong"}
    assert min(with_strong[name]["log10_lr"] for name in ("Weak", "Cut", "Faint")) > 0
    assert [with_strong[name]["finding"] for name in ("Other route", "Empty")] == ["against", "not comparable"]
    assert (with_strong["Cut"]["left_out"], with_strong["Empty"]["log10_lr"]) == (["compound 2"], None)
    injections, faint = np.array([ROWS[0][1:], ROWS[-1][1:]]), Profiles.of([*USUAL[:4], 0, 0, 0], 1e6)
    assert with_strong["Faint"]["log10_lr"] == pytest.approx(
        assess(shared_study().scorers["fusion"], injections, faint).log10_lr
    )
    assert "not comparable" in compare("table.csv")


def test_another_table_is_matched_by_compound_name_however_it_is_written(compare, tmp_path):
    rows = [["sample", *(name.upper() for name in NAMES[::-1])], ["Q", *["< 10,5"] * 3, *map(int, USUAL[3::-1])]]
    (tmp_path / "other.csv").write_text("\n".join(";".join(map(str, row)) for row in rows), "utf-16")
    found = compare("other.csv", "table.csv", "--json")
    assert [row["second"] for row in found] == [row[0] for row in ROWS[:-1]]
    assert (found[0]["finding"], found[3]["log10_lr"] > 0) == ("against", True)


def test_what_cannot_be_compared_is_refused_by_name(compare, tmp_path, monkeypatch):
    damaged = json.loads((tmp_path / "saved.json").read_text())
    damaged["measure"]["reference"]["scatter"].pop()
    for name, text in {
        "list.json": "[1]",
        "text.json": "a,b",
        "short.json": json.dumps(damaged),
        "bare.json": "{}",
    }.items():
        (tmp_path / name).write_text(text)
        assert compare("table.csv", calibration=name, status=2).startswith(f"samebatch: {name}: This is no calibration")
    (tmp_path / "oils.csv").write_bytes(table([["1", 1, 2, 3]], ["sample", "x", "y", "z"]))
    assert "oils.csv" in compare("table.csv", "oils.csv", status=2)
    monkeypatch.setattr(linking, "MOST_PAIRS", 20)
    assert "21 pairs" in compare("table.csv", status=2)


def test_the_default_measure_can_be_saved_and_gives_no_ratio(compare, tmp_path):
    (tmp_path / "default.json").write_text(json.dumps(Scorer.pearson().to_dict()))
    first = compare("table.csv", "--json", calibration="default.json")[0]
    assert (first["second"], first["finding"], first["log10_lr"]) == ("Weak", "linked", None)

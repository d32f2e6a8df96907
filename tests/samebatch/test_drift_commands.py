import json

from chemometrics.comparison.measures.two_level import TwoLevel
from samebatch.cli import main
from tests.chemometrics.comparison.known import with_only
from tests.drifting import known_on_two_instruments


def test_validate_and_compare_correct_by_a_tables_controls(tmp_path, capsys, monkeypatch):
    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        printed = capsys.readouterr()
        return json.loads(printed.out), printed.err

    def true_pairs(data):
        (tmp_path / "seized.csv").write_bytes(data)
        rows, said = run("compare", "seized.csv", "--calibration", "saved.json")
        rows = [row for row in rows if row["first"][:-1] == row["second"][:-1]]
        return (
            sum(row["finding"] == "linked" for row in rows),
            {words for row in rows for words in row["cautions"]},
            said,
        )

    with_only(monkeypatch, TwoLevel)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "known.csv").write_bytes(data := known_on_two_instruments())
    result, said = run("validate", "known.csv", "--source", "source", "--save", "saved.json")
    assert (result["profiles"], result["drift"]["applied"], "by the controls helps" in said) == (48, True, True)

    linked, cautions, _ = true_pairs(data)
    assert (linked >= 22, cautions) == (True, set())
    assert true_pairs(data.replace(b",B,", b",C,"))[1] == {
        "No validation covers a comparison across the instruments A and C."
    }
    linked, cautions, said = true_pairs(data[: data.index(b"\nQC")])
    assert (linked <= 2, len(cautions), "this table has no controls" in said) == (True, 2, True)

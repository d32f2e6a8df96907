import csv
import json

import pytest

from chemometrics.tables import write_targets
from samebatch.cli import main
from tests.screening.amounts.helpers import LEVELS, solution, targets


def quantify(capsys, folder, runs, *more):
    tables = ["--targets", str(folder / "targets.csv"), "--standards", str(folder / "standards.csv")]
    status = main(["quantify", *(str(folder / run) for run in runs), *tables, *more])
    return status, *capsys.readouterr()


def test_the_real_sequence(capsys, reference_data):
    folder = reference_data / "gcms" / "etizolam"
    rows = [
        row for row in csv.DictReader((folder / "amounts.csv").read_text().splitlines()) if row["role"] != "calibrant"
    ]
    status, out, err = quantify(capsys, folder, [row["run"] for row in rows], "--json")
    assert (status, "quadratic curve" in err) == (0, True)
    for row, result in zip(rows, json.loads(out), strict=True):
        (found,) = result["compounds"]
        if nominal := float(row["nominal_ug_per_ml"] or 0):
            assert found["concentration"] == pytest.approx(nominal, rel=0.06)
            assert found["low"] < nominal < found["high"]
        elif row["published_ug_per_ml"]:
            assert found["concentration"] == pytest.approx(float(row["published_ug_per_ml"]), rel=0.07)
        elif "016" in row["run"]:
            assert (found["concentration"], found["low"], found["high"], found["outcome"]) == (
                *[None] * 3,
                "not detected",
            )
        else:
            # Their total-ion peaks of etizolam lie between those of the calibrants at 100 and 150, near the first.
            assert 90 < found["concentration"] < 120


def test_check_standards_and_refusals(capsys, tmp_path):
    (tmp_path / "targets.csv").write_text(write_targets(targets()))
    (tmp_path / "cal").mkdir()
    runs = {"a": 0.3, "good": 0.4, "strong": 2.0, "fine": 0.4, "b": 0.3, "bad": 0.3}
    for name, holds in ({f"cal/{level}": level for level in LEVELS[::2]} | runs).items():
        (tmp_path / f"{name}.cdf").write_bytes(solution(holds))
    rows = [
        "run,compound,concentration,unit,role",
        *(f"Cal\\{level}.CDF,cocaine,{level},mg/mL," for level in LEVELS[::2]),
    ]
    rows += [f"{name}.cdf,Cocaine,0.4,mg/mL,check" for name in ("good", "fine", "bad")]
    (tmp_path / "standards.csv").write_text("\n".join(rows))
    _status, out, _err = quantify(capsys, tmp_path, [f"{name}.cdf" for name in runs], "--json")
    a, _good, strong, _fine, b, _bad = (result["compounds"][0] for result in json.loads(out))
    assert a["concentration"] == pytest.approx(0.3, rel=0.02)
    assert [(one["concentration"], one["outcome"]) for one in (strong, b)] == [
        (None, "above range"),
        (None, "check failed"),
    ]

    for lines, cause in (
        (rows[:3], "takes calibrants at 3 concentrations"),
        ([*rows, "gone.cdf,Cocaine,1,mg/mL,"], 'Row 8: There is no run "gone.cdf"'),
        ([*rows, "a.cdf,Standard,1,mg/mL,"], "not among the target compounds"),
    ):
        (tmp_path / "standards.csv").write_text("\n".join(lines))
        status, out, err = quantify(capsys, tmp_path, ["a.cdf"])
        assert (status, out, "standards.csv: " in err, cause in err) == (2, "", True, True), err

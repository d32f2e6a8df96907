import csv
import json

import pytest

from samebatch.cli import main
from testbed import samples
from testbed.homes import new_home
from testbed.running import command
from tests.chemometrics.comparison.known import with_small_forests


@pytest.fixture
def files(tmp_path):
    (tmp_path / "run.cdf").write_bytes(samples.run_bytes([*samples.A[:5], 0]))
    (tmp_path / "targets.csv").write_bytes(samples.TARGET_TABLE)
    (tmp_path / "empty.cdf").touch()
    return tmp_path


def test_extract_prints_only_json_and_needs_no_home(files):
    home = new_home()
    done = command("extract", files / "run.cdf", "--targets", files / "targets.csv", "--json", home=home)
    (result,) = json.loads(done.stdout)
    first, absent = result["compounds"][0], result["compounds"][5]
    assert (result["file"], first["name"], first["detected"]) == (str(files / "run.cdf"), "Alpha", True)
    assert (first["area"], first["rt_s"]) == (pytest.approx(samples.A[0], rel=0.03), pytest.approx(100, abs=2))
    assert (absent["detected"], bool(absent["reason"])) == (False, True)
    assert (first["state"], absent["state"], absent["area"]) == ("found", "below limit", 0)
    assert 0 < absent["limit"] < first["area"]
    assert not home.exists()


def test_inspect_gives_the_figures_of_a_real_run(reference_data, capsys):
    expected = next(csv.DictReader((reference_data / "gcms" / "expected.csv").read_text().splitlines()))
    assert main(["inspect", str(reference_data / "gcms" / expected.pop("file")), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {name: found[name] for name in expected} == pytest.approx({n: float(v) for n, v in expected.items()}, 1e-4)
    assert found["warnings"] == []


def test_people_get_tables(files, capsys):
    main(["inspect", str(files / "run.cdf")])
    main(["extract", str(files / "run.cdf"), "--targets", str(files / "targets.csv")])
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("Scans", "Alpha", "below limit"))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["inspect", "empty.cdf"], "empty.cdf"),
        (["inspect", "missing.cdf"], "missing.cdf"),
        (["extract", "run.cdf", "empty.cdf", "--targets", "targets.csv"], "empty.cdf"),
        (["extract", "run.cdf", "--targets", "run.cdf"], "run.cdf"),
        (["extract", "run.cdf", "--targets", "."], "."),
        (["validate", "targets.csv", "--source", "batch"], "targets.csv"),
        (["validate", "targets.csv", "--source", "batch", "--save", "no/folder.json"], "no/folder.json"),
    ],
)
def test_bad_input_gives_status_2_and_names_the_file(files, monkeypatch, capsys, arguments, named):
    monkeypatch.chdir(files)
    assert main([*arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.splitlines()[-1].startswith(f"samebatch: {named}: ")) == ("", True)


def test_validate_compares_the_measures(tmp_path, capsys, monkeypatch):
    with_small_forests(monkeypatch)
    path = tmp_path / "known.csv"
    path.write_bytes(samples.table(samples.known_batches(20), ["sample", "batch", *samples.NAMES]))
    assert main(["validate", str(path), "--source", "batch", "--json", "--save", str(tmp_path / "saved.json")]) == 0
    result = json.loads(capsys.readouterr().out)
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert (saved["measure"]["name"], saved["compounds"]) == (result["recommended"], samples.NAMES)
    assert {"pearson", "predictive_agreement", "bayes_factor", "ratio_forest", "two_level"} <= set(result["measures"])
    best = result["measures"][result["recommended"]]
    assert (best["auc"] > 0.99, best["mcc"] > 0.5, best["cllr_min"] <= best["cllr"] < 0.5) == (True, True, True)

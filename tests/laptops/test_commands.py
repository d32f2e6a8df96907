"""The commands that need no database, on the other side's laptop."""

import json

import pytest

from testbed.releases import RELEASES
from testbed.samples import TARGETS
from tests.chemometrics.tables.workbooks import ods, xlsx
from tests.laptops.systems import SYSTEMS, python_on
from tests.releases import commands

ON_THE_DATABASE = ("serve", "demo", "worker", "migrate", "user add x --role admin", "verify", "backup new.zip")
ON_THE_DATABASE += ("restore backup.zip", "ingest . --user x")
CYRILLIC = "Альфа"


@pytest.fixture
def run(tmp_path):
    release = RELEASES[0]
    rows = [["name", "rt_s", "target_ion", "qualifier_1", "ratio_1"]]
    rows += [[name, one.rt_s, *one.ions, 0.5] for name, one in zip((CYRILLIC, "Beta"), TARGETS, strict=False)]
    (tmp_path / "targets.xlsx").write_bytes(xlsx(rows))
    (tmp_path / "targets.ods").write_bytes(ods(rows))
    (tmp_path / "backup.zip").symlink_to(release.backup)
    (tmp_path / "temporary").mkdir()
    with commands.among_inputs(release, tmp_path):
        yield lambda system, *words: python_on(
            system, *words, home=tmp_path / "home", TMPDIR=str(tmp_path / "temporary")
        )
    assert not (tmp_path / "home").exists()
    assert list((tmp_path / "temporary").iterdir()) == []


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_command_on_files_works(system, run):
    lines = list(RELEASES[0].read("printed.json")["without a database"])
    # Only Windows lacks anything that the slow numerical commands could use.
    lines = lines if system == "windows" else ["inspect run.D.zip", "verify-bundle bundle.zip"]
    lines = [f"{line} --save saved.json" if line.startswith("validate") else line for line in lines]
    lines += ["compare profiles.csv --calibration saved.json"] * (system == "windows")
    lines += [f"extract run.D.zip --targets targets.{kind}" for kind in ("xlsx", "ods")]
    done = run(system, "-m", "tests.laptops.running_lines", *lines)
    assert done.returncode == 0, done.stderr
    assert "The bundle holds." in done.stdout
    assert "likelihood ratio is" in done.stdout
    assert done.stdout.count(ascii(CYRILLIC).strip("'") if system == "windows" else CYRILLIC) == 2


def test_help_works_and_the_sites_commands_say_what_they_need(run):
    assert "verify-bundle" in run("windows", "-m", "samebatch", "--help").stdout
    for line in ON_THE_DATABASE:
        done = run("windows", "-m", "samebatch", *line.split())
        assert (done.returncode, "need Linux" in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("system", [None, *SYSTEMS])
def test_limits_hold_without_the_systems_help(system, run):
    done = run(system, "-m", "tests.laptops.greedy")
    # With neither `resource` nor psutil, memory cannot be measured, and the clock ends that work.
    assert json.loads(done.stdout) == ["time", "time" if system == "no resource" else "memory", 2**20], done.stderr


def test_a_hostile_workbook_is_refused_where_nothing_forks(run, tmp_path):
    (tmp_path / "far.xlsx").write_bytes(xlsx([["name", b'<c r="XFD1048576"><v>1</v></c>']]))
    (tmp_path / "cut.xlsx").write_bytes(xlsx([["name"]])[:200])
    for name, words in (("far.xlsx", "limit"), ("cut.xlsx", "cannot be opened as a spreadsheet")):
        done = run("windows", "-m", "samebatch", "extract", "run.D.zip", "--targets", name)
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr

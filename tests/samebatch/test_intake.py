"""Folder intake."""

import hashlib
import json
import os
import subprocess
import sys
import time
import zipfile
from dataclasses import replace

import pytest

from casework import registry
from casework.files.evidence import verified_path
from casework.models import Run
from casework.services import accounts
from casework.services.runs import move_run, void_run
from chemometrics.errors import InputError
from chemometrics.formats import read_run, write_andi
from chemometrics.tables import TableError
from samebatch.intake.choices import resolve_options
from samebatch.intake.folder import Entry, Folder
from samebatch.intake.sheet import read_sheet
from samebatch.intake.taking import Intake, Orders
from testbed import samples
from testbed.running import command, environment, wait_for


@pytest.fixture
def folder(lab, tmp_path):
    assert lab.method
    (tmp_path / "May").mkdir()
    return tmp_path / "May"


def put(folder, name, named=""):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(samples.run_bytes(samples.A))
    write_andi(replace(read_run(path), sample_name=named), path)
    return path


def intake_of(folder, **orders):
    intake = Intake(Folder(folder), Orders(**{"user": "officer", "settle_s": 0} | orders))
    assert {outcome.status for outcome in intake.round()} <= {"still being written", "not a run", "unreadable"}
    return intake


def take(folder, sheet=b"", **orders):
    return {one.file: one for one in intake_of(folder, **orders).round(read_sheet(sheet) if sheet else ())}


def statuses(outcomes):
    return {name: outcome.status for name, outcome in outcomes.items()}


def test_a_sequence_is_taken_in_order_as_the_account_and_only_once(lab, folder):
    first, second = lab.sample("24/101"), lab.sample("K-7A")
    put(folder, "9_blank.cdf")
    put(folder, "10.cdf", named="24/101")
    put(folder, "11_k_7a_rerun.CDF")
    put(folder, "12_QC")
    put(folder, "13.cdf", named="Nobody")
    (folder / "14.cdf").write_bytes(samples.run_bytes(samples.A)[:5000])
    put(folder, "15.cdf.part")
    (folder / "sequence.log").write_text("Started")
    os.mkfifo(folder / "pipe.cdf")

    assert statuses(take(folder, dry_run=True))["10.cdf"] == "would be taken"
    assert not Run.objects.exists()
    outcomes = take(folder, material="Mix")
    left = {"13.cdf": "not matched", "14.cdf": "unreadable", "sequence.log": "not a run", "pipe.cdf": "not a run"}
    taken = ["9_blank.cdf", "10.cdf", "11_k_7a_rerun.CDF", "12_QC"]
    assert statuses(outcomes) == dict.fromkeys(taken, "taken") | left
    assert ("Nobody" in outcomes["13.cdf"].detail, "truncated" in outcomes["14.cdf"].detail) == (True, True)
    runs = list(Run.objects.order_by("id"))
    assert [(run.role, run.sample, run.material) for run in runs] == [
        ("blank", None, ""),
        ("sample", first, ""),
        ("sample", second, ""),
        ("control", None, "Mix"),
    ]
    assert {(run.sequence.name, run.uploaded_by, run.options["method"]) for run in runs} == {
        ("May", lab.officer, lab.method.pk)
    }
    lab.work()
    assert lab.linked(first) == {"K-7A"}

    void_run(actor=lab.officer, run=runs[1], reason="Bad injection")
    move_run(actor=lab.officer, run=runs[2], sample=first, reason="Wrong vial")
    assert statuses(take(folder)) == dict.fromkeys(taken, "already here") | left
    assert Run.objects.count() == 5


@pytest.mark.parametrize(
    ("name", "named", "cause", "taken_loosely"),
    [
        ("vial_3.cdf", "", "Only a part", True),
        ("S-12-4.cdf", "", "Only a part", True),
        ("S-12.cdf", "S-13", "but sample S-13", False),
        ("S-12.cdf", "Blank 2", "but a blank", False),
        ("Twin.cdf", "", "Several samples", False),
        ("Hidden-1.cdf", "", "No sample fits", False),
    ],
)
def test_a_match_in_doubt_is_not_made(lab, folder, name, named, cause, taken_loosely):
    for number, reference in enumerate(["3", "S-12", "S-13", "Twin", "Twin"]):
        lab.sample(reference, case=f"Case {number}")
    lab.sample("Hidden-1", actor=lab.analyst, restricted=True)
    put(folder, name, named)
    outcome = take(folder)[name]
    assert (outcome.status, cause in outcome.detail, Run.objects.count()) == ("not matched", True, 0)
    assert (take(folder, loose=True)[name].status == "taken") == taken_loosely


def test_a_sheet_says_what_the_names_do_not(lab, folder):
    twins = [lab.sample("Twin", case=f"Case {number}") for number in (1, 2)]
    for name in ("001.cdf", "002.cdf", "a/003.cdf", "b/003.cdf", os.fsdecode("Prøve.cdf".encode("cp1252"))):
        put(folder, name)
    sheet = (
        "Sequence of May\nData File;Sample Name;Case;Type;Material;Position\n"
        "C:\\Data\\May\\001.D;twin;case 2;;;7\n002;Mix;;QC;Mix\xa01;8,0\n"
        "003;Twin;Case 1;;;\n004;Twin;;;;\nprøve;Twin;;;;"
    )
    outcomes = take(folder, sheet.encode("cp1252"))
    assert {name: outcome.detail.split(".")[0] for name, outcome in outcomes.items() if not outcome.run} == {
        "a/003.cdf": "Row 5 of the sheet fits files in several folders",
        "b/003.cdf": "Row 5 of the sheet fits files in several folders",
        "004": "Row 6 of the sheet names it",
        "Prøve.cdf": "Row 7 of the sheet fits Twin (case Case 2), Twin (case Case 1)",
    }
    assert list(Run.objects.order_by("id").values_list("sample", "role", "material", "position")) == [
        (twins[1].pk, "sample", "", 7),
        (None, "control", "Mix 1", 8),
    ]
    with pytest.raises(TableError) as refused:
        read_sheet(b"file,sample,role,position\na,S,solvent,1\nb,S,,1.5\n,S,,")
    assert [problem.column for problem in refused.value.problems] == ["role", "position", "file"]


def test_a_file_is_left_while_it_changes_and_until_its_sample_is_registered(lab, folder, monkeypatch):
    now = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    data, path = samples.run_bytes(samples.A), folder / "S-1.cdf"
    path.write_bytes(data[:100])
    intake = intake_of(folder, settle_s=10)

    def after(seconds):
        now[0] += seconds
        (outcome,) = intake.round()
        return outcome.status

    path.write_bytes(data[:9000])
    assert [after(60), after(9), after(2)] == ["still being written", "still being written", "unreadable"]
    path.write_bytes(data)
    assert [after(1), after(11)] == ["still being written", "not matched"]
    lab.sample("S-1")
    copy_to = Entry.copy_to
    with monkeypatch.context() as patch:
        patch.setattr(Entry, "copy_to", lambda entry, copy: (copy_to(entry, copy), os.utime(path, (1, 1)))[0])
        assert after(11) == "still being written"
    assert [after(1), after(11)] == ["still being written", "taken"]
    assert Run.objects.get().file.sha256 == hashlib.sha256(data).hexdigest()


def test_one_injection_does_not_become_two_runs(lab, folder):
    lab.sample("S-1")
    put(folder, "S-1.cdf")
    assert take(folder)["S-1.cdf"].status == "taken"
    put(folder, "S-1.cdf")
    put(folder, "S-1.nc")
    outcomes = take(folder)
    assert ("has changed" in outcomes["S-1.cdf"].detail, "another format" in outcomes["S-1.nc"].detail) == (True, True)
    void_run(actor=lab.officer, run=Run.objects.get(), reason="It was unfinished")
    assert sorted(statuses(take(folder)).values()) == ["refused", "taken"]


def test_real_agilent_folders_are_one_run_each(lab, folder, reference_data):
    formats = reference_data / "gcms" / "formats"
    for name in ("masshunter", "scan-and-sim"):
        lab.sample(name)
        (folder / f"{name}.D").symlink_to(formats / f"{name}.D")
    outcomes = take(folder, b"file,sample\nmasshunter,masshunter\nscan-and-sim.D,scan-and-sim")
    assert statuses(outcomes) == {"masshunter.D": "taken", "scan-and-sim.D": "taken"}
    alone, zipped = Run.objects.order_by("id")
    assert alone.file.sha256 == hashlib.sha256((formats / alone.file_name).read_bytes()).hexdigest()
    with zipfile.ZipFile(verified_path(zipped.file)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == {
            f"scan-and-sim.D/{name}": (formats / "scan-and-sim.D" / name).read_bytes()
            for name in ("data.ms", "dataSim.ms")
        }
    assert set(statuses(take(folder)).values()) == {"already here"}


def test_the_real_sequence_needs_no_sheet_and_earlier_intakes_are_not_repeated(lab, folder, reference_data):
    for name in ("FL21/1010", "FL22/0210", "FL22/0049", "FL21/0927", "FL22/0190", "FL22/0155", "masshunter-only"):
        lab.sample(name)
    both = reference_data / "gcms" / "formats" / "scan-and-sim.D"
    lab.upload(lab.sample("Earlier"), (both / "data.ms").read_bytes(), work=False)
    for run in (
        *(reference_data / "gcms" / "etizolam").glob("*.D"),
        reference_data / "faults" / "masshunter-only.D",
        both,
    ):
        (folder / run.name).symlink_to(run)
    outcomes = take(folder)
    assert outcomes.pop(both.name).status == "already here"
    assert "".join(outcome.role[0] for outcome in outcomes.values()) == "b" + "c" * 7 + "bcbc" + "bs" * 6 + "s"
    assert "before the seizure" in outcomes["220223018.D"].detail


def test_real_electropherograms_and_lc_runs_are_taken_as_their_kinds(lab, folder, reference_data):
    for name in ("ce/GF_2800M.hid", "ce/GF_ladder.hid", "lchrms/river.mzXML"):
        (folder / name.split("/")[1]).symlink_to(reference_data / name)
    lab.sample("river")
    lab.sample("GF 2800M")
    assert set(statuses(take(folder, kind="lchrms")).values()) == {"taken"}
    runs = Run.objects.order_by("id").values_list("role", "personal", "kind")
    assert [(role, personal, kind == "lchrms") for role, personal, kind in runs] == [
        ("sample", True, False),
        ("reference", False, False),
        ("sample", False, True),
    ]


def test_other_kinds_and_their_options_come_from_the_registry(lab, folder, monkeypatch):
    kind = registry.RunKind(
        "Other", "", lambda path: path.read_text(), lambda text: {"name_in_file": text[6:]}, None, b"OTHER S-1".__eq__
    )
    kit = replace(registry.analyses["method"], kind="other", choices=lambda: [(4, "Blue vial"), (5, "Red, version 2")])
    monkeypatch.setitem(registry.run_kinds, "other", kind)
    monkeypatch.setitem(registry.analyses, "colour", replace(kit, check=lambda choice, role: None))
    sample = lab.sample("S-1")
    (folder / "a.bin").write_bytes(b"OTHER S-1")
    take(folder, options=resolve_options({"colour": "red"}, ""))
    assert Run.objects.values_list("kind", "options", "sample").get() == ("other", {"colour": 5}, sample.pk)
    assert resolve_options({"method": "test"}, "") == resolve_options({"method": str(lab.method.pk)}, "gcms")
    for given, of_kind, cause in (({"colour": "blue"}, "", "Blue"), ({"x": "1"}, "", "colour"), ({}, "x", "other")):
        with pytest.raises(InputError, match=cause):
            resolve_options(given, of_kind)


def test_an_account_that_may_not_upload_takes_nothing(lab, folder):
    lab.user("auditor", "auditor")
    intake = intake_of(folder)
    accounts.update_user(actor=None, user=lab.officer, is_active=False)
    with pytest.raises(InputError, match="no active account"):
        list(intake.round())
    with pytest.raises(InputError, match="may not upload"):
        take(folder, user="auditor")


def test_the_command_watches_until_it_is_stopped_and_then_lists_what_is_left(site, tmp_path):
    method, sample, inbox = site.method(), site.sample("Watched-1"), tmp_path / "inbox"
    inbox.mkdir()
    arguments = ["ingest", str(inbox), "--user", "officer", "--method", str(method), "--settle", "0.3", "--json"]
    log = tmp_path / "log"
    with log.open("w") as output:
        watcher = subprocess.Popen(
            [sys.executable, "-m", "samebatch", *arguments, "--watch"], env=environment(site.home), stdout=output
        )
    try:
        put(inbox, "stranger.cdf")
        wait_for(lambda: "not matched" in log.read_text())
        put(inbox, "Watched-1.cdf")
        wait_for(lambda: '"taken"' in log.read_text())
    finally:
        watcher.terminate()
    assert watcher.wait(60) == 0
    _, taken = map(json.loads, log.read_text().splitlines())
    run = site.finished(f"runs/{taken['run']}/")
    assert (run["status"], run["sample"]) == ("done", sample)
    once = command(*arguments, home=site.home)
    listed = [(outcome["file"], outcome["status"]) for outcome in json.loads(once.stdout)]
    assert (once.returncode, listed) == (1, [("Watched-1.cdf", "already here"), ("stranger.cdf", "not matched")])

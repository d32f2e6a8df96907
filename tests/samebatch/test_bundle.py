"""Bundles of this release, and forgeries of a kept one. `tests/releases` checks all that are kept."""

import hashlib
import json
import zipfile

import pytest

from casework.reporting.checking import Passage
from casework.services import cases
from casework.services.custody import record_custody
from casework.services.laboratory import update_laboratory
from casework.services.runs import move_run
from casework.trail import hashing, keys
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.two_level import TwoLevel
from chemometrics.extraction import Correction
from profiling.services.calibrations import activate, start_validation
from profiling.services.decisions import decide_link
from profiling.services.review import correct_profile
from samebatch.bundle.checking import examine
from samebatch.bundle.page import page_of
from samebatch.bundle.paper import Paper
from samebatch.cli import main
from testbed.lab import upload
from testbed.releases import RELEASES
from testbed.running import command
from testbed.samples import NAMES, A, B, known_batches, table
from tests.chemometrics.comparison.known import with_only
from tests.court import bundle_of, faults_if, issue, pages_of, zipped

KEPT = [release.bundle("clean-pair") for release in RELEASES]


@pytest.fixture
def check(tmp_path):
    def check(members, fingerprint=None):
        (tmp_path / "bundle.zip").write_bytes(members if isinstance(members, bytes) else zipped(members))
        return examine(tmp_path / "bundle.zip", tmp_path, fingerprint)

    return check


@pytest.fixture
def members():
    with zipfile.ZipFile(KEPT[0]) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def signed_again(members, changed):
    """What a forger can do: change files, and sign a new manifest with a key of their own."""
    files = members | {name: json.dumps(content).encode() for name, content in changed.items()}
    manifest = json.loads(members["manifest.json"]) | {"public_key": keys.public_key()}
    manifest["files"] = {name: hashlib.sha256(files[name]).hexdigest() for name in manifest["files"]}
    signed = json.dumps(manifest).encode()
    return files | {"manifest.json": signed, "manifest.sig": keys.sign(hashing.manifest_message(signed)).encode()}


def test_a_calibrated_report_gives_its_weight_and_its_bundle_recomputes_it(lab, check, monkeypatch):
    with_only(monkeypatch, Pearson, TwoLevel)
    cases.create_case(actor=lab.officer, reference="SIM-1", title="A simulated case", simulated=True)
    update_laboratory(actor=None, name="Simulated laboratory", verbal_scale=[(2, "some"), (5, "our own words for")])
    known = upload(table(known_batches(24), ["sample", "source", *NAMES]))
    validation = start_validation(actor=lab.analyst, version=lab.version, table=known)
    first, second = lab.analysed("First", A, case="SIM-1"), lab.analysed("Second", A)
    activate(
        actor=lab.analyst,
        version=lab.version,
        calibration=validation.calibrations.get(measure="two_level"),
        reason="Best",
    )
    lab.upload(second, A)
    lab.imported(table([["Imported", "SIM-1", *B]], ["sample", "case", *NAMES]))
    limits = Correction("limits", start_s=124, end_s=136)
    correct_profile(
        actor=lab.analyst, profile=first.profiles.get(), compound="Beta", correction=limits, reason="Tailing"
    )
    record_custody(actor=lab.officer, thing=first, kind="received", files=[upload(b"A simulated form", "../form.txt")])

    uncited = lab.analysed("Zuncited", A)
    decide_link(actor=lab.analyst, sample=first, other=uncited, verdict="confirmed", reason="Like Zuncited")
    move_run(actor=lab.officer, run=lab.upload(first, B, work=False), sample=uncited, reason="It is of Zuncited")
    lab.work()
    issue(lab, (first, uncited), opinion="On Zuncited")
    report = issue(lab, (first, second), (first, lab.named("Imported")), population="simulated batches")

    pages = pages_of(lab, report)
    (link,) = (link for link in lab.links(first) if link.sample == second)
    for words in (f"Likelihood ratio: {link.weight.number}.", "our own words for support", "among simulated batches"):
        assert words in pages[0]
    assert all("SIMULATED DATA" in page for page in pages)
    for words in ("Different batches linked", "72 profiles of 24 known batches", "Beta: integrated from 124 to 136 s"):
        assert words in " ".join(pages)

    members = bundle_of(lab, report)
    outcome = check(members, keys.fingerprint())
    assert outcome.faults == []
    assert sum("areas follow from the raw file" in line for line in outcome.checked) == 3
    assert any(f"likelihood ratio is {link.weight.log10_lr:.5g}" in line for line in outcome.checked)
    for words in ("imported from a table", "profiles were searched", "false links"):
        assert words in " ".join(outcome.attested)
    assert not any(word in content for content in members.values() for word in (b"Zuncited", b"K3-1", b"batch 3"))
    assert not any(".." in name.split("/") for name in members)
    assert "custody.received" in members["trail.json"].decode()


@pytest.mark.parametrize("kept", KEPT, ids=map(str, RELEASES))
def test_a_kept_bundle_verifies_with_no_database(kept, tmp_path):
    done = command(
        "verify-bundle", kept, "--html", tmp_path / "check.html", home=tmp_path / "home", DATABASE_URL="not one"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "The signer was not checked" in done.stdout
    assert "likelihood ratio is" in done.stdout
    assert "The bundle holds" in (tmp_path / "check.html").read_text("utf-8")
    assert not (tmp_path / "home").exists()


def test_any_changed_missing_or_added_file_is_named(members, check):
    raw = next(name for name in members if name.endswith(".cdf"))
    for name in ("report.pdf", "report.json", "trail.json", "README.txt", raw):
        assert f"{name} was changed" in check(members | {name: members[name] + b" "}).faults[0]
    assert f"{raw} is missing." in check({name: data for name, data in members.items() if name != raw}).faults
    assert "../added is not in the manifest." in check(members | {"../added": b"x"}).faults
    assert "signature does not hold" in check(members | {"manifest.json": members["manifest.json"] + b" "}).faults[0]
    assert "fingerprint" in check(members, "0" * 64).faults[0]


def test_a_forger_with_a_key_of_their_own_is_caught_by_recomputing(members, check):
    document, trail = json.loads(members["report.json"]), json.loads(members["trail.json"])
    disclosed = document["disclosed"]["comparisons"]
    disclosed["comparisons"][0]["log10_lr"] += 0.02
    next(profile for profile in disclosed["profiles"].values() if profile["file"])["areas"][0] *= 1.002
    faults = " ".join(check(signed_again(members, {"report.json": document, "trail.json": trail})).faults)
    for words in (
        "Alpha: the report has area",
        "the report has log10 likelihood ratio",
        "was not signed",
        "what was issued",
    ):
        assert words in faults


def test_a_pdf_that_says_something_else_is_caught_and_the_page_says_so_in_words(members, check):
    def overstate(disclosed):
        disclosed["comparisons"][0]["log10_lr"] += 1

    faults = faults_if(members, "comparisons", overstate, on_paper=True)
    assert "the likelihood ratio among the findings: “Samples Clean" in faults
    outcome = check(members)
    page = page_of(outcome, "<b>.zip", "0" * 64)
    for words in ("The bundle holds", "Who signed it was not checked", "Likelihood ratio: 370.", "&lt;b&gt;.zip"):
        assert words in page
    outcome.faults.append(faults)
    assert ["does not hold" in (page := page_of(outcome, "", "")), "Likelihood ratio: 370." in page] == [True, False]


@pytest.mark.parametrize(
    ("text", "parts", "holds"),
    [
        ("ratio: 3,500. Next", ("ratio", "3,500."), True),
        ("ratio: 1/3,500. Next", ("ratio", "3,500."), False),
        ("ratio: 13,500. Next", ("ratio", "3,500."), False),
        ("Eti\nzolam 615.6 0.975", ("Etizolam", "615.6", "0.97"), False),
        ("Eti\nzolam 615.6 0.97 12", ("Etizolam", "615.6", "0.97"), True),
        ("A [U+4E2D] is far away from 0.97", ("A 中", "0.97"), False),
        ("A; B 0.97", ("A", "0.97"), False),
        ("A [U+4E2D] 0.97", ("A 中", "0.97"), True),
    ],
)
def test_a_figure_is_found_only_whole_and_in_its_place(text, parts, holds):
    assert Paper(text).holds(Passage("", parts, 4, ["B"])) == holds


def test_the_laboratory_itself_cannot_alter_a_disclosed_event(lab, check):
    lab.imported(table([["First", *A], ["Second", *A]]))
    members = bundle_of(lab, issue(lab, (lab.named("First"), lab.named("Second"))))
    trail = json.loads(members["trail.json"])
    events = trail["events"]
    for changed, words in (
        ([events[0] | {"actor": "x"}, *events[1:]], "not in the signed chain"),
        (events[::-1], "order"),
    ):
        assert words in check(signed_again(members, {"trail.json": trail | {"events": changed}})).faults[0]


def test_a_hostile_or_broken_zip_does_not_hold_and_raises_nothing(members, check, tmp_path, capsys):
    assert "far more than" in check(members | {"bomb": bytes(2**27)}).faults[0]
    whole = zipped(members)
    for broken in (
        whole[:-30],
        whole[:900] + b"\0" * 50 + whole[950:],
        zipped({"manifest.json": b"[" * 10**5, "manifest.sig": b""}),
    ):
        assert check(broken).faults
    assert check(signed_again(members, {"report.json": [1]})).faults
    (tmp_path / "notes.txt").write_text("No zip")
    assert main(["verify-bundle", str(tmp_path / "notes.txt")]) == 2
    assert "notes.txt: This is no zip" in capsys.readouterr().err

"""Retention, holds, and what an erasure takes and leaves. tests/test_every_route.py has it on every table."""

import json
from datetime import timedelta

import psycopg
import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from casework.database.locks import Lock
from casework.erasing import carrying_out
from casework.erasing.names import Names
from casework.files import evidence
from casework.models import Alert, AuditEvent, Case, Erasure, EvidenceFile, Job, Report, Run, Sequence
from casework.services import cases, erasures, reports
from casework.services.custody import record_custody
from casework.services.jobs import run_job
from casework.services.moving import merge_cases, move_sample, move_seizure
from casework.services.requests import make_request
from casework.services.runs import move_run
from casework.trail.chain import extend_chain
from casework.trail.verification import verify
from intelligence.models import Decision, Membership
from intelligence.services import decisions
from intelligence.services.upkeep import catch_up
from profiling.index import index_for
from profiling.models import ProfileImport
from profiling.services.queries import start_query
from profiling.services.scoring import active_scoring
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_screening
from testbed.lab import upload
from testbed.samples import NAMES, A, B, table
from tests import erasing
from tests.casework.test_bucket import s3  # noqa: F401
from tests.court import as_superuser, bundle_of, checked, issue, report_on
from tests.erasing import GROUND, close, erase, traces
from tests.screening.electropherograms.helpers import ladder_run, new_kit, typed
from tests.screening.gcms import helpers as gcms

MARK = "Qnightjarq"
HEADER = ["sample", "case", *NAMES]


@pytest.fixture
def admins(lab, settings, tmp_path):
    erasing.own_evidence(settings, tmp_path)
    return erasing.admins(lab)


def imported(lab, *rows):
    """Each sample in a table of its own, and unlike the others in the sixth digit."""
    for name, case in rows:
        lab.rows = getattr(lab, "rows", 0) + 1
        areas = [area * (1 + lab.rows * place / 997) for place, area in enumerate(A)]
        assert lab.imported(table([[name, case, *areas]], HEADER)).imported_at
    return [lab.named(name) for name, _case in rows]


def test_two_admins_erase_a_restricted_case_that_they_cannot_read(lab, admins):
    case = lab.sample(MARK, actor=lab.analyst, restricted=True).case
    auditor, (asker, approver) = lab.user("auditor", "auditor"), map(lab.api, admins)
    body = {"case": case.pk, "reason": f"{GROUND} for case of {MARK.upper()}"}
    assert "is open" in asker.post("/api/v1/erasures/", body).json()["case"][0]
    close(case)
    assert lab.api(lab.analyst).post("/api/v1/erasures/", body).status_code == 403
    address = f"/api/v1/erasures/{asker.post('/api/v1/erasures/', body).json()['id']}/"
    assert Alert.objects.filter(user=lab.analyst, event__action="case.erasure_asked_for").exists()
    assert [client.post(f"{address}approve/").status_code for client in (asker, lab.api(auditor))] == [403, 403]
    lab.work()
    assert asker.get(address).json()["state"] == "asked"
    for page in (f"/cases/{case.pk}/erase/", f"/cases/{case.pk}/hold/"):
        shown = lab.client(admins[1]).get(page).content.decode()
        assert (f"Restricted case no. {case.pk}" in shown, MARK in shown) == (True, False)

    assert approver.post(f"{address}approve/").json()["status"] == "queued"
    assert approver.post(f"{address}approve/").status_code == 400
    lab.work()
    record = lab.api(auditor).get(address).json()
    assert (record["status"], record["case"], record["reason"]) == ("done", case.pk, f"{GROUND} for [erased]")
    event = AuditEvent.objects.get(pk=record["event"], action="case.erased")
    assert (event.after["asked_by"], event.after["approved_by"], event.reason) == (
        "asker",
        "approver",
        record["reason"],
    )
    assert Alert.objects.filter(user=auditor, event=event).exists()
    assert lab.api(auditor).get(f"/api/v1/cases/{case.pk}/").status_code == 404
    assert lab.api(lab.officer).get(address).status_code == 404
    assert asker.post(f"{address}withdraw/").status_code == 400
    assert (traces(MARK), verify().faults) == ([], [])


def test_a_date_lists_a_case_as_due_and_a_hold_stops_even_an_approved_erasure(lab, admins):
    case, api, admin = lab.sample(MARK, restricted=True).case, lab.api(lab.officer), lab.api(admins[0])
    today, hold = timezone.localdate(), {"case": case.pk, "reason": f"Appeal of {MARK}"}
    assert api.post("/api/v1/retentions/", {"case": case.pk, "due_on": today}).status_code == 400
    close(case)
    assert lab.api(lab.analyst).post("/api/v1/retentions/hold/", hold).status_code == 400
    for day, due in ((today + timedelta(days=1), []), (today, [case.pk])):
        assert api.post("/api/v1/retentions/", {"case": case.pk, "due_on": day}).status_code == 200
        assert [row["case"] for row in admin.get("/api/v1/retentions/?due=true").json()["results"]] == due
    assert "1 case is due for erasure" in lab.client(admins[0]).get("/").content.decode()

    erasure = erasing.approved(case, admins)
    assert api.post("/api/v1/retentions/hold/", hold).json()["hold_reason"] == hold["reason"]
    lab.work()
    assert "is on hold" in admin.get(f"/api/v1/erasures/{erasure.pk}/").json()["error"]
    assert "is on hold" in admin.post("/api/v1/erasures/", hold).json()["case"][0]
    assert admin.get("/api/v1/retentions/?held=true").json()["results"][0]["hold_reason"] == ""
    assert MARK not in lab.client(admins[0]).get("/erasures/").content.decode()

    assert admin.post("/api/v1/retentions/lift-hold/", hold).json()["held_at"] is None
    assert Alert.objects.filter(user=lab.officer, event__action="case.hold_lifted").exists()
    withdrawn = erasures.withdraw_erasure(actor=admins[0], erasure=erasing.approved(case, admins))
    lab.work()
    assert (withdrawn.status, Case.objects.count()) == ("failed", 1)
    lab.client(admins[1]).post(erasure.get_absolute_url(), {"understood": "on"})
    lab.work()
    assert (Case.objects.count(), traces(MARK), verify().faults) == (0, [], [])


def test_only_an_issued_report_of_another_case_stands_in_the_way_and_drafts_lose_the_case(lab, admins):
    gone, cited, own, second = imported(lab, (MARK, f"{MARK}-1"), ("Cited", "C-2"), ("Own", "C-3"), ("Second", "C-3"))
    pairs = [(own, gone), (own, second)]
    draft = reports.draft_report(actor=lab.analyst, case=own.case, comparisons=pairs, opinion="A courier", customer="X")
    reports.submit_report(actor=lab.analyst, report=draft)
    reports.return_report(actor=lab.reviewer, report=draft, comment="Leave out the courier")
    once = reports.draft_report(actor=lab.officer, case=own.case, comparisons=[(own, gone)], opinion=MARK)
    reports.edit_report(actor=lab.officer, report=once, comparisons=[(own, cited)], opinion="")
    reports.submit_report(actor=lab.officer, report=once)
    reports.approve_report(actor=lab.reviewer, report=once)
    issue(lab, (gone, cited))
    asked = make_request(actor=lab.officer, seizure=own.seizure, question=f"Like {MARK}?", compare_with=[gone.seizure])

    refusal = lab.api(admins[0]).post("/api/v1/erasures/", {"case": close(cited.case).pk, "reason": GROUND})
    assert f"The issued report {once.number}, of case no. {own.case.pk}, cites it." in refusal.json()["case"]
    erase(gone.case, admins)
    assert (traces(MARK, "courier"), verify().faults) == ([], [])
    draft.refresh_from_db()
    asked.refresh_from_db()
    assert (draft.comparisons, draft.state, draft.customer) == ([[own.pk, second.pk]], "draft", "X")
    assert (asked.question, asked.compare_with) == ("Like [erased]?", [])
    assert Alert.objects.filter(user=lab.analyst, event__action="report.cut_by_an_erasure").exists()
    outcome = checked(bundle_of(lab, once))
    assert (outcome.faults, outcome.unchecked) == ([], [])
    assert reports.submit_report(actor=lab.analyst, report=draft).state == Report.State.SUBMITTED


@pytest.mark.parametrize("restricted", [False, True])
def test_what_was_moved_or_merged_in_goes_and_what_was_moved_out_keeps_its_history(lab, admins, restricted):
    officer, other = lab.officer, lab.sample("Stays").case
    left = lab.sample("Left", case=f"{MARK}-1", restricted=restricted)
    case, came, merged = left.case, lab.sample(f"{MARK} came", case=other.reference), lab.sample(f"{MARK} merged")
    cases.update_case(actor=officer, case=case, reference="Renamed", reason="A slip")
    for sample in (left, came, merged):
        record_custody(actor=officer, thing=sample, kind="received", files=[upload(str(sample).encode(), "form.txt")])
    move_seizure(actor=officer, seizure=left.seizure, case=other, reason="Not the courier's")
    move_seizure(actor=officer, seizure=came.seizure, case=case, reason="The courier's")
    merge_cases(actor=officer, case=merged.case, into=case, reason="One courier")
    for words in (MARK[1:-2], f"{MARK}-1 again", "Stays"):
        lab.client(officer).get("/search/", {"q": words})
    extend_chain()

    assert erase(case, admins).outcome["merged_cases"] == [merged.case.pk]
    assert (traces(MARK[1:-2], "courier"), verify().faults) == ([], [])
    assert [file.size for file in EvidenceFile.objects.all()] == [len("Left")]
    searches = AuditEvent.objects.filter(action="user.searched").order_by("id")
    assert [event.after["terms"]["q"] for event in searches] == ["[erased]", "[erased]", "Stays"]
    history = AuditEvent.objects.filter(case=other, object_type="casework.sample", object_id=left.pk)
    assert [event.action for event in history] == ["sample.registered"]
    assert history.visible_to(lab.analyst).exists() is not restricted
    assert "An erasure took" in lab.client(officer).get(history.get().get_absolute_url()).content.decode()


def test_a_merged_case_can_go_alone_and_its_heir_keeps_what_it_brought(lab, admins):
    brought, heir = lab.sample("Brought", case=MARK), lab.sample("Own").case
    shell = brought.case
    merge_cases(actor=lab.officer, case=shell, into=heir, reason="One case")
    erase(shell, admins)
    assert (traces(MARK), verify().faults, heir.seizures.count()) == ([], [], 2)
    assert heir.events.filter(action="sample.registered").count() == 2


def test_profiles_leave_the_search_and_the_batches_and_tables_go_unless_shared(lab, admins):
    gone, first, second = imported(lab, (MARK, f"Operation {MARK}"), ("First", "C-2"), ("Second", "C-3"))
    shared = lab.imported(table([["Marked-7", gone.case, *B], ["Third", "C-3", *B[::-1]]], HEADER))
    assert lab.imported(table([["New", gone.case, *A]], HEADER), preview=True).summary["preview"]
    assert lab.imported(table([[MARK, "C-2", "high", *A[1:]]], HEADER)).problems
    unrelated = lab.imported(table([["Other", "C-2", *A]], HEADER), preview=True)
    for name in (MARK, "Unknown"):
        query = start_query(actor=lab.officer, method=lab.method, file=upload(table([[name, *A]])))
    lab.work()
    catch_up()
    batch = Membership.objects.get(sample=gone).batch
    decisions.name_batch(actor=lab.analyst, batch=batch, name="Blue star")
    decisions.add_note(actor=lab.analyst, batch=batch, text=f"See {MARK.lower()}'s cellar")
    decisions.confirm(actor=lab.analyst, batch=batch, reason="All alike")
    assert len(index_for(active_scoring(lab.version)).profile_ids) == 5

    assert erase(gone.case, admins).outcome["files_kept"] == 1
    assert traces(MARK, "Marked-7", "cellar") == [f"file {shared.file.sha256}"]
    assert ProfileImport.objects.filter(pk__in=[shared.pk, unrelated.pk]).count() == 2
    assert (len(index_for(active_scoring(lab.version)).profile_ids), lab.linked(first)) == (3, {"Second"})
    query.refresh_from_db()
    assert len(query.hits) == 3
    assert catch_up()
    assert dict(batch.memberships.values_list("sample", "partners")) == {first.pk: [second.pk], second.pk: [first.pk]}
    assert {decision.text for decision in Decision.objects.all()} == {"Blue star", "[erased]", "All alike"}
    erase(second.case, admins)
    assert (traces(MARK), list(batch.memberships.all()), verify().faults) == ([], [], [])


def test_runs_that_other_cases_used_go_and_those_results_say_so(lab, admins):
    gone, other, version = lab.sample(MARK), lab.sample("Other"), gcms.library(lab)
    subtracted = gcms.upload(lab, gone, [gcms.FILLER], version, sequence=f"Day of {MARK}")
    run = gcms.upload(lab, other, [gcms.DRUG, gcms.FILLER], version, sequence=f"Day of {MARK}")
    blank = gcms.upload(lab, None, [], version, sequence=f"Day of {MARK}", file_name=f"Before {MARK}.cdf")
    screening = start_screening(actor=lab.analyst, run=run, version=version, subtrahend=subtracted)
    lab.work()
    decide_hit(actor=lab.analyst, hit=gcms.standing(run)["Drug"], verdict="confirmed", reason="Clear")
    earlier = report_on(lab, other)
    misfiled = lab.upload(other, MARK.encode(), options={"library": version.pk}, file_name=f"{MARK} 2.cdf")
    move_run(actor=lab.officer, run=misfiled, sample=gone, reason="The wrong sample")
    same_file = lab.upload(gone, default_storage.open(run.file.storage_name).read(), options={"library": version.pk})
    assert same_file.file == run.file

    erase(gone.case, admins)
    assert (traces(MARK), verify().faults, list(Run.objects.all())) == ([], [], [blank, run])
    assert Sequence.objects.get().name == f"[erased] {run.sequence_id}"
    assert "a run that has been erased since" in lab.client(lab.analyst).get(screening.get_absolute_url()).text
    later = bundle_of(lab, report_on(lab, other))
    assert any("has been erased since" in text for text in json.loads(later["report.json"])["reservations"])
    assert [checked(bundle).faults for bundle in (bundle_of(lab, earlier), later)] == [[], []]


def test_alleles_lose_their_names_with_a_ladder_that_was_filed_under_the_case(lab, admins):
    kit, ladder, swab = new_kit(lab), lab.sample(MARK), lab.sample("Swab", case=f"Case of {MARK}")
    ladder_run(lab, kit, sample=ladder)
    run = typed(lab, swab, kit)
    assert run.peak_tables.first().ladder
    move_sample(actor=lab.officer, sample=swab, seizure=lab.sample("Other").seizure, reason="Not of this case")
    erase(ladder.case, admins)
    newest = run.peak_tables.first()
    assert (newest.ladder, "No ladder" in newest.naming_note, traces(MARK), verify().faults) == (None, True, [], [])


def test_what_was_done_behind_the_application_is_found_before_and_after(lab, admins):
    gone, stays = lab.sample(MARK), lab.sample("Stays")
    edited, removed, _created = gone.case.events.all()
    framed = stays.case.events.first()
    as_superuser("UPDATE casework_auditevent SET reason = 'Edited' WHERE id = %s", edited.pk)
    as_superuser("UPDATE casework_auditevent SET case_id = %s WHERE id = %s", gone.case.pk, framed.pk)
    as_superuser("DELETE FROM casework_auditevent WHERE id = %s", removed.pk)
    as_superuser("UPDATE casework_sample SET description = 'Edited' WHERE id = %s", gone.pk)
    found = verify().faults
    assert len(found) == 4
    erasure = erase(gone.case, admins)
    assert verify().faults == found

    victim = stays.case.events.first()
    forged = "INSERT INTO casework_redaction (erasure_id, event, found, \"left\") VALUES (%s, %s, %s, '')"
    as_superuser(forged, erasure.pk, victim.pk, victim.link.leaf)
    as_superuser("DELETE FROM casework_auditevent WHERE id = %s", victim.pk)
    as_superuser("DELETE FROM casework_sample WHERE id = %s", stays.pk)
    as_superuser("UPDATE casework_erasure SET reason = 'Another'")
    new = " ".join(set(verify().faults) - set(found))
    for words in ("was added behind", f"Sample {stays.pk} was removed", f"Erasure {erasure.pk} was changed"):
        assert words in new


class Killed(BaseException):
    pass


def test_a_worker_that_dies_leaves_all_rows_or_none_and_the_next_finishes(lab, admins, monkeypatch):
    def die(*arguments):
        raise Killed

    sample = lab.sample(MARK)
    files = [upload(f"{MARK} {number}".encode(), "form.txt") for number in range(2)]
    record_custody(actor=lab.officer, thing=sample, kind="received", files=files)
    erasure, before = erasing.approved(sample.case, admins), traces(MARK)
    for module, step in ((carrying_out, "_record"), (evidence, "delete_unless_used")):
        with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
            patch.setattr(module, step, die)
            run_job(erasure.job_id)
        assert traces(MARK) == [trace for trace in before if step == "_record" or trace.startswith("file")]
        assert verify().faults == []
    # Meanwhile one of its files comes in again, for another case.
    record_custody(actor=lab.officer, thing=lab.sample("Other"), kind="received", files=files[:1])
    run_job(erasure.job_id)
    assert (Erasure.objects.get().status, Erasure.objects.get().files_left) == ("done", [])
    assert (traces(MARK), verify().faults) == ([f"file {EvidenceFile.objects.get().sha256}"], [])


@pytest.mark.parametrize(("lock", "cases_meanwhile"), [(Lock.JOB, 1), (Lock.EVIDENCE, 0)])
def test_it_waits_for_other_jobs_and_its_files_wait_for_a_backup(lab, admins, monkeypatch, lock, cases_meanwhile):
    monkeypatch.setattr(carrying_out, "PATIENCE_S", 0.02)
    sample = lab.sample(MARK)
    record_custody(actor=lab.officer, thing=sample, kind="received", files=[upload(MARK.encode(), "form.txt")])
    erasure, name = erasing.approved(sample.case, admins), EvidenceFile.objects.get().storage_name
    with psycopg.connect(**connection.get_connection_params()) as other:
        other.execute("SELECT pg_advisory_lock_shared(%s::bigint)", [lock << 56])
        run_job(erasure.job_id)
        assert Job.objects.get(pk=erasure.job_id).state == "queued"
        assert (Case.objects.count(), default_storage.exists(name)) == (cases_meanwhile, True)
    lab.work()
    assert traces(MARK) == []


def test_a_bucket_loses_the_file_and_each_machine_its_copy(lab, s3, settings, tmp_path):  # noqa: F811
    gone, stays = lab.sample(MARK), lab.sample("Stays")
    for sample in (gone, stays):
        record_custody(actor=lab.officer, thing=sample, kind="received", files=[upload(str(sample).encode(), "form")])
    kept, erased = EvidenceFile.objects.all()
    caches = [tmp_path / "another machine", tmp_path / "this one"]
    for cache in caches:
        settings.EVIDENCE_CACHE = cache
        assert [evidence.verified_path(file).exists() for file in (kept, erased)] == [True, True]
    erase(gone.case, erasing.admins(lab))
    settings.EVIDENCE_CACHE = caches[0]
    carrying_out.Sweeper()()
    assert [default_storage.exists(file.storage_name) for file in (kept, erased)] == [True, False]
    assert [[path.name for path in cache.iterdir()] for cache in caches] == [[kept.sha256]] * 2


def test_names_are_found_as_whole_words_unless_they_are_short_or_shared(lab):
    case = lab.sample("S-1", case="2019/Öst 17").case
    for reference in ("Powder", "Block-9", "2024"):
        cases.create_sample(actor=lab.officer, seizure=case.seizures.get(), reference=reference)
    lab.sample("Powder")
    said = "2019-ÖST_17: block 9, not block 90; S-1 is powder, of 2024"
    assert Names([case.pk]).without({"notes": [said, 7]}) == {
        "notes": ["[erased]: [erased], not block 90; S-1 is powder, of 2024", 7]
    }

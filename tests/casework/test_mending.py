"""Moving, merging, voiding and closing."""

import json
from dataclasses import replace

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework import registry
from casework.models import AuditEvent, Case, Job, Report, Run, Sample
from casework.reporting.document import basis_changes
from casework.services import cases, moving, voiding
from casework.services.custody import record_custody
from casework.services.jobs import run_job
from casework.services.reports import draft_report
from casework.services.runs import record_reading
from casework.trail.chain import UNEXPLAINED, extend_chain
from casework.trail.verification import verify
from profiling.models import Profile
from profiling.selectors.notices import unread
from testbed.samples import NAMES, A, B, table
from tests.court import bundle_of, issue

WHY = {"reason": "A slip"}


def open_case(actor, reference, **details):
    return cases.create_case(actor=actor, reference=reference, title=f"Title {reference}", **details)


def timeline(lab, user, case):
    events = lab.api(user).get(f"/api/v1/audit/?case={case.pk}&page_size=500").json()["results"]
    return [event["action"] for event in events]


def all_text(lab, user):
    api = lab.api(user)
    return "".join(
        api.get(f"/api/v1/{name}/?page_size=500").content.decode()
        for name in ("audit", "jobs", "runs", "items", "custody", "seizures", "notices", "reports")
    )


def assert_trail_holds():
    extend_chain()
    assert not AuditEvent.objects.filter(action=UNEXPLAINED).exists()
    assert verify().faults == []


def test_a_moved_seizure_takes_its_links_notices_custody_and_timeline_along(lab):
    customs = lab.user("customs", "officer")
    strayed, other = lab.analysed("Strayed", A, case="Wrongcase"), lab.analysed("Other", A)
    record_custody(actor=lab.officer, thing=strayed.seizure, kind="received")
    old, right = strayed.case, open_case(customs, "Rightcase")
    report, draft = issue(lab, (strayed, other)), draft_report(actor=lab.officer, case=old, samples=[strayed])
    assert (basis_changes(report, lab.officer), list(unread(customs))) == ([], [])

    answer = lab.api(lab.officer).post(f"/api/v1/seizures/{strayed.seizure_id}/move/", {"case": right.pk, **WHY})

    assert (answer.status_code, answer.json()["case"]) == (200, right.pk)
    assert [(link.sample, link.sample.case) for link in lab.links(other)] == [(strayed, right)]
    assert [notice.sample for notice in unread(customs)] == [strayed]
    followed = {"seizure.registered", "run.uploaded", "profile.extracted", "custody.received", "seizure.moved"}
    assert followed <= set(timeline(lab, customs, right))
    assert Job.objects.filter(case=old).count() == 0
    assert "Rightcase" in " ".join(basis_changes(report, lab.officer))
    assert Report.objects.get(pk=draft.pk).case == right
    assert not any(b"Rightcase" in content for content in bundle_of(lab, report).values())

    later = bundle_of(lab, issue(lab, (lab.named("Strayed"), other)))
    assert not any(b"Wrongcase" in content for content in later.values())
    assert "run.uploaded" in {event["action"] for event in json.loads(later["trail.json"])["events"]}
    assert_trail_holds()


def test_what_moves_into_a_restricted_case_is_hidden_with_its_history(lab):
    outsider, neighbour = lab.user("outsider", "officer"), lab.analysed("Neighbour", B, case="Open")
    lab.imported(table([["Hiddenrow", "Open", *A]], ["sample", "case", *NAMES]))
    hidden, row = lab.analysed("Hiddensample", A, case="Open", place="Hiddenplace"), lab.named("Hiddenrow")
    record_custody(actor=lab.officer, thing=hidden, kind="received", note="Hiddennote")
    unfinished = lab.upload(hidden, A, work=False)
    secret = open_case(lab.officer, "Shut", restricted=True)
    assert "Hidden" in all_text(lab, outsider)

    for sample in (hidden, row):
        moving.move_seizure(actor=lab.officer, seizure=sample.seizure, case=secret, **WHY)
    run_job(unfinished.job_id)

    assert "Hidden" not in all_text(lab, outsider)
    assert "case.seizure_moved_out" in timeline(lab, outsider, neighbour.case)
    assert "Hiddennote" in all_text(lab, lab.officer)
    second = lab.analysed("Second", B, case="Open")
    assert not any(b"Hidden" in content for content in bundle_of(lab, issue(lab, (neighbour, second))).values())


def test_events_of_a_job_that_ran_during_the_move_follow_too(lab, monkeypatch):
    outsider, sample = lab.user("outsider", "officer"), lab.sample("Hiddensample", case="Open")
    secret = open_case(lab.officer, "Shut", restricted=True)
    run = lab.upload(sample, A, work=False)

    def move_meanwhile(*, run, figures):
        assert run.case.reference == "Open"
        moving.move_seizure(actor=lab.officer, seizure=Sample.objects.get().seizure, case=secret, **WHY)
        record_reading(run=run, figures=figures)

    monkeypatch.setattr("casework.tasks.record_reading", move_meanwhile)
    run_job(run.job_id)
    assert AuditEvent.objects.get(action="run.read").case.reference == "Open"
    assert "Hidden" not in all_text(lab, outsider)


def test_a_moved_sample_keeps_its_item_and_its_notices_follow_its_seizure(lab):
    first, second = lab.analysed("First", A), lab.analysed("Second", A)
    entry = record_custody(actor=lab.officer, thing=second, kind="received")
    home, api = second.seizure, lab.api(lab.officer)
    assert len(unread(lab.officer)) == 1

    assert api.post(f"/api/v1/samples/{second.pk}/move/", {"seizure": first.seizure_id, **WHY}).status_code == 200
    item = api.get(f"/api/v1/items/{entry.item_id}/").json()
    assert (item["number"], item["seizure"]) == (entry.item.number, first.seizure_id)
    assert (len(unread(lab.officer)), lab.linked(first)) == (0, {"Second"})

    moving.move_sample(actor=lab.officer, sample=second, seizure=home, **WHY)
    assert len(unread(lab.officer)) == 1
    namesake = cases.create_sample(actor=lab.officer, seizure=first.seizure, reference="second")
    with pytest.raises(ValidationError, match="has a sample second already"):
        moving.move_sample(actor=lab.officer, sample=namesake, seizure=home, **WHY)
    assert moving.move_sample(actor=lab.officer, sample=namesake, seizure=home, reference="2b", **WHY).match_key == "2b"
    assert_trail_holds()


def test_only_its_team_takes_anything_out_of_a_restricted_case(lab):
    secret, ordinary = lab.sample("Secret", restricted=True), lab.sample("Ordinary", actor=lab.analyst)
    peeper = lab.api(lab.user("peeper", "officer", "auditor", "admin"))
    for address, body in (
        (f"seizures/{secret.seizure_id}/move", {"case": ordinary.case.pk}),
        (f"samples/{secret.pk}/move", {"seizure": ordinary.seizure_id}),
        (f"cases/{secret.case.pk}/merge", {"into": ordinary.case.pk, "lift_restriction": True}),
    ):
        assert peeper.post(f"/api/v1/{address}/", body | WHY).status_code == 403
        assert lab.api(lab.analyst).post(f"/api/v1/{address}/", body | WHY).status_code == 404
    with pytest.raises(ValidationError, match="only its own team may restrict"):
        moving.merge_cases(actor=lab.officer, case=secret.case, into=ordinary.case, **WHY)

    page, client = f"/seizures/{secret.seizure_id}/move/?to=Case+of+Ordinary", lab.client(lab.officer)
    assert "all staff will see it" in client.post(page, WHY).content.decode()
    assert client.post(page, WHY | {"consent": "on"}).status_code == 302
    assert "Case of Secret" not in all_text(lab, lab.analyst)


def test_personal_runs_cannot_be_taken_by_moving_them(lab, monkeypatch):
    monkeypatch.setitem(registry.run_kinds, "gcms", replace(registry.run_kinds["gcms"], personal=True))
    sample, mine = lab.sample("Swab"), open_case(lab.analyst, "Mine")
    lab.upload(sample, b"A run", work=False)
    with pytest.raises(PermissionDenied):
        moving.move_seizure(actor=lab.analyst, seizure=sample.seizure, case=mine, **WHY)
    moving.move_seizure(actor=lab.officer, seizure=sample.seizure, case=mine, **WHY)
    assert not AuditEvent.objects.visible_to(lab.officer).filter(action="run.uploaded").exists()


def test_merged_cases_are_one_and_stay_restricted(lab):
    outsider = lab.user("outsider", "officer")
    twin, kept = lab.analysed("Twin", A, case="Typo", restricted=True), lab.analysed("Kept", A, case="Proper")
    typo, proper = twin.case, kept.case
    cases.update_case(actor=lab.officer, case=typo, team=[lab.reviewer])
    report = issue(lab, (twin, kept))
    clash = cases.create_seizure(actor=lab.officer, case=typo, reference="seizure of kept")
    merge = f"/api/v1/cases/{typo.pk}/merge/", {"into": proper.pk, **WHY}
    assert "Both cases have a seizure" in str(lab.api(lab.officer).post(*merge).json())
    voiding.void(actor=lab.officer, thing=clash, **WHY)

    merged = lab.api(lab.officer).post(*merge).json()

    assert (merged["id"], merged["restricted"], set(merged["team"])) == (
        proper.pk,
        True,
        {lab.officer.pk, lab.reviewer.pk},
    )
    assert lab.named("Twin").case == proper
    assert not Case.objects.visible_to(outsider).exists()
    assert timeline(lab, lab.officer, proper).count("run.uploaded") == 2
    assert basis_changes(report, lab.officer)
    with pytest.raises(PermissionDenied, match="was merged into Proper"):
        cases.create_seizure(actor=lab.officer, case=typo, reference="Late")
    cases.update_case(actor=lab.officer, case=proper, team=[outsider])
    assert timeline(lab, outsider, proper).count("run.uploaded") == 2

    cases.reopen_case(actor=lab.officer, case=typo, **WHY)
    cases.update_case(actor=lab.officer, case=typo, restricted=False)
    assert "Twin" not in all_text(lab, lab.analyst)
    moving.move_seizure(actor=lab.officer, seizure=twin.seizure, case=typo, **WHY)
    assert lab.named("Twin").case == typo
    assert_trail_holds()


def test_a_merge_lets_nobody_into_a_restricted_team_unasked(lab):
    secret, ordinary = open_case(lab.officer, "Shut", restricted=True), open_case(lab.officer, "Open")
    cases.update_case(actor=lab.officer, case=ordinary, team=[lab.analyst])
    moving.merge_cases(actor=lab.officer, case=ordinary, into=secret, **WHY)
    assert not Case.objects.visible_to(lab.analyst).exists()


def test_a_voided_seizure_leaves_the_search_and_can_be_reinstated(lab):
    wrong, other = lab.analysed("Wrong", A, case="One"), lab.analysed("Other", A)
    lab.imported(table([["Row", "One", wrong.seizure, *A]], ["sample", "case", "seizure", *NAMES]))
    earlier = lab.upload(wrong, B)
    api, report = lab.api(lab.officer), issue(lab, (other, lab.named("Row")))
    api.post(f"/api/v1/runs/{earlier.pk}/void/", WHY)
    effects = " ".join(api.get(f"/api/v1/seizures/{wrong.seizure_id}/effects/").json()["effects"])
    assert all(words in effects for words in ("2 samples", "1 run,", "Seizure of Other", report.number))
    assert api.post(f"/api/v1/seizures/{wrong.seizure_id}/void/", {"reason": " "}).status_code == 400

    assert api.post(f"/api/v1/seizures/{wrong.seizure_id}/void/", WHY).json()["void_reason"] == "A slip"

    assert (lab.linked(other), list(unread(lab.officer))) == (set(), [])
    assert basis_changes(report, lab.officer)
    assert [sample["reference"] for sample in api.get("/api/v1/samples/").json()["results"]] == ["Other"]
    assert api.get("/api/v1/samples/?reference=Wrong").json()["results"][0]["voided_at"]
    assert api.patch(f"/api/v1/samples/{wrong.pk}/", {"description": "x"}).status_code == 403
    with pytest.raises(PermissionDenied, match="is voided"):
        lab.upload(wrong, A)
    again = cases.create_seizure(actor=lab.officer, case=wrong.case, reference=wrong.seizure.reference)
    with pytest.raises(ValidationError, match="has been registered since"):
        voiding.reinstate(actor=lab.officer, thing=wrong.seizure, **WHY)
    voiding.void(actor=lab.officer, thing=again, **WHY)

    voiding.reinstate(actor=lab.officer, thing=wrong.seizure, **WHY)
    lab.work()
    assert lab.linked(other) == {"Wrong", "Row"}
    assert Run.objects.filter(sample=wrong, voided_at=None).count() == 1
    assert_trail_holds()


def test_a_closed_case_is_read_only_but_searched_and_told(lab):
    old = lab.analysed("Old", A)
    api, analyst, run = lab.api(lab.officer), lab.api(lab.analyst), old.runs.get()
    assert api.post(f"/api/v1/cases/{old.case.pk}/close/", WHY).json()["closed_at"]
    elsewhere = lab.sample("Elsewhere")
    for answer in (
        api.patch(f"/api/v1/cases/{old.case.pk}/", {"title": "New"}),
        api.patch(f"/api/v1/seizures/{old.seizure_id}/", {"place": "New"}),
        api.post("/api/v1/samples/", {"seizure": old.seizure_id, "reference": "New"}),
        api.post(f"/api/v1/runs/{run.pk}/void/", WHY),
        api.post("/api/v1/requests/", {"seizure": old.seizure_id, "question": "What?"}),
        api.post("/api/v1/reports/", {"case": old.case.pk}, format="json"),
        api.post(f"/api/v1/samples/{elsewhere.pk}/move/", {"seizure": old.seizure_id, **WHY}),
        analyst.post(f"/api/v1/profiles/{run.profiles.get().pk}/review/", {"verdict": "rejected", **WHY}),
    ):
        assert answer.status_code in (400, 403)
        assert "is closed" in answer.content.decode()
    assert (
        "is closed" in lab.imported(table([["Row", old.case, *A]], ["sample", "case", *NAMES])).problems[0]["message"]
    )

    new = lab.analysed("New", A, actor=lab.analyst)
    assert (lab.linked(new), [notice.sample for notice in unread(lab.officer)]) == ({"Old"}, [old])
    queue = lab.client(lab.analyst).get("/queue/").content.decode()
    assert ("Old and New" in queue, Profile.objects.get(sample=old).get_absolute_url() in queue) == (True, False)
    decision = {"sample": new.pk, "other": old.pk, "verdict": "confirmed", **WHY}
    assert analyst.post("/api/v1/decisions/", decision).status_code == 201

    assert api.post(f"/api/v1/cases/{old.case.pk}/reopen/", WHY).json()["closed_at"] is None
    assert api.patch(f"/api/v1/cases/{old.case.pk}/", {"title": "New"}).status_code == 200

"""A request's state follows the work."""

from datetime import timedelta

from django.utils import timezone

from casework.models import AnalysisRequest
from casework.services import cases, reports, voiding
from casework.services.requests import make_request
from testbed.samples import A
from tests.court import approve, issue


def test_a_request_goes_from_waiting_to_reported_by_itself(lab):
    sample, other, third = lab.sample("Asked"), lab.analysed("Other", A), lab.analysed("Third", A)
    officer, analyst = lab.api(lab.officer), lab.api(lab.analyst)
    yesterday = timezone.localdate() - timedelta(days=1)
    body = {"seizure": sample.seizure_id, "question": "Is it linked?", "due_on": yesterday}
    asked = officer.post("/api/v1/requests/", body).json()
    named = officer.post("/api/v1/requests/", {"seizure": sample.seizure_id, "compare_with": [third.seizure_id]}).json()
    assert (asked["state"], asked["assignee"], asked["overdue"], named["asks"]) == (
        "waiting",
        None,
        True,
        ["comparison"],
    )

    def states():
        return [officer.get(f"/api/v1/requests/{one['id']}/").json()["state"] for one in (asked, named)]

    assert officer.post(f"/api/v1/requests/{asked['id']}/take/").status_code == 403
    assert analyst.patch(f"/api/v1/requests/{asked['id']}/", {"assignee": lab.officer.pk}).status_code == 400
    assert analyst.post(f"/api/v1/requests/{asked['id']}/take/").json()["assignee"] == lab.analyst.pk
    lab.upload(sample, A)
    assert states() == ["in analysis", "in analysis"]
    issue(lab, (other, sample))
    assert states() == ["in analysis", "in analysis"]

    report = reports.draft_report(actor=lab.analyst, case=sample.case, comparisons=[(sample, other)])
    reports.submit_report(actor=lab.analyst, report=report)
    assert states() == ["in review", "in analysis"]
    assert "Requests whose reports await review" in lab.client(lab.reviewer).get("/").content.decode()
    reports.return_report(actor=lab.reviewer, report=report, comment="Name the customer.")
    assert states() == ["in analysis", "in analysis"]
    approve(lab, report)
    assert states() == ["reported", "in analysis"]
    assert make_request(actor=lab.officer, seizure=sample.seizure, question="And now?").reports.count() == 0

    AnalysisRequest.objects.filter(pk=asked["id"]).update(created_at=timezone.now() - timedelta(days=4))
    backlog = analyst.get("/api/v1/requests/backlog/").json()
    wanted = {"open": 2, "overdue": 0, "reported": 1, "median_days": 4, "had_a_date": 1, "on_time": 0}
    assert {name: backlog[name] for name in wanted} == wanted
    approve(lab, reports.amend_report(actor=lab.analyst, report=report, reason="Wrong vial", withdraw=True))
    assert states() == ["in analysis", "in analysis"]


def test_worklists_put_the_most_pressing_first_and_drop_what_is_moot(lab):
    today = timezone.localdate()
    details = {
        "Plain": {},
        "Soon": {"due_on": today + timedelta(days=2)},
        "Urgent": {"priority": "urgent"},
        "Late": {"due_on": today - timedelta(days=1)},
    }
    made = {
        name: make_request(actor=lab.officer, seizure=lab.sample(name).seizure, asks=["identity"], **given)
        for name, given in details.items()
    }

    def listed(user, address="/"):
        text = lab.client(user).get(address).content.decode()
        return sorted(
            (name for name in made if f": Seizure of {name}" in text),
            key=lambda name: text.index(f": Seizure of {name}"),
        )

    for user, address in ((lab.analyst, "/"), (lab.officer, "/"), (lab.reviewer, "/requests/")):
        assert listed(user, address) == ["Late", "Urgent", "Soon", "Plain"]
    assert listed(lab.user("admin", "admin")) == ["Late"]
    voiding.void(actor=lab.officer, thing=made["Late"].seizure, reason="Twice")
    cases.close_case(actor=lab.officer, case=made["Soon"].case, reason="Dropped")
    lab.client(lab.officer).post(f"/requests/{made['Plain'].pk}/withdraw/", {"reason": "Not needed"})
    assert listed(lab.analyst) == ["Urgent"]


def test_a_named_seizure_in_a_restricted_case_is_neither_shown_nor_lost(lab):
    own, secret = lab.sample("Own"), lab.sample("Zsecretz", restricted=True)
    form = {"compare_with": "seizure of zsecretz", "priority": "high"}
    address = lab.client(lab.officer).post(f"/seizures/{own.seizure_id}/request/", form).url
    outsider = lab.api(lab.analyst)
    assert "Zsecretz" not in lab.client(lab.analyst).get(address).content.decode()
    assert outsider.patch(f"/api/v1{address}", {"compare_with": []}, format="json").json()["compare_with"] == []
    assert lab.api(lab.officer).get(f"/api/v1{address}").json()["compare_with"] == [secret.seizure_id]
    assert outsider.post("/api/v1/requests/", {"seizure": own.seizure_id}).status_code == 400

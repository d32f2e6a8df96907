"""People leave, and their work must not be left with nobody."""

import pytest

from casework.models import Alert, AnalysisRequest, Case, Report
from casework.selectors.custody import awaiting, custody_of
from casework.services import accounts, cases
from casework.services.custody import record_custody
from casework.services.reports import draft_report
from casework.services.requests import make_request
from profiling.selectors.notices import unread
from testbed.samples import A


@pytest.fixture
def staff(lab):
    lab.admin, lab.auditor = lab.user("admin", "admin", "officer"), lab.user("auditor", "auditor")
    lab.leaver, lab.heir = lab.user("leaver", "analyst"), lab.user("heir", "analyst")
    lab.secret = lab.analysed("Zsecretz", A, actor=lab.leaver, restricted=True)
    return lab


def disable(lab, user):
    assert lab.api(lab.admin).patch(f"/api/v1/users/{user.pk}/", {"is_active": False}).status_code == 200


def contact(lab, sample):
    return lab.api(lab.officer).get(f"/api/v1/samples/{sample.pk}/links/").json()["results"][0]["contact"]


def test_an_admin_hands_a_stranded_case_over_without_reading_it(staff):
    lab, ordinary = staff, staff.analysed("Ordinary", A)
    address, api = f"/api/v1/cases/{lab.secret.case.pk}/hand-over/", lab.api(lab.admin)
    body = {"owner": lab.heir.pk, "reason": "Retired"}
    assert (api.post(address, body).status_code, contact(lab, ordinary)) == (404, "leaver")
    disable(lab, lab.leaver)
    assert contact(lab, ordinary) == "admin"
    assert lab.api(lab.heir).post(address, body).status_code == 404
    assert lab.api(lab.auditor).post(address, body).status_code == 403
    for nobody in (lab.admin, lab.leaver, lab.auditor):
        assert api.post(address, body | {"owner": nobody.pk}).status_code == 400

    assert api.post(address, body).json() == {"id": lab.secret.case.pk, "owner": lab.heir.pk}

    assert "Zsecretz" not in api.get("/api/v1/audit/?page_size=500").content.decode()
    assert (contact(lab, ordinary), [notice.sample for notice in unread(lab.heir)]) == ("heir", [lab.secret])
    assert Case.objects.get(pk=lab.secret.case.pk).restricted
    (alert,) = lab.api(lab.auditor).get("/api/v1/alerts/").json()["results"]
    assert (alert["event"]["action"], alert["event"]["reason"]) == ("case.handed_over_by_admin", "Retired")
    auditor = lab.client(lab.auditor)
    assert "Case handed over by admin" in auditor.get("/").content.decode()
    auditor.post("/alerts/read/", {"alert": alert["id"]})
    assert "Case handed over by admin" not in auditor.get("/").content.decode()


def test_a_team_that_carries_on_is_asked_and_hands_over_by_itself(staff):
    lab, ordinary = staff, staff.analysed("Ordinary", A)
    cases.update_case(actor=lab.leaver, case=lab.secret.case, team=[lab.heir])
    disable(lab, lab.leaver)
    address, body = f"/api/v1/cases/{lab.secret.case.pk}/hand-over/", {"owner": lab.heir.pk, "reason": "Retired"}
    assert contact(lab, ordinary) == "heir"
    assert lab.api(lab.admin).post(address, body).status_code == 404
    assert lab.api(lab.heir).post(address, body).status_code == 200
    assert not Alert.objects.filter(event__action__contains="handed_over").exists()


def test_disabling_lists_what_is_stranded_and_hands_it_over(staff):
    lab, client = staff, staff.client(staff.admin)
    held = record_custody(actor=lab.leaver, thing=lab.secret, kind="received")
    for kind in ("received", "stored"):
        record_custody(actor=lab.leaver, thing=lab.secret.seizure, kind=kind)
    asked = make_request(actor=lab.leaver, seizure=lab.secret.seizure, question="Zsecretz?", assignee=lab.leaver)
    draft = draft_report(actor=lab.leaver, case=lab.secret.case, title="Zsecretz")
    listed = lab.api(lab.admin).get(f"/api/v1/users/{lab.leaver.pk}/stranded/")
    expected = [("case", lab.secret.case.pk), ("item", held.item_id), ("request", asked.pk), ("draft", draft.pk)]
    assert [(line["kind"], line["id"]) for line in listed.json()["results"]] == expected
    assert lab.api(lab.heir).get(f"/api/v1/users/{lab.leaver.pk}/stranded/").status_code == 403
    early = lab.api(lab.admin).post(f"/api/v1/users/{lab.leaver.pk}/hand-over/", {"to": lab.heir.pk, "reason": "Soon"})
    assert early.status_code == 400

    form = {"username": "leaver", "roles": "analyst"}
    offer = client.post(f"/admin/casework/user/{lab.leaver.pk}/change/", form, follow=True)
    (address, _status), keys = offer.redirect_chain[0], [f"{kind}:{pk}" for kind, pk in expected]
    assert all(key in offer.content.decode() for key in keys)
    assert b"Zsecretz" not in offer.content + listed.content
    assert "4 things are stranded" in client.get("/").content.decode()

    form = {"to": lab.heir.pk, "reason": "Retired"}
    without_the_case = client.post(address, form | {"only": keys[1:]}, follow=True).content.decode()
    assert without_the_case.count("is not on the team") == 3
    assert "Nothing is stranded" in client.post(address, form | {"only": keys}, follow=True).content.decode()

    asked = AnalysisRequest.objects.get()
    assert {asked.assignee, asked.requested_by, Report.objects.get().author} == {lab.heir}
    assert [chain.item for chain in awaiting(lab.heir)] == [held.item]
    record_custody(actor=lab.heir, thing=lab.secret, kind="acknowledged")
    chain = custody_of(lab.secret)
    assert (chain.holder, len(chain.gaps), "in person" in chain.gaps[0]) == (lab.heir, 1, True)
    assert "stranded" not in client.get("/").content.decode()


def test_losing_ones_roles_strands_as_much(staff):
    accounts.update_user(actor=staff.admin, user=staff.leaver, roles=[])
    assert "1 thing is stranded" in staff.client(staff.admin).get("/").content.decode()

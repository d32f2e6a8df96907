"""What holds for every kind of analyst's decision, on its page and through the API."""

import re

import pytest
from django.apps import apps
from django.db import DatabaseError, transaction
from django.test import Client
from lxml import html

from casework.models import AuditEvent, Case, NegativeResult
from casework.models.verdicts import AnalystDecision
from casework.services.cases import close_case, update_case
from casework.trail.layouts import declared_parts
from profiling.models import LinkDecision
from screening.gcms.models import HitDecision
from testbed.lab import Lab
from testbed.samples import A
from tests.verdicts.kinds import KINDS

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def team(django_db_setup, django_db_blocker):
    """A restricted case with something of each kind to decide. Each test's changes are rolled back, and then all is."""
    with django_db_blocker.unblock(), transaction.atomic():
        lab = Lab()
        lab.colleague, lab.outsider = lab.user("colleague", "analyst"), lab.user("outsider", "analyst")
        lab.auditor = lab.user("auditor", "auditor", "analyst")
        lab.other_roles = lab.user("others", "officer", "reviewer", "admin")
        lab.case = lab.sample("First", restricted=True).case
        update_case(actor=lab.officer, case=lab.case, team=[lab.officer, lab.analyst, lab.colleague, lab.other_roles])
        lab.subjects = {kind: kind.make(lab, lab.sample(kind.listed, case=lab.case.reference)) for kind in KINDS}
        people = (lab.analyst, lab.colleague, lab.outsider, lab.auditor, lab.other_roles)
        lab.sessions = {user: lab.client(user).cookies for user in people}
        lab.programs = {user: lab.api(user) for user in people}
        yield lab
        transaction.set_rollback(True)


class Desk:
    """One kind's subject, and the two ways to decide on it."""

    def __init__(self, lab, kind):
        self.lab, self.kind, self.subject = lab, kind, lab.subjects[kind]
        self.yes, self.no = kind.model.Verdict.values
        self.rows = kind.model.objects.order_by("id")

    def browser(self, user):
        client = Client()
        client.cookies.load({name: cookie.value for name, cookie in self.lab.sessions[user].items()})
        return client

    def by_page(self, verdict, reason="Why", user=None, **more):
        body = self.subject.body | {"verdict": verdict, "reason": reason} | more
        return self.browser(user or self.lab.analyst).post(self.subject.addresses(verdict)[0], body)

    def by_api(self, verdict, reason="Why", user=None, **options):
        body = self.subject.body | {"verdict": verdict} | ({} if reason is None else {"reason": reason})
        return self.lab.programs[user or self.lab.analyst].post(
            self.subject.addresses(verdict)[1], body, "json", **options
        )

    def listed(self, query="", user=None):
        answer = self.lab.programs[user or self.lab.analyst].get(f"/api/v1/{self.kind.listed}/?{query}")
        return answer.json()["results"]

    def page(self, user=None):
        answer = self.browser(user or self.lab.analyst).get(self.subject.page)
        assert answer.status_code == 200
        return html.fromstring(answer.text)

    def said(self):
        return [(row.verdict, row.reason) for row in self.rows.all()]


def mark(answer):
    return re.search(r'name="seen" value="([\d.]+)"', answer.text)[1]


def offered(page):
    links = {"/negative/": "concluded", "/negative-results/": "withdrawn"}
    led_to = [verdict for part, verdict in links.items() if page.xpath(f"//a[contains(@href, '{part}')]")]
    return page.xpath("//button[@name='verdict']/@value") + led_to


@pytest.fixture(params=KINDS, ids=str)
def desk(request, team):
    return Desk(team, request.param)


def test_every_kind_is_here_and_every_verdict_is_of_a_kind():
    kinds = {model for model in apps.get_models() if issubclass(model, AnalystDecision)}
    assert kinds == {kind.model for kind in KINDS}
    assert {model for model in apps.get_models() if hasattr(model, "verdict")} == kinds


def test_its_rows_are_sealed_as_they_always_were(desk):
    assert declared_parts()[desk.kind.model._meta.db_table]["fixed"] == ["id", *desk.kind.sealed.split()]


def test_only_an_analyst_of_a_restricted_cases_team_decides_and_only_while_it_is_open(desk, team):
    assert desk.by_page(desk.yes, user=team.other_roles).status_code == 403
    assert desk.by_api(desk.yes, user=team.auditor).status_code == 403
    assert desk.by_api(desk.yes, user=team.outsider).status_code in (400, 404)
    assert (desk.said(), offered(desk.page(team.auditor))) == ([], [])

    desk.by_api(desk.yes, user=team.colleague)
    assert (desk.rows.visible_to(team.other_roles).count(), desk.listed(user=team.outsider)) == (1, [])
    assert not AuditEvent.objects.visible_to(team.outsider).filter(reason="Why").exists()

    close_case(actor=team.officer, case=Case.objects.get(pk=team.case.pk), reason="Done")
    refused = desk.by_api(desk.no)
    assert (refused.status_code, "is closed" in refused.text) == (403, True)
    assert (desk.said(), offered(desk.page())) == ([(desk.yes, "Why")], [])


def test_only_a_plain_first_verdict_needs_no_reason_and_only_some_kinds_take_one_twice(desk):
    assert desk.by_api(desk.yes, None).status_code in ((200, 201) if desk.kind.plain else (400,))
    if not desk.kind.plain:
        desk.by_api(desk.yes)
    again = desk.by_api(desk.yes, "Again")
    assert (again.status_code, "already" in again.text) == ((201, False) if desk.kind.repeats else (400, True))
    assert list(desk.by_api(desk.no, " ").json()) == ["reason"]
    assert desk.by_api(desk.no).status_code < 300
    assert list(desk.by_api(desk.yes, None).json()) == ["reason"]
    assert desk.said()[-1] == (desk.no, "Why")


def test_a_later_verdict_replaces_one_that_was_seen_and_both_are_kept_logged_and_shown(desk, team):
    assert desk.by_page(desk.yes, " Looks <b>so</b> ").status_code == 302
    seen = mark(desk.browser(team.analyst).get("/account/"))
    assert desk.by_api(desk.no, " Looked again ", team.colleague).status_code < 300
    assert desk.said() == [(desk.yes, "Looks <b>so</b>"), (desk.no, "Looked again")]
    first, second = desk.rows.filter(**desk.subject.about)
    assert (list(desk.rows.in_force()), first.in_force, second.in_force) == ([second], False, True)
    for change in (lambda: desk.rows.update(reason="Other"), desk.rows.delete):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()

    for row in (first, second):
        logged = AuditEvent.objects.filter(user=row.analyst, reason=row.reason, case=team.case)
        assert logged.filter(action__endswith=f".{row.verdict}").count() == 1

    listed = [(row["id"], row["analyst"], row["reason"], row["in_force"]) for row in desk.listed()]
    assert listed == [
        (second.pk, team.colleague.pk, second.reason, True),
        (first.pk, team.analyst.pk, first.reason, False),
    ]
    assert [row["id"] for row in desk.listed("in_force=true")] == [second.pk]
    page = desk.page()
    shown = [" ".join(entry.text_content().split()) for entry in page.xpath("//ul[@data-verdicts]/li")]
    assert [text.partition(", 2")[0] for text in shown] == [
        f"{second.in_words} Looked again colleague",
        f"{first.in_words} Replaced. Looks <b>so</b> analyst",
    ]
    assert offered(page) == [desk.yes, desk.no][: 1 + desk.kind.repeats]

    refused = desk.by_page(desk.yes, "Typed meanwhile", seen=seen)
    assert all(words in refused.text for words in ("Nothing was saved", "Reason: Looked again", "Typed meanwhile"))
    assert len(desk.said()) == 2
    assert desk.by_page(desk.yes, "Typed meanwhile", seen=mark(refused)).status_code == 302
    assert desk.said()[2] == (desk.yes, "Typed meanwhile")


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.model not in (LinkDecision, NegativeResult)], ids=str)
def test_a_program_with_an_old_etag_does_not_replace_a_verdict(team, kind):
    """Links and negative results are posted to a list, which has no ETag."""
    desk = Desk(team, kind)
    record = desk.subject.addresses(desk.yes)[1].rsplit("/", 2)[0] + "/"
    tag = {"If-Match": team.programs[team.analyst].get(record)["ETag"]}
    assert desk.by_api(desk.yes, headers=tag).status_code < 300
    assert (desk.by_api(desk.no, headers=tag).status_code, len(desk.said())) == (412, 1)


def test_an_open_case_settles_its_link_to_a_closed_one(team):
    desk = Desk(team, next(kind for kind in KINDS if kind.model is LinkDecision))
    ends = {"sample": team.analysed("Elsewhere", A).pk, "other": desk.subject.about["first_sample"].pk}
    close_case(actor=team.officer, case=Case.objects.get(pk=team.case.pk), reason="Done")
    assert desk.by_page("rejected").status_code == 200
    body = ends | {"verdict": "rejected", "reason": "A common route"}
    assert team.programs[team.analyst].post("/api/v1/decisions/", body).status_code == 201
    assert desk.said() == [("rejected", "A common route")]


def test_a_runner_up_is_not_confirmed_over_a_rejection_that_the_page_has_not_shown(team):
    desk = Desk(team, next(kind for kind in KINDS if kind.model is HitDecision))
    seen = mark(desk.browser(team.analyst).get("/account/"))
    desk.by_api("rejected", "An artefact", team.colleague)
    refused = desk.by_page("confirmed", entry=desk.subject.about["hit"].runners_up[0]["entry"], seen=seen)
    assert ("Nothing was saved" in refused.text, desk.said()) == (True, [("rejected", "An artefact")])

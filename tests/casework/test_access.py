import time
from datetime import timedelta

from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.db.models import F
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from casework.models import AuditEvent
from casework.services import sign_in
from profiling.emails import Postman
from profiling.selectors.notices import unread
from testbed.lab import PASSWORD
from testbed.samples import A


def attempt(name="officer", password=PASSWORD, code=""):
    return Client().post("/sign-in/", {"username": name, "password": password, "code": code})


def actions(start):
    return list(AuditEvent.objects.filter(action__startswith=start).order_by("id").values_list("action", flat=True))


def test_five_failures_lock_an_account_for_a_while_or_until_an_admin_unlocks_it(lab):
    def lock():
        for name in ("officer", "Officer", "OFFICER", "officer", "officer"):
            attempt(name, "wrong")
        assert "locked for 15 minutes" in attempt().text

    lock()
    assert attempt("analyst").status_code == 302
    assert (
        actions("user.sign_in_failed") + actions("user.locked") == ["user.sign_in_failed"] * 4 + ["user.locked_out"] * 2
    )
    sign_in.unlock(actor=lab.user("admin", "admin"), user=lab.officer)
    assert attempt().status_code == 302
    lock()
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert attempt().status_code == 302


def test_a_password_typed_as_a_name_is_not_kept_in_the_trail(lab):
    attempt(name="my secret password")
    assert AuditEvent.objects.first().object_name == "an unknown name"


def test_a_second_factor_is_needed_once_added_and_each_code_works_once(lab):
    client = lab.client(lab.officer)
    client.get("/account/second-factor/")
    key = bytes.fromhex(client.session["second_factor_key"])
    now, following = (f"{totp(key, drift=steps):06}" for steps in (0, 1))
    assert "not the code" in client.post("/account/second-factor/", {"password": PASSWORD, "code": "12"}).text
    assert "not your password" in client.post("/account/second-factor/", {"password": "x", "code": now}).text
    assert client.post("/account/second-factor/", {"password": PASSWORD, "code": now}).status_code == 302
    assert attempt(code=following).status_code == 302
    assert attempt(code=following).status_code == 200
    for _ in range(4):
        answer = attempt()
    assert "locked" in answer.text


def test_a_session_ends_when_idle_and_when_old(lab, settings):
    idle, old = lab.client(lab.officer), lab.client(lab.analyst)
    assert (idle.get("/").status_code, old.get("/").status_code) == (200, 200)
    stored = Session.objects.filter(pk=idle.session.session_key)
    assert stored.get().expire_date < timezone.now() + timedelta(minutes=61)
    stored.update(expire_date=timezone.now())
    session = old.session
    session["began"] = time.time() - settings.SESSION_LIFETIME_S - 1
    session.save()
    assert (idle.get("/").status_code, old.get("/").status_code) == (302, 302)


def test_a_token_is_revoked_through_the_api(lab):
    api = lab.api(lab.officer)
    (token,) = api.get("/api/v1/tokens/").json()["results"]
    assert "digest" not in token
    assert lab.api(lab.analyst).post(f"/api/v1/tokens/{token['id']}/revoke/").status_code == 404
    assert api.post(f"/api/v1/tokens/{token['id']}/revoke/").json()["revoked_at"]
    assert api.get("/api/v1/cases/").status_code == 401


def test_searches_and_views_of_restricted_cases_are_logged(lab):
    secret, ordinary = lab.analysed("Secret", A, actor=lab.analyst, restricted=True), lab.analysed("Ordinary", A)
    analyst, api, officer = lab.client(lab.analyst), lab.api(lab.analyst), lab.client(lab.officer)
    assert "restricted case" in officer.get(ordinary.get_absolute_url()).text
    analyst.get(ordinary.case.get_absolute_url() + "timeline/")
    assert actions("case.viewed") == []

    addresses = [secret.get_absolute_url(), "/api/v1/profiles/", f"/admin/casework/run/{secret.runs.get().pk}/change/"]
    for address in addresses * 2:
        (api if "api" in address else analyst).get(address)
    views = AuditEvent.objects.filter(action="case.viewed", case=secret.case, user=lab.analyst).order_by("id")
    assert [event.after["address"] for event in views] == addresses

    analyst.get("/search/?q=Secr")
    api.get("/api/v1/samples/?reference=Secret")
    searches = AuditEvent.objects.filter(action="user.searched").order_by("id")
    assert [event.after["terms"] for event in searches] == [{"q": "Secr"}, {"reference": "Secret"}]
    assert not searches.visible_to(lab.user("outsider", "officer", "admin")).exists()


def test_the_owner_of_a_restricted_case_is_told_of_a_hit_from_outside_also_by_email(lab, settings, mailoutbox):
    settings.SEND_EMAIL, settings.SITE_URL = True, "https://lab.example"
    for user in (lab.analyst, lab.officer):
        user.email = f"{user}@lab.example"
        user.save()
    lab.client(lab.analyst).post("/account/email/", {"wanted": ""})
    secret, _ = lab.analysed("Secret", A, actor=lab.analyst, restricted=True), lab.analysed("Outside", A)
    assert [notice.sample for notice in unread(lab.analyst)] == [secret]
    postman = Postman(every_s=0)
    postman(), postman()
    (mail,) = mailoutbox
    assert mail.to == ["analyst@lab.example"]
    assert "https://lab.example/notices/" in mail.body
    assert not any(word in mail.subject + mail.body for word in ("Secret", "Outside"))

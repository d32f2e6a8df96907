from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone
from rest_framework.test import APIClient

from casework.models import Alert, ApiToken, AuditEvent, Case, User
from casework.services import accounts
from testbed.lab import PASSWORD


def test_the_root_leads_to_the_sign_in_form_and_signing_in_is_recorded(lab, client):
    form = client.get("/", follow=True)
    assert 'name="password"' in form.text
    assert client.post("/sign-in/", {"username": "officer", "password": PASSWORD}).url == "/"
    assert AuditEvent.objects.first().action == "user.signed_in"


def status(token):
    return APIClient(headers={"Authorization": f"Token {token}"}).get("/api/v1/cases/").status_code


def test_a_token_is_stored_hashed_and_stops_when_revoked_or_disabled(lab):
    first, second = (accounts.create_token(actor=None, user=lab.officer, name=name) for name in "12")
    assert first not in str([*ApiToken.objects.values(), *AuditEvent.objects.values()])
    accounts.revoke_token(actor=lab.officer, token=ApiToken.objects.get(name="1"))
    assert (status(first), status(second)) == (401, 200)
    accounts.update_user(actor=None, user=lab.officer, is_active=False)
    assert status(second) == 401
    accounts.update_user(actor=None, user=lab.officer, is_active=True)
    assert status(second) == 401


def test_a_token_of_an_account_that_an_earlier_release_disabled_stays_dead(lab):
    token = accounts.create_token(actor=None, user=lab.officer, name="Old")
    User.objects.filter(pk=lab.officer.pk).update(is_active=False)
    accounts.update_user(actor=None, user=lab.officer, is_active=True)
    assert status(token) == 401


def test_a_token_takes_the_password_expires_and_ends_with_the_password(lab, monkeypatch):
    def made(**form):
        return client.post("/account/", {"name": "Script"} | form).context["new_token"]

    client, now = lab.client(lab.officer), timezone.now()
    assert [made(), made(password="another password"), made(password=PASSWORD, days=7)] == [None] * 3
    day, lasting = (made(password=PASSWORD, days=days) for days in (1, 0))
    assert (status(day), status(lasting)) == (200, 200)
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(hours=25))
    assert (status(day), status(lasting)) == (401, 200)
    accounts.set_password(actor=lab.user("admin", "admin"), user=lab.officer, password=f"{PASSWORD} again")
    assert status(lasting) == 401


def test_auditors_and_admins_are_told_whenever_somebody_comes_to_read_as_an_auditor(lab):
    def told():
        alerts = Alert.objects.filter(pk__gt=last[-1])
        last.append(Alert.objects.first().pk)
        return {(alert.user.username, alert.event.action, alert.event.object_name) for alert in alerts}

    auditor, first, second, last = lab.user("auditor", "auditor"), lab.user("a", "admin"), lab.user("b", "admin"), [0]
    lab.api(first).patch(f"/api/v1/users/{first.pk}/", {"roles": ["admin", "auditor"]}, "json")
    assert told() == {(name, "user.became_an_auditor", "a") for name in ("auditor", "b")}
    assert "User became an auditor: a" in lab.client(second).get("/").text
    accounts.update_user(actor=second, user=first, roles=["auditor", "admin", "officer"])
    accounts.update_user(actor=second, user=auditor, is_active=False)
    assert told() == set()
    accounts.update_user(actor=second, user=auditor, is_active=True)
    accounts.set_password(actor=second, user=auditor, password=PASSWORD)
    reset = {(name, "user.password_changed", "auditor") for name in ("a", "auditor")}
    assert told() == {("a", "user.became_an_auditor", "auditor"), *reset}


def test_an_admin_makes_an_account_in_the_admin(lab):
    client = lab.client(lab.user("admin", "admin"))
    form = {"username": "new", "roles": ["officer", "reviewer"], "new_password": PASSWORD, "is_active": "on"}
    assert client.post("/admin/casework/user/add/", form).status_code == 302
    user = User.objects.get(username="new")
    assert user.roles == {"officer", "reviewer"}
    client.post(f"/admin/casework/user/{user.pk}/change/", form | {"roles": ["auditor"], "new_password": ""})
    user = User.objects.get(username="new")
    assert (user.roles, user.check_password(PASSWORD)) == ({"auditor"}, True)
    assert user.password not in str(list(AuditEvent.objects.values()))


def test_roles_are_an_admins_to_give_but_not_to_give_up(lab):
    with pytest.raises(PermissionDenied):
        accounts.update_user(actor=lab.analyst, user=lab.analyst, roles=["auditor"])
    admin = lab.user("admin", "admin")
    with pytest.raises(ValidationError, match="from yourself"):
        accounts.update_user(actor=admin, user=admin, roles=[])


def test_neither_a_superuser_nor_an_account_without_roles_passes_the_gate(lab):
    lab.sample("Open")
    lab.sample("Closed", restricted=True)
    assert Case.objects.visible_to(User.objects.create_superuser("root")).count() == 1
    assert Case.objects.visible_to(lab.user("nobody")).count() == 0

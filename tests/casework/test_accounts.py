import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from rest_framework.test import APIClient

from casework.models import ApiToken, AuditEvent, Case, User
from casework.services import accounts
from tests.lab import PASSWORD


def test_the_root_leads_to_the_sign_in_form_and_signing_in_is_recorded(lab, client):
    form = client.get("/", follow=True)
    assert 'name="password"' in form.text
    assert client.post("/sign-in/", {"username": "officer", "password": PASSWORD}).url == "/"
    assert AuditEvent.objects.first().action == "user.signed_in"


def test_a_token_is_stored_hashed_and_stops_when_revoked_or_disabled(lab):
    def status(token):
        return APIClient(headers={"Authorization": f"Token {token}"}).get("/api/v1/cases/").status_code

    first, second = (accounts.create_token(actor=None, user=lab.officer, name=name) for name in "12")
    assert first not in str([*ApiToken.objects.values(), *AuditEvent.objects.values()])
    accounts.revoke_token(actor=lab.officer, token=ApiToken.objects.get(name="1"))
    assert (status(first), status(second)) == (401, 200)
    accounts.update_user(actor=None, user=lab.officer, is_active=False)
    assert status(second) == 401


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

"""Against an OpenID Connect provider that runs on loopback, with registered clients and signed tokens."""

import socket
import time
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from oidc_provider_mock import run_server_in_thread

from casework.models import Alert, ApiToken, AuditEvent, Identity, Role, User
from casework.services import accounts
from casework.trail.verification import verify
from samebatch import single_sign_on
from testbed.lab import PASSWORD

ROLES = "officer=cn=police,ou=groups; Analyst = chemists; auditor=inspectors"
# They are about the provider's own code.
pytestmark = pytest.mark.filterwarnings("ignore:.*is deprecated and will be removed:DeprecationWarning:authlib.oidc")


@pytest.fixture(scope="module")
def provider():
    options = {"require_client_registration": True, "require_nonce": True}
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(**options) as server, requests.Session() as web:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        issuer, back = f"http://localhost:{server.server_port}", ["http://testserver/sign-in/provider/answer/"]
        registered = web.post(f"{issuer}/oauth2/clients", json={"redirect_uris": back}).json()
        yield SimpleNamespace(issuer=issuer, web=web, id=registered["client_id"], secret=registered["client_secret"])


@pytest.fixture
def configure(provider, settings, monkeypatch):
    def configure(**changes):
        given = {"ISSUER": provider.issuer, "CLIENT_ID": provider.id, "CLIENT_SECRET": provider.secret, "ROLES": ROLES}
        for name, value in (given | changes).items():
            monkeypatch.setenv(f"SAMEBATCH_OIDC_{name}", value)
        settings.SINGLE_SIGN_ON = single_sign_on.provider()

    configure()
    return configure


@pytest.fixture
def answer(provider, configure, lab):
    def answer(browser, subject, start="/sign-in/provider/", **claims):
        """The address to which the provider sends the browser back."""
        provider.web.put(f"{provider.issuer}/users/{subject}", json={"preferred_username": subject} | claims)
        there = browser.get(start).url
        assert parse_qs(urlsplit(there).query)["code_challenge_method"] == ["S256"]
        return provider.web.post(there, {"sub": subject}, allow_redirects=False).headers["Location"]

    return answer


@pytest.fixture
def visit(answer):
    def visit(subject, browser=None, **claims):
        browser = browser or Client()
        return browser.get(answer(browser, subject, **claims), follow=True)

    return visit


def test_roles_follow_the_groups_at_each_sign_in_and_the_subject_finds_the_account(lab, visit):
    admin = lab.user("admin", "admin")
    page = visit("s-1", groups=["chemists", "canteen"], start="/sign-in/provider/?next=/cases/", email="not an address")
    user = page.wsgi_request.user
    assert (page.request["PATH_INFO"], user.username, user.roles) == ("/cases/", "s-1", {"analyst"})
    assert not user.has_usable_password()
    token = accounts.create_token(actor=None, user=user, name="Script")

    groups, elsewhere = ["cn=police,ou=groups", "inspectors"], "/sign-in/provider/?next=//example.org/"
    page = visit("s-1", preferred_username="renamed", groups=groups, start=elsewhere)
    assert (page.wsgi_request.user, page.wsgi_request.user.roles) == (user, {"officer", "auditor"})
    assert page.redirect_chain == [("/", 302)]
    assert Alert.objects.filter(user=admin, event__action="user.became_an_auditor").exists()

    refused = visit("s-1")
    assert ("None of your groups" in refused.text, refused.wsgi_request.user.is_authenticated) == (True, False)
    assert not User.objects.get(pk=user.pk).roles
    assert ApiToken.objects.get(digest=ApiToken.digest_of(token)).revoked_at
    accounts.update_user(actor=admin, user=user, is_active=False)
    assert "is disabled" in visit("s-1", groups=groups).text
    assert AuditEvent.objects.filter(action="user.signed_in", after__has_key="provider").count() == 2
    assert verify().faults == []


def test_a_name_takes_no_account_over_and_its_owner_connects_it_with_the_password(lab, visit):
    claims = {"preferred_username": "Officer", "groups": "chemists"}
    assert "There is an account Officer here" in visit("s-2", **claims).text
    browser = lab.client(lab.officer)
    browser.post("/account/provider/", {"password": "not the password"})
    assert "There is an account Officer here" in visit("s-2", browser, **claims).text
    assert "Continue to your organisation" in browser.post("/account/provider/", {"password": PASSWORD}).text
    assert visit("s-2", browser, **claims).wsgi_request.user == lab.officer
    assert visit("s-2", **claims).wsgi_request.user.roles == {"analyst"}
    assert Client().post("/sign-in/", {"username": "officer", "password": PASSWORD}).status_code == 200

    action = {"action": "disconnect", "_selected_action": Identity.objects.get().pk}
    assert browser.post("/admin/casework/identity/", action).status_code == 403
    lab.client(lab.user("admin", "admin")).post("/admin/casework/identity/", action)
    assert (Identity.objects.count(), verify().faults) == (0, [])


def test_a_token_takes_a_fresh_sign_in_and_must_expire(visit):
    browser, form = Client(), {"name": "Script", "days": 30}
    visit("s-3", browser, groups=["chemists"], auth_time=int(time.time()) - 3600)
    assert "Sign in again to make a token" in browser.post("/account/", form).text
    assert parse_qs(urlsplit(browser.get("/sign-in/provider/").url).query)["prompt"] == ["login"]
    visit("s-3", browser, groups=["chemists"], auth_time=int(time.time()))
    assert browser.post("/account/", form | {"days": 0}).context["new_token"] is None
    browser.post("/account/", form)
    assert ApiToken.objects.get().expires_at


@pytest.mark.parametrize("wrong", [{"aud": "another site"}, {"iss": "http://localhost"}, {"nonce": "old"}, {"exp": 1}])
def test_a_token_that_is_not_for_this_sign_in_is_refused(visit, wrong):
    assert "answer was not accepted" in visit("s-4", groups=["chemists"], **wrong).text
    assert not Identity.objects.exists()


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(answer):
    browser = Client()
    back = answer(browser, "s-5", groups=["chemists"])
    assert "was not begun here" in Client().get(back, follow=True).text
    assert browser.get(back, follow=True).wsgi_request.user.username == "s-5"
    assert "was not begun here" in browser.get(back, follow=True).text
    assert "did not let you in" in Client().get("/sign-in/provider/answer/?error=access_denied", follow=True).text


def test_groups_may_lie_inside_a_claim(visit, configure):
    configure(GROUPS_CLAIM="realm_access.roles")
    assert visit("s-6", realm_access={"roles": ["chemists"]}).wsgi_request.user.roles == {"analyst"}


def test_a_wrong_secret_or_a_provider_that_is_away_is_said_and_passwords_still_work(visit, configure, client):
    configure(CLIENT_SECRET="wrong")
    assert "answer was not accepted" in visit("s-7", groups=["chemists"]).text
    with socket.create_server(("127.0.0.1", 0)) as closed_again:
        configure(ISSUER=f"http://127.0.0.1:{closed_again.getsockname()[1]}")
    assert "cannot be reached" in client.get("/sign-in/provider/", follow=True).text
    assert client.post("/sign-in/", {"username": "officer", "password": PASSWORD}).url == "/"


@pytest.mark.parametrize(
    "wrong",
    [{"ISSUER": "http://id.example.org"}, {"CLIENT_ID": ""}, {"ROLES": "boss=x"}, {"ROLES": "officer=a, admin=b"}],
)
def test_a_wrong_setting_is_named(configure, wrong):
    assert set(single_sign_on.ROLES) == set(Role.values)
    with pytest.raises(ImproperlyConfigured, match=f"SAMEBATCH_OIDC_{next(iter(wrong))}"):
        configure(**wrong)


def test_without_a_provider_nothing_is_offered(client, db):
    assert "organisation" not in client.get("/sign-in/").text
    assert client.get("/sign-in/provider/").status_code == 404

"""Signing in at the provider, and connecting an account to it."""

import time
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from casework.forms.accounts import OwnPasswordForm
from casework.services import identities, openid, sign_in
from casework.views.base import Request, posted, refusal_as_message

FRESH_S = 300
AUTHENTICATED, CONNECTING, NEXT = "authenticated_at", "connecting_at", "after_provider"


def is_fresh(request: Request, key: str = AUTHENTICATED) -> bool:
    return time.time() - request.session.get(key, 0) < FRESH_S


def _require_provider() -> None:
    if not settings.SINGLE_SIGN_ON:
        raise Http404


def _back(request: Any) -> HttpResponse:
    return redirect("account" if request.user.is_authenticated else "sign-in")


@login_not_required
@never_cache
@require_GET
def to_provider(request: Any) -> HttpResponse:
    """It is a link, since the content security policy lets no form lead to another site."""
    _require_provider()
    wanted = request.GET.get("next", "")
    request.session[NEXT] = wanted if wanted[:1] == "/" and url_has_allowed_host_and_scheme(wanted, None) else "/"
    with refusal_as_message(request):
        return openid.send_to_provider(request, afresh=request.user.is_authenticated)
    return _back(request)


@login_not_required
@never_cache
@require_GET
def from_provider(request: Any) -> HttpResponse:
    _require_provider()
    with refusal_as_message(request):
        person, wanted = openid.person_in_answer(request), request.session.pop(NEXT, "/")
        if request.user.is_authenticated and is_fresh(request, CONNECTING):
            del request.session[CONNECTING]
            update_session_auth_hash(request, identities.connect(actor=request.user, person=person))
            messages.success(
                request, _("From now on you sign in by single sign-on. Your password and tokens are gone.")
            )
        else:
            user = identities.account_of(person)
            sign_in.record_sign_in(user=user, issuer=person.issuer)
            login(request, user, "django.contrib.auth.backends.ModelBackend")
        request.session[AUTHENTICATED] = person.authenticated_at
        return redirect(wanted)
    return _back(request)


@never_cache
def connect(request: Request) -> HttpResponse:
    form = OwnPasswordForm(*posted(request), user=request.user)
    if settings.SINGLE_SIGN_ON and form.is_valid():
        request.session[CONNECTING] = time.time()
    context = {"form": form, "offered": bool(settings.SINGLE_SIGN_ON), "title": _("Connect single sign-on")}
    return render(request, "casework/connect.html", context)

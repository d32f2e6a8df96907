"""Signing in, and a person's own password, second factor and tokens."""

import base64
from typing import Any

import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from casework.forms.accounts import OwnPasswordForm, SecondFactorForm, SignInForm, TokenForm
from casework.models import ApiToken
from casework.services import accounts, sign_in
from casework.views.base import Request, form_page, posted
from casework.views.single_sign_on import is_fresh


class SignIn(LoginView):
    template_name = "casework/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(single_sign_on=bool(settings.SINGLE_SIGN_ON), **kwargs)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        sign_in.record_sign_in(user=form.get_user())
        return super().form_valid(form)


class SignOut(LogoutView):
    def post(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        sign_in.record_sign_out(user=request.user)
        return super().post(request, *args, **kwargs)


@never_cache
def account(request: Request) -> HttpResponse:
    user = request.user
    form, new_token = TokenForm(*posted(request), user=user), None
    proven = user.has_usable_password() or is_fresh(request)
    if proven and form.is_valid():
        token = {"name": form.cleaned_data["name"], "expires_at": form.expires_at()}
        new_token, form = accounts.create_token(actor=user, user=user, **token), TokenForm(user=user)
    context = {
        "form": form if proven else None,
        "single_sign_on": bool(settings.SINGLE_SIGN_ON),
        "new_token": new_token,
        "tokens": user.tokens.filter(revoked_at=None),
        "second_factor": sign_in.has_second_factor(user),
        "sends_email": settings.SEND_EMAIL,
    }
    return render(request, "casework/account.html", context)


@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken.objects.visible_to(request.user), pk=pk)
    accounts.revoke_token(actor=request.user, token=token)
    messages.success(request, _("The token “%s” no longer works.") % token)
    return redirect("account")


def change_password(request: Request) -> HttpResponse:
    def change(new_password1: str, **others: str) -> str:
        accounts.set_password(actor=request.user, user=request.user, password=new_password1)
        update_session_auth_hash(request, request.user)
        messages.success(request, _("Your password is changed, and any API tokens are revoked."))
        return "account"

    form = PasswordChangeForm(request.user, *posted(request))
    return form_page(request, form, change, title=_("Change your password"), button=_("Change password"))


@never_cache
def second_factor(request: Request) -> HttpResponse:
    user = request.user
    if sign_in.has_second_factor(user):

        def remove(password: None) -> str:
            sign_in.remove_second_factor(actor=user, user=user)
            return "account"

        form = OwnPasswordForm(*posted(request), user=user)
        return form_page(request, form, remove, title=_("Remove your second factor"), button=_("Remove it"))

    def add(password: None, code: str) -> str:
        sign_in.add_second_factor(actor=user, key=device.key, code=code)
        del request.session["second_factor_key"]
        messages.success(request, _("From now on, signing in takes a code from your app."))
        return "account"

    device = TOTPDevice(user=user, key=request.session.setdefault("second_factor_key", default_key()))
    return form_page(
        request,
        SecondFactorForm(*posted(request), user=user),
        add,
        "casework/second_factor.html",
        title=_("Add a second factor"),
        button=_("Add it"),
        picture=segno.make_qr(device.config_url).svg_data_uri(scale=4),
        key=base64.b32encode(device.bin_key).decode(),
    )


@require_POST
def email_notices(request: Request) -> HttpResponse:
    accounts.choose_email_notices(actor=request.user, wanted="wanted" in request.POST)
    return redirect("account")

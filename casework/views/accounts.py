"""Signing in, and a person's own password and tokens."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.contrib.auth.views import LoginView
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from casework.forms.accounts import TokenForm
from casework.models import ApiToken
from casework.services import accounts
from casework.views.base import Request, form_page, posted


class SignIn(LoginView):
    template_name = "casework/sign_in.html"

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        accounts.record_sign_in(user=form.get_user())
        return super().form_valid(form)


@never_cache
def account(request: Request) -> HttpResponse:
    user = request.user
    form, new_token = TokenForm(*posted(request)), None
    if form.is_valid():
        new_token = accounts.create_token(actor=user, user=user, **form.cleaned_data)
        form = TokenForm()
    context = {"form": form, "new_token": new_token, "tokens": user.tokens.filter(revoked_at=None)}
    return render(request, "casework/account.html", context)


@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken.objects.visible_to(request.user), pk=pk)
    accounts.revoke_token(actor=request.user, token=token)
    messages.success(request, f"The token “{token}” no longer works.")
    return redirect("account")


def change_password(request: Request) -> HttpResponse:
    def change(new_password1: str, **_: str) -> str:
        accounts.set_password(actor=request.user, user=request.user, password=new_password1)
        update_session_auth_hash(request, request.user)
        messages.success(request, "Your password is changed.")
        return "account"

    form = PasswordChangeForm(request.user, *posted(request))
    return form_page(request, form, change, title="Change your password", button="Change password")

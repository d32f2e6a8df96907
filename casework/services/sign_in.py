"""Signing in: the lockout, the second factor, and their events."""

from collections.abc import Mapping
from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from casework.models import User
from casework.services import audit
from casework.services.permissions import require_admin


def name_for_lockout(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    return str((credentials or {}).get("username") or request.POST.get("username", "")).casefold()[:150]


def record_sign_in(*, user: User, issuer: str = "") -> None:
    audit.record("user.signed_in", user, actor=user, private=True, after={"provider": issuer} if issuer else {})


def record_sign_out(*, user: User) -> None:
    audit.record("user.signed_out", user, actor=user, private=True)


def record_refusal(*, username: str, locked: bool) -> None:
    """A name that is no account's is not kept: it is often a password, typed in the wrong field."""
    user = User.objects.filter(username__iexact=username).first() or User(pk=0, username="an unknown name")
    audit.record("user.locked_out" if locked else "user.sign_in_failed", user, actor=None, private=True)


@transaction.atomic
def unlock(*, actor: User | None, user: User) -> None:
    require_admin(actor)
    if AxesProxyHandler.reset_attempts(username=user.username.casefold()):
        audit.record("user.unlocked", user, actor=actor, private=True)


def has_second_factor(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


@transaction.atomic
def passes_second_factor(user: User, code: str) -> bool:
    """Each code works once."""
    device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True).first()
    return device is None or device.verify_token(code.replace(" ", ""))


@transaction.atomic
def add_second_factor(*, actor: User, key: str, code: str) -> None:
    """The code shows that the person's app has the key."""
    if has_second_factor(actor):
        raise ValidationError(_("You have a second factor already."))
    if not TOTPDevice.objects.create(user=actor, name="App", key=key).verify_token(code.replace(" ", "")):
        raise ValidationError({"code": _("That is not the code that the app shows now. Check its clock.")})
    audit.record("user.second_factor_added", actor, actor=actor, private=True)


@transaction.atomic
def remove_second_factor(*, actor: User | None, user: User) -> None:
    if actor != user:
        require_admin(actor)
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        audit.record("user.second_factor_removed", user, actor=actor, private=True)

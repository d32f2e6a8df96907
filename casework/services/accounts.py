"""Accounts, roles, passwords and API tokens. Accounts are disabled, never deleted."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.contrib.auth.models import Group
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import ApiToken, Role, User
from casework.selectors.erasures import overseers
from casework.services import audit, sign_in
from casework.services.alerts import record_and_tell
from casework.services.permissions import require_admin


def random_password() -> str:
    """About 79 bits, in letters and digits that are not mistaken for one another."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))


@transaction.atomic
def create_user(
    *, actor: User | None, username: str, roles: Iterable[str], password: str | None, **details: Any
) -> User:
    """Without a password, it is for single sign-on alone."""
    require_admin(actor)
    if User.objects.filter(username__iexact=username).exists():
        raise ValidationError({"username": _("There is already an account named %s.") % username})
    user = User(username=username, **details)
    _give_password(user, password)
    audit.create("user.created", user, actor=actor, private=True)
    _give_roles(actor, user, roles)
    _tell_of_new_auditor(actor, user)
    return user


@transaction.atomic
def update_user(*, actor: User | None, user: User, roles: Iterable[str] | None = None, **changes: Any) -> User:
    require_admin(actor)
    before = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    was_auditor = before.can_audit
    audit.change("user.changed", user, changes, actor=actor, private=True)
    if roles is not None:
        _give_roles(actor, user, roles)
    if user == actor and not User.objects.get(pk=user.pk).can_administer:
        raise ValidationError(_("You cannot take the admin role from yourself. Ask another admin."))
    # On enabling too, since the first release disabled accounts without revoking.
    if user.is_active != before.is_active:
        revoke_all_tokens(actor=actor, user=user, reason="The account was disabled.")
    if not was_auditor:
        _tell_of_new_auditor(actor, user)
    return user


@transaction.atomic
def set_password(*, actor: User | None, user: User, password: str) -> None:
    if actor != user:
        require_admin(actor)
    _give_password(user, password)
    user.save(update_fields=["password"])
    # Whoever sets an auditor's password can read as that auditor.
    told = overseers() if actor not in (None, user) and User.objects.get(pk=user.pk).can_audit else ()
    record_and_tell(audit.event("user.password_changed", user, actor=actor, private=True), told)
    revoke_all_tokens(actor=actor, user=user, reason="The password was changed.")
    if actor != user:
        sign_in.unlock(actor=actor, user=user)


@transaction.atomic
def choose_email_notices(*, actor: User, wanted: bool) -> None:
    audit.change("user.changed", actor, {"email_notices": wanted}, actor=actor, private=True)


@transaction.atomic
def create_token(*, actor: User | None, user: User, name: str, expires_at: datetime | None = None) -> str:
    """The token itself, which cannot be shown again."""
    if actor not in (None, user):
        raise PermissionDenied(_("A token acts as its owner, so only they may make one."))
    token = secrets.token_hex(32)
    stored = ApiToken(user=user, name=name, digest=ApiToken.digest_of(token), expires_at=expires_at)
    audit.create("token.created", stored, actor=actor, private=True)
    return token


@transaction.atomic
def revoke_token(*, actor: User, token: ApiToken) -> None:
    if actor != token.user:
        require_admin(actor)
    if token.revoked_at is None:
        audit.change("token.revoked", token, {"revoked_at": timezone.now()}, actor=actor, private=True)


def revoke_all_tokens(*, actor: User | None, user: User, reason: str) -> None:
    for token in user.tokens.filter(revoked_at=None):
        audit.change("token.revoked", token, {"revoked_at": timezone.now()}, actor=actor, private=True, reason=reason)


def _tell_of_new_auditor(actor: User | None, user: User) -> None:
    """An auditor reads restricted cases, and an admin can make anyone one, themselves included."""
    if User.objects.get(pk=user.pk).can_audit:
        event = audit.event("user.became_an_auditor", user, actor=actor, private=True)
        record_and_tell(event, overseers().exclude(pk=user.pk))


def _give_password(user: User, password: str | None) -> None:
    try:
        if password is not None:
            validate_password(password, user)
    except ValidationError as error:
        raise ValidationError({"password": error.messages}) from error
    user.set_password(password)


def _give_roles(actor: User | None, user: User, roles: Iterable[str]) -> None:
    wanted = sorted(set(roles))
    if unknown := [role for role in wanted if role not in Role.values]:
        raise ValidationError({"roles": f"{unknown[0]!r} is no role. The roles are {', '.join(Role.values)}."})
    held = sorted(user.groups.values_list("name", flat=True))
    if wanted != held:
        user.groups.set([Group.objects.get_or_create(name=role)[0] for role in wanted])
        audit.record(
            "user.roles_changed", user, actor=actor, private=True, before={"roles": held}, after={"roles": wanted}
        )
    user.__dict__.pop("roles", None)

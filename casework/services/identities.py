"""Accounts whose owners sign in at the provider of single sign-on. Their roles follow its groups."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import Identity, User
from casework.services import accounts, audit, sign_in
from casework.services.openid import Person
from casework.services.permissions import require_admin


def account_of(person: Person) -> User:
    """The account to sign in. It is made at the first time, and never found by its name, which may be another's."""
    with transaction.atomic():
        known = _identity_of(person)
        user = _follow(known.user, person) if known else _new_account(person)
    # Refused only now, so that the loss of the roles is saved.
    if not user.roles:
        sign_in.record_refusal(username=user.username, locked=False)
        raise _no_role() if user.is_active else ValidationError(_("Your account here is disabled. Ask an admin."))
    return user


@transaction.atomic
def connect(*, actor: User, person: Person) -> User:
    """The password goes, or leaving the organisation would not end the access."""
    if _identity_of(person) or Identity.objects.filter(user=actor).exists():
        raise ValidationError(_("That sign-on, or this account, is connected already."))
    if not person.roles:
        raise _no_role()
    _bind(actor, person, actor)
    actor.set_unusable_password()
    actor.save(update_fields=["password"])
    accounts.revoke_all_tokens(actor=actor, user=actor, reason="The account was connected to single sign-on.")
    return _follow(actor, person)


@transaction.atomic
def disconnect(*, actor: User, identity: Identity) -> None:
    require_admin(actor)
    audit.record("identity.disconnected", identity, actor=actor, private=True, after=audit.snapshot(identity))
    identity.delete()


def _identity_of(person: Person) -> Identity | None:
    hold_until_commit(Lock.REGISTER)
    return Identity.objects.filter(issuer=person.issuer, subject=person.subject).first()


def _new_account(person: Person) -> User:
    if not person.roles:
        raise _no_role()
    name = re.sub(r"[^\w.@+-]", "_", person.username)[:150]
    if User.objects.filter(username__iexact=name).exists():
        advice = _("There is an account %s here. If it is yours, sign in with its password, and connect it there.")
        raise ValidationError(advice % name)
    user = accounts.create_user(actor=None, username=name, roles=person.roles, password=None, **_details(person))
    _bind(user, person, None)
    return user


def _bind(user: User, person: Person, actor: User | None) -> None:
    identity = Identity(user=user, issuer=person.issuer, subject=person.subject)
    audit.create("identity.connected", identity, actor=actor, private=True)


def _follow(user: User, person: Person) -> User:
    if not person.roles:
        accounts.revoke_all_tokens(actor=None, user=user, reason="The provider gives the account no role.")
    return accounts.update_user(actor=None, user=user, roles=person.roles, **_details(person))


def _details(person: Person) -> dict[str, str]:
    """An odd name or address must not keep anybody out."""
    details = {name: value.replace("\x00", "")[:150] for name, value in person.details.items()}
    try:
        validate_email(details.get("email"))
    except ValidationError:
        details.pop("email", None)
    return details


def _no_role() -> ValidationError:
    return ValidationError(_("None of your groups gives a role in Samebatch. Ask your administrator."))

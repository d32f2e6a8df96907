"""Go on after a restore or a rollback, and change the signing key. Each leaves a signed record."""

import json
import secrets
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files.storage import sync_folder
from casework.models import AuditEvent, Checkpoint, Role, User
from casework.registry import Progress
from casework.services import audit, numbers
from casework.services.alerts import record_and_tell
from casework.services.permissions import require_reason
from casework.trail import chain, hashing, history, keys, signing
from casework.trail.verification import standing_faults

LONGEST_REASON = 500


def record_restore(*, sha256: str, made_at: str, ids_from: int) -> None:
    """Within the transaction that loads the backup."""
    numbers.start_series(ids_from=ids_from)
    position, chain_hash = chain.head()
    statement = history.sign(history.RESTORE, sha256=sha256, made_at=made_at, position=position, hash=chain_hash)
    audit.append([_event_of(statement)])


def record_break(
    *,
    reason: str,
    heads: Sequence[dict[str, Any]] = (),
    unseen: bool = False,
    progress: Progress = lambda share, step: None,
) -> history.Statement:
    """Sign that the database has gone back, so that signing can go on.

    `heads` are those that other homes keep. `unseen` allows a break that no signed head shows.
    """
    reason = _checked(require_reason(reason))
    if not chain.head()[0]:
        raise ValidationError(_("The database is empty, so there is no trail to go on with. Check DATABASE_URL."))
    if not numbers.may_skip_ids():
        raise ValidationError(_("Run this with the DATABASE_URL of the role that owns the database."))
    _lost(heads, unseen)
    findings = standing_faults(progress)
    with transaction.atomic():
        hold_until_commit(Lock.SIGNING)
        lost = _lost(heads, unseen)
        standing = Checkpoint.objects.filter(at__lt=lost[0]["at"]).first() if lost else None
        numbers.start_series(ids_from=numbers.skip_ids())
        # Earlier breaks and changes of key may themselves have been in the stretch that was lost.
        recorded = history.recorded()
        audit.append([_event_of(earlier) for earlier in history.statements() if earlier not in recorded])
        announce_keys()
        position, chain_hash = chain.head()
        statement = history.sign(
            history.BREAK,
            reason=reason,
            lost_heads=lost,
            standing=standing and signing.as_dict(standing),
            findings=findings,
            position=position,
            hash=chain_hash,
        )
        record_and_tell(_event_of(statement), auditors())
    keep_outside()
    return statement


def rotate_key(*, reason: str = "") -> None:
    """The key's file changes in one step, which decides: if the event is then lost, `announce_keys` adds it."""
    reason = _checked(reason)
    if signing.sign_head() is None:
        raise ValidationError(_("The trail is empty, or cannot be signed as it stands. Run “samebatch verify”."))
    with transaction.atomic():
        hold_until_commit(Lock.SIGNING)
        hold_until_commit(Lock.CHAIN)
        chain.extend_chain()
        history.require_key_in_use()
        seed = secrets.token_bytes(32)
        retired = [*settings.RETIRED_KEYS, keys.retire_for(seed, chain.head()[0], history.now())]
        path = settings.TRAIL_HEAD.with_name("signing-key")
        history.keep(path, "\n".join([seed.hex(), *map(json.dumps, retired), ""]))
        # The new key must outlast a power cut before any link depends on it.
        sync_folder(path.parent)
        settings.SIGNING_KEY, settings.RETIRED_KEYS = seed, retired
        announce_keys(reason)
    signing.sign_head()


@transaction.atomic
def announce_keys(reason: str = "") -> None:
    """Give each change of key its event, which keeps out the machines that still have the old one."""
    told = history.told(history.ROTATION)
    for handover in keys.handovers():
        if handover not in told:
            name = f"{hashing.fingerprint(handover['successor'])[:16]}…"
            record_and_tell(history.event(history.ROTATION, name, handover, reason), auditors())


def keep_outside() -> None:
    """Put what the database now says of itself in the home, out of a rollback's reach."""
    history.remember()
    signing.sign_head()


def auditors() -> list[User]:
    return list(User.objects.filter(is_active=True, groups__name=Role.AUDITOR))


def _lost(heads: Sequence[dict[str, Any]], unseen: bool) -> list[dict[str, Any]]:
    try:
        kept = signing.kept_head()
    except ValueError:
        raise ValidationError(
            _(
                "keys/trail-head.json is damaged, or not signed with this laboratory's key. "
                "Put a good copy in its place, or move it away and add --unseen."
            )
        ) from None
    if not all(map(signing.is_genuine, heads)):
        raise ValidationError(_("A head that was given is not signed with this laboratory's key."))
    lost = {head["hash"]: head for head in filter(None, [kept, *heads]) if signing.is_lost(head)}
    if not lost and not unseen:
        raise ValidationError(
            _(
                "There is no break to record: the database continues the signed head, or its loss is recorded. "
                "If the home went back with the database, give a later head with --head, or add --unseen."
            )
        )
    return sorted(lost.values(), key=lambda head: head["at"])


def _checked(reason: str) -> str:
    reason = " ".join(reason.split())
    if len(reason) > LONGEST_REASON or not reason.isprintable():
        raise ValidationError(_("The reason must be plain text of up to %d characters.") % LONGEST_REASON)
    return reason


def _event_of(statement: history.Statement) -> AuditEvent:
    return history.event(statement["kind"], history.moment(statement["at"]), statement, statement.get("reason", ""))

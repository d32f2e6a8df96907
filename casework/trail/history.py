"""What has befallen the trail itself: restores, breaks and changes of key.

A restore or a break is a signed statement. It stands in an event, and also in the home, where a rollback of the
database cannot take it away.
"""

import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import AuditEvent
from casework.trail import hashing, keys, succession

BREAK, RESTORE, ROTATION = "trail.break_recorded", "trail.restored", "trail.key_rotated"
FILE = "trail-history.json"
Statement = dict[str, Any]


def now() -> str:
    return timezone.now().astimezone(UTC).isoformat(timespec="microseconds")


def event(action: str, name: str, after: dict[str, Any], reason: str = "") -> AuditEvent:
    about = {"object_type": "trail", "object_id": 0, "object_name": name}
    return AuditEvent(actor="system", action=action, private=True, after=after, reason=reason, **about)


def told(*actions: str) -> list[Any]:
    """What such events hold, oldest first. Sorted here: for an ORDER BY, PostgreSQL might walk through all events."""
    found = AuditEvent.objects.filter(action__in=actions).order_by().values_list("id", "after")
    return [after for _id, after in sorted(found, key=lambda row: row[0])]


def sign(kind: str, **facts: Any) -> Statement:
    statement = {"kind": kind, "at": now(), **facts}
    return statement | {"signature": keys.sign(_message(statement))}


def recorded() -> list[Statement]:
    """Those in the database."""
    return _genuine(told(BREAK, RESTORE))


def kept() -> list[Statement]:
    """Those in the home. Raises ValueError if the file holds anything else."""
    try:
        listed = json.loads(settings.TRAIL_HEAD.with_name(FILE).read_bytes())
    except FileNotFoundError:
        return []
    if not isinstance(listed, list) or _genuine(listed) != listed:
        raise ValueError("not signed by this key")
    return listed


def statements(kind: str | None = None) -> list[Statement]:
    found = recorded()
    with suppress(ValueError):
        found += kept()
    distinct = {statement["signature"]: statement for statement in found if kind in (None, statement["kind"])}
    return sorted(distinct.values(), key=lambda statement: statement["at"])


def remember() -> None:
    """Copy the database's statements to the home. A damaged file is left for `verify` to name."""
    with suppress(ValueError):
        if (known := statements()) != kept():
            keep(settings.TRAIL_HEAD.with_name(FILE), json.dumps(known, indent=1))


def keep(path: Path, text: str) -> None:
    """Replace a file among the keys, whole or not at all."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as folder:
        draft = Path(folder) / path.name
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def in_words(statement: Statement) -> str:
    """For `verify` and for bundles, so it says nothing of any case."""
    named = {"at": moment(statement["at"])}
    if statement["kind"] == RESTORE:
        words = _(
            "On %(at)s the laboratory was restored from a backup of %(made)s. "
            "Whatever had been recorded after that backup is not in the trail."
        )
        return words % (named | {"made": moment(statement["made_at"])})
    parts = [_("On %(at)s a break in the trail was recorded: the database had gone back to an earlier state.") % named]
    for head in statement["lost_heads"]:
        words = _("The trail had been signed up to link %(position)s (%(hash)s) on %(at)s, and that link is lost.")
        parts.append(words % (head | {"at": moment(head["at"])}))
    if not statement["lost_heads"]:
        parts.append(_("No signed head shows how far the trail had come."))
    if standing := statement["standing"]:
        words = _("Whatever was recorded after link %(position)s, signed on %(at)s, may be missing.")
        parts.append(words % (standing | {"at": moment(standing["at"])}))
    if statement["findings"]:
        parts.append(_("Other faults that were found then: %d.") % len(statement["findings"]))
    return " ".join([*parts, _("The reason given: “%s”") % statement["reason"]])


def retired_keys() -> list[str]:
    words = _("The key %(fingerprint)s signed until %(at)s, up to link %(position)s, and vouches for the next.")
    return [
        words % (key | {"fingerprint": hashing.fingerprint(key["public_key"]), "at": moment(key["at"])})
        for key in keys.handovers()
    ]


def moment(at: str) -> str:
    return f"{at[:10]} {at[11:19]} UTC"


def require_key_in_use() -> None:
    """Refuse a machine, or a process that was left running, whose key has been retired elsewhere."""
    ours = keys.public_key()
    for handover in told(ROTATION):
        with suppress(KeyError, TypeError):
            if handover["public_key"] == ours and succession.is_vouched(handover):
                raise ImproperlyConfigured(
                    f"This signing key was retired on {moment(handover['at'])}, and writing with it would break the "
                    "trail. Copy keys/signing-key from the machine on which it was rotated, and start again."
                )


def _genuine(candidates: Iterable[Any]) -> list[Statement]:
    return [
        statement
        for statement in candidates
        if isinstance(statement, dict) and keys.has_signed(_message(statement), str(statement.get("signature")))
    ]


def _message(statement: Statement) -> bytes:
    return b"samebatch statement:" + hashing.canonical({k: v for k, v in statement.items() if k != "signature"})

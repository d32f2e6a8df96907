"""What a disclosure bundle says of the trail's signatures, keys, restores and breaks."""

import textwrap
from typing import Any

from django.utils.translation import gettext as _

from casework.models import Checkpoint
from casework.trail import hashing, history, keys, signing


def checkpoint(stored: Checkpoint) -> dict[str, Any]:
    """One that a retired key made is signed again, beside its first signature: earlier checkers know only one key."""
    signed = signing.as_dict(stored)
    signer = signing.signer_of(signed)
    if signer in (None, keys.public_key()):
        return signed
    at = history.now()
    first = {"at": signed["at"], "signature": signed["signature"], "public_key": signer}
    again = keys.sign(hashing.checkpoint_message(stored.position, stored.hash, at))
    return signed | {"at": at, "signature": again, "first_signed": first}


def manifest_entries() -> dict[str, Any]:
    return {
        "earlier_keys": keys.handovers(),
        "breaks": [_entry(statement, "lost_heads", "reason") for statement in history.statements(history.BREAK)],
        "restores": [_entry(statement, "made_at") for statement in history.statements(history.RESTORE)],
    }


def readme_ending() -> bytes:
    """For a reader whose checker is too old to show these."""
    signed_by = _("This bundle is signed with the key %s.") % keys.fingerprint()
    paragraphs = [signed_by, *history.retired_keys(), *map(history.in_words, history.statements())]
    return "".join(f"\n{textwrap.fill(paragraph, 115)}\n" for paragraph in paragraphs).encode()


def _entry(statement: history.Statement, *names: str) -> dict[str, Any]:
    return {name: statement[name] for name in ("at", *names)} | {"in_words": history.in_words(statement)}

"""Sign the chain's head, and keep the newest signed head outside the database."""

import json
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from casework.database.locks import Lock, hold_until_commit
from casework.models import ChainLink, Checkpoint
from casework.trail import hashing, history, keys


def as_dict(checkpoint: Checkpoint) -> dict[str, Any]:
    at = checkpoint.at.astimezone(UTC).isoformat(timespec="microseconds")
    return {"position": checkpoint.position, "hash": checkpoint.hash, "at": at, "signature": checkpoint.signature}


def signer_of(checkpoint: dict[str, Any]) -> str | None:
    """The public key, if it is one of the laboratory's."""
    message = hashing.checkpoint_message(checkpoint["position"], checkpoint["hash"], checkpoint["at"])
    return keys.signer(message, checkpoint["signature"], checkpoint["position"])


def is_genuine(checkpoint: dict[str, Any]) -> bool:
    return signer_of(checkpoint) is not None


def kept_head() -> dict[str, Any] | None:
    """The head in the home's `keys` folder. Raises ValueError if the file is not one that this key signed."""
    try:
        kept = json.loads(settings.TRAIL_HEAD.read_bytes())
        if is_genuine(kept):
            return kept
    except FileNotFoundError:
        return None
    except (KeyError, TypeError):
        pass
    raise ValueError("not signed by this key")


def sign_head() -> Checkpoint | None:
    """Sign the chain as it stands, if it continues the kept head. A broken chain is never signed over."""
    with transaction.atomic():
        hold_until_commit(Lock.SIGNING)
        last = ChainLink.objects.first()
        if last is None or last.mac != keys.link_mac(last.pk, last.hash) or not _continues_kept_head():
            return None
        checkpoint = Checkpoint.objects.filter(position=last.pk).first()
        if checkpoint is None:
            checkpoint = Checkpoint(position=last.pk, hash=last.hash, at=timezone.now())
            message = hashing.checkpoint_message(last.pk, last.hash, as_dict(checkpoint)["at"])
            checkpoint.signature = keys.sign(message)
            checkpoint.save()
        signed = as_dict(checkpoint)
        if checkpoint.hash != last.hash or not is_genuine(signed):
            return None
        # Written under the lock, so that it never goes back. The links that it names are committed already.
        if signed != kept_head():
            history.keep(settings.TRAIL_HEAD, json.dumps(signed))
    return checkpoint


def is_lost(head: dict[str, Any]) -> bool:
    """Whether the chain neither holds this head, nor goes on from a break that records its loss."""
    return not _in_chain(head) and not any(
        _in_chain(statement) and any(lost["hash"] == head["hash"] for lost in statement["lost_heads"])
        for statement in history.recorded()
        if statement["kind"] == history.BREAK
    )


def lost_head() -> dict[str, Any] | None:
    """The kept head, if the database has gone back behind it and nobody has recorded that."""
    try:
        kept = kept_head()
    except ValueError:
        return None
    return kept if kept and is_lost(kept) else None


def _in_chain(link: dict[str, Any]) -> bool:
    return ChainLink.objects.filter(pk=link["position"], hash=link["hash"]).exists()


def _continues_kept_head() -> bool:
    try:
        kept = kept_head()
    except ValueError:
        return False
    return kept is None or not is_lost(kept)

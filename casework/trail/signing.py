"""Sign the chain's head, and keep the newest signed head outside the database."""

import json
import os
import tempfile
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from casework.locks import Lock, hold_until_commit
from casework.models import ChainLink, Checkpoint
from casework.trail import hashing, keys


def as_dict(checkpoint: Checkpoint) -> dict[str, Any]:
    at = checkpoint.at.astimezone(UTC).isoformat(timespec="microseconds")
    return {"position": checkpoint.position, "hash": checkpoint.hash, "at": at, "signature": checkpoint.signature}


def is_genuine(checkpoint: dict[str, Any]) -> bool:
    message = hashing.checkpoint_message(checkpoint["position"], checkpoint["hash"], checkpoint["at"])
    return hashing.is_signed(message, checkpoint["signature"], keys.public_key())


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
            _keep(signed)
    return checkpoint


def _continues_kept_head() -> bool:
    try:
        kept = kept_head()
    except ValueError:
        return False
    return kept is None or ChainLink.objects.filter(pk=kept["position"], hash=kept["hash"]).exists()


def _keep(signed: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory(dir=settings.TRAIL_HEAD.parent, prefix=".draft-") as folder:
        draft = settings.TRAIL_HEAD.parent / folder / "head"
        with draft.open("w") as file:
            json.dump(signed, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(settings.TRAIL_HEAD)

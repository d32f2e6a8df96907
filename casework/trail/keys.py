"""What only the holder of the laboratory's key can make."""

import hashlib
import hmac
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from casework.trail import hashing, succession


def _private_key() -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(settings.SIGNING_KEY)


def public_key() -> str:
    return _private_key().public_key().public_bytes_raw().hex()


def fingerprint() -> str:
    return hashing.fingerprint(public_key())


def sign(message: bytes) -> str:
    return _private_key().sign(message).hex()


def signer(message: bytes, signature: str, position: int = 0) -> str | None:
    """Which of the laboratory's keys signed this. A retired key counts only up to the link at which it was retired."""
    retired = [key["public_key"] for key in reversed(settings.RETIRED_KEYS) if position <= key["position"]]
    return next((key for key in (public_key(), *retired) if hashing.is_signed(message, signature, key)), None)


def has_signed(message: bytes, signature: str) -> bool:
    """With the present key or an earlier one."""
    return signer(message, signature) is not None


def link_mac(position: int, chain_hash: str) -> str:
    """A hundred times cheaper than a signature, so every link has one from its first moment."""
    retired = next((key["link_key"] for key in settings.RETIRED_KEYS if position <= key["position"]), None)
    key = bytes.fromhex(retired) if retired else _link_key()
    return hmac.digest(key, f"{position}:{chain_hash}".encode(), "sha256")[:16].hex()


def _link_key() -> bytes:
    return hashlib.sha256(b"samebatch link key:" + settings.SIGNING_KEY).digest()


def handovers() -> list[dict[str, Any]]:
    """What anyone may know of the retired keys, oldest first."""
    return [{name: key[name] for name in succession.FIELDS} for key in settings.RETIRED_KEYS]


def retire_for(seed: bytes, position: int, at: str) -> dict[str, Any]:
    """All that is kept of the present key once `seed` takes over. It checks old links, and can sign nothing."""
    successor = Ed25519PrivateKey.from_private_bytes(seed)
    handover: dict[str, Any] = {"public_key": public_key(), "position": position, "at": at}
    handover["successor"] = successor.public_key().public_bytes_raw().hex()
    message = succession.message(handover)
    signatures = {"signature": sign(message), "successor_signature": successor.sign(message).hex()}
    return handover | signatures | {"link_key": _link_key().hex()}

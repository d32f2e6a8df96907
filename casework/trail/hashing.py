"""The trail's arithmetic. It needs no database, and disclosure bundles of every release depend on it staying so."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

GENESIS = "0" * 64


def canonical(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def event_leaf(event: Mapping[str, Any]) -> str:
    """The hash of all an event's fields, its salt among them."""
    return hashlib.sha256(b"event:" + canonical(event)).hexdigest()


def next_hash(previous: str, leaf: str) -> str:
    return hashlib.sha256(f"{previous}{leaf}".encode()).hexdigest()


def checkpoint_message(position: int, chain_hash: str, at: str) -> bytes:
    return f"samebatch checkpoint:{position}:{chain_hash}:{at}".encode()


def manifest_message(manifest: bytes) -> bytes:
    return b"samebatch bundle:" + manifest


def fingerprint(public_key: str) -> str:
    return hashlib.sha256(bytes.fromhex(public_key)).hexdigest()


def is_signed(message: bytes, signature: str, public_key: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(signature), message)
    except (InvalidSignature, ValueError):
        return False
    return True

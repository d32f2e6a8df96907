"""What only the holder of the laboratory's key can make."""

import hashlib
import hmac

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from casework.trail import hashing


def _private_key() -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(settings.SIGNING_KEY)


def public_key() -> str:
    return _private_key().public_key().public_bytes_raw().hex()


def fingerprint() -> str:
    return hashing.fingerprint(public_key())


def sign(message: bytes) -> str:
    return _private_key().sign(message).hex()


def link_mac(position: int, chain_hash: str) -> str:
    """A hundred times cheaper than a signature, so every link has one from its first moment."""
    key = hashlib.sha256(b"samebatch link key:" + settings.SIGNING_KEY).digest()
    return hmac.digest(key, f"{position}:{chain_hash}".encode(), "sha256")[:16].hex()

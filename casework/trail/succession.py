"""How one signing key hands over to the next. It needs no database, and bundles depend on it staying as it is."""

from collections.abc import Mapping, Sequence
from typing import Any

from casework.trail import hashing

FIELDS = ("public_key", "successor", "position", "at", "signature", "successor_signature")


def message(handover: Mapping[str, Any]) -> bytes:
    return "samebatch handover:{public_key}:{successor}:{position}:{at}".format_map(handover).encode()


def is_vouched(handover: Mapping[str, Any]) -> bool:
    """Both sign, so that no key can claim a predecessor or a successor without it."""
    signed = (handover["signature"], handover["public_key"]), (handover["successor_signature"], handover["successor"])
    return all(hashing.is_signed(message(handover), signature, key) for signature, key in signed)


def leads_to(handovers: Sequence[Mapping[str, Any]], public_key: str) -> bool:
    """Whether each key vouches for the next, and the last for this one."""
    following = [*(handover["public_key"] for handover in handovers), public_key][1:]
    return all(one["successor"] == key and is_vouched(one) for one, key in zip(handovers, following, strict=True))

"""Check that a bundle's events stand, in their order, in the laboratory's signed chain."""

from functools import reduce
from typing import Any

from casework.trail import hashing
from samebatch.bundle.outcome import Outcome


def check_trail(trail: dict[str, Any], manifest: dict[str, Any], outcome: Outcome) -> None:
    faults = []
    positions: dict[str, int] = {}
    for stretch in trail["stretches"]:
        signed, leaves = stretch["checkpoint"], stretch["leaves"]
        message = hashing.checkpoint_message(signed["position"], signed["hash"], signed["at"])
        reached = stretch["first"] + len(leaves) - 1, reduce(hashing.next_hash, leaves, stretch["previous"])
        if not hashing.is_signed(message, signed["signature"], manifest["public_key"]):
            faults.append(f"The checkpoint at link {signed['position']} was not signed with the bundle's key.")
        elif "first_signed" in signed and not _first_signature_holds(signed, manifest):
            faults.append(f"The checkpoint at link {signed['position']} was not first signed by the key then in use.")
        elif reached != (signed["position"], signed["hash"]):
            faults.append(f"The chain from link {stretch['first']} does not lead to its signed checkpoint.")
        else:
            positions |= {leaf: position for position, leaf in enumerate(leaves, stretch["first"])}
    last = 0
    for event in trail["events"]:
        position = positions.get(hashing.event_leaf(event))
        if position is None:
            faults.append(f"Event {event['id']} ({event['action']}) is not in the signed chain.")
        elif position <= last:
            faults.append(f"Event {event['id']} ({event['action']}) is out of the chain's order.")
        last = position or last
    hashes = {"pdf_sha256": manifest["files"]["report.pdf"], "content_sha256": manifest["files"]["report.json"]}
    if not any(event["action"] == "report.issued" and event["after"] == hashes for event in trail["events"]):
        faults.append(
            "No event records the issue of this very report: its PDF or its data differ from what was issued."
        )
    if not faults:
        outcome.checked.append(
            f"{len(trail['events']):,} events stand in the signed chain, the report's issue among them."
        )
    outcome.faults += faults
    outcome.cautions += [f"The audit trail is not unbroken. {told['in_words']}" for told in manifest.get("breaks", [])]
    outcome.notes += [str(told["in_words"]) for told in manifest.get("restores", [])]
    outcome.attested.append(
        f"That no event of the case is left out. Withheld, as of other cases or personal: {trail['withheld']:,}."
    )


def _first_signature_holds(signed: dict[str, Any], manifest: dict[str, Any]) -> bool:
    first = signed["first_signed"]
    in_use = [key["public_key"] for key in manifest["earlier_keys"] if signed["position"] <= key["position"]]
    message = hashing.checkpoint_message(signed["position"], signed["hash"], first["at"])
    return first["public_key"] in in_use and hashing.is_signed(message, first["signature"], first["public_key"])

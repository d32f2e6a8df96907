"""Check the chain against the events and seals that it names, against its checkpoints, and against the kept head."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _

from casework.models import AuditEvent, ChainLink, Checkpoint, Seal
from casework.trail import chain, hashing, keys, signing

BATCH = 5000
MOST_NAMED = 50


def chain_faults() -> Iterator[str]:
    position, chain_hash = 0, hashing.GENESIS
    forged: dict[int, str] = {}
    edited: list[ChainLink] = []
    while links := list(ChainLink.objects.filter(pk__gt=position).order_by("id")[:BATCH]):
        events = chain.event_leaves(link.event_id for link in links if link.event_id)
        seals = chain.seal_leaves(link.seal_id for link in links if link.seal_id)
        for link in links:
            genuine = link.mac == keys.link_mac(link.pk, link.hash)
            if not genuine:
                forged[link.pk] = f"{link.hash}{link.mac}" if len(forged) < MOST_NAMED else ""
            if link.pk != position + 1:
                yield _("The chain has lost %s, with what it recorded.") % _span(position + 1, link.pk - 1)
            elif genuine and position not in forged and link.hash != hashing.next_hash(chain_hash, link.leaf):
                yield _("%s was edited, and its link altered to match.") % _subject(link)
            leaf = events.get(link.event_id) if link.event_id else seals.get(link.seal_id or 0)
            if leaf is None:
                yield _("%s was removed.") % _subject(link)
            elif leaf != link.leaf and len(edited) < MOST_NAMED:
                edited.append(link)
            position, chain_hash = link.pk, link.hash
    yield from _edits(edited)
    yield from _forgeries(forged)
    # The walk above starts after 0, so a link with a lower number must not count as one.
    for event in AuditEvent.objects.exclude(link__pk__gt=0).order_by("id")[:MOST_NAMED]:
        named = {"number": event.pk, "event": event}
        yield _("Event %(number)s (%(event)s) is not in the chain: it was added, or its link removed.") % named
    for seal in Seal.objects.exclude(link__pk__gt=0).order_by("id").only("table")[:MOST_NAMED]:
        yield _("A write to %(table)s (seal %(number)s) is not in the chain.") % {
            "table": seal.table,
            "number": seal.pk,
        }


def _subject(link: ChainLink) -> str:
    kind = _("Event %(number)s (link %(link)s)") if link.event_id else _("Seal %(number)s (link %(link)s)")
    return kind % {"number": link.event_id or link.seal_id, "link": link.pk}


def _span(first: int, last: int) -> str:
    return _("link %s") % first if first == last else _("links %(first)s to %(last)s") % {"first": first, "last": last}


def _edits(links: Sequence[ChainLink]) -> Iterator[str]:
    """An event that is whole but stands under another's number was moved rather than edited."""
    suspects = list(chain.contents(AuditEvent.objects.filter(pk__in=[link.event_id for link in links])))
    for link in links:
        moved = [event["id"] for event in suspects if hashing.event_leaf(event | {"id": link.event_id}) == link.leaf]
        if moved:
            named = {"event": _subject(link), "place": moved[0]}
            yield _("%(event)s was reordered: it now stands as event %(place)s.") % named
        else:
            yield _("%s was edited.") % _subject(link)


def _forgeries(forged: dict[int, str]) -> Iterator[str]:
    made = {position: (text[:64], text[64:]) for position, text in forged.items() if text}
    moved = {
        position: origin
        for position, (chain_hash, mac) in made.items()
        for origin in made
        if mac == keys.link_mac(origin, chain_hash)
    }
    for position, origin in moved.items():
        yield _("Link %(origin)s was reordered: it now stands at %(place)s.") % {"origin": origin, "place": position}
    others = [position for position in forged if position not in moved]
    for _offset, run in groupby(enumerate(others), lambda pair: pair[1] - pair[0]):
        positions = [position for _place, position in run]
        yield _("The chain was rebuilt without the laboratory's key at %s.") % _span(positions[0], positions[-1])


def checkpoint_faults(kept: dict[str, Any] | None) -> Iterator[str]:
    if kept and not ChainLink.objects.filter(pk=kept["position"], hash=kept["hash"]).exists():
        yield (
            _("The chain's tail was cut off or replaced: the head signed at %(at)s, link %(position)s, is not in it.")
            % kept
        )
    position = -1
    while checkpoints := list(Checkpoint.objects.filter(position__gt=position).order_by("position")[:BATCH]):
        links = ChainLink.objects.filter(pk__in=[checkpoint.position for checkpoint in checkpoints])
        hashes = dict(links.values_list("id", "hash"))
        for checkpoint in checkpoints:
            position = checkpoint.position
            if not signing.is_genuine(signing.as_dict(checkpoint)):
                yield _("The checkpoint at link %s was not signed with the laboratory's key.") % position
            elif hashes.get(position) != checkpoint.hash:
                yield _("The chain no longer agrees with the checkpoint signed at link %s.") % position

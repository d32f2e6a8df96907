"""Check the chain against the events and seals that it names, against its checkpoints, and against the kept head."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from casework.models import AuditEvent, ChainLink, Checkpoint, Seal
from casework.trail import chain, hashing, keys, signing

BATCH = 5000
MOST_NAMED = 50
MOST_SPANS = 1000
Mark = dict[str, Any]
"""How far a check has come, as JSON. It starts empty."""
Step = tuple[list[str], float]
"""The faults that one step found, and the share of its check that is now done."""


def chain_faults() -> Iterator[str]:
    return _to_the_end(chain_step)


def checkpoint_faults(kept: dict[str, Any] | None) -> Iterator[str]:
    yield from head_faults(kept)
    yield from _to_the_end(checkpoint_step)


def _to_the_end(step: Callable[[Mark], Step]) -> Iterator[str]:
    mark: Mark = {}
    done = 0.0
    while done < 1:
        faults, done = step(mark)
        yield from faults


def chain_step(mark: Mark) -> Step:
    if not mark:
        mark.update(position=0, hash=hashing.GENESIS, edited=[], forged=[], forged_spans=[])
    links = list(ChainLink.objects.filter(pk__gt=mark["position"]).order_by("id")[:BATCH])
    faults = list(_walk(links, mark))
    if len(links) == BATCH:
        return faults, mark["position"] / (chain.head()[0] + 1)
    edited = list(ChainLink.objects.filter(pk__in=mark["edited"]).order_by("id"))
    return [*faults, *_edits(edited), *_forgeries(mark["forged"], mark["forged_spans"]), *_unchained()], 1


def _walk(links: Sequence[ChainLink], mark: Mark) -> Iterator[str]:
    events = chain.event_leaves(link.event_id for link in links if link.event_id)
    seals = chain.seal_leaves(link.seal_id for link in links if link.seal_id)
    for link in links:
        position, spans = mark["position"], mark["forged_spans"]
        follows_forged = bool(spans) and spans[-1][1] == position
        genuine = link.mac == keys.link_mac(link.pk, link.hash)
        if not genuine:
            _note_forged(link, mark)
        if link.pk != position + 1:
            yield _("The chain has lost %s, with what it recorded.") % _span(position + 1, link.pk - 1)
        elif genuine and not follows_forged and link.hash != hashing.next_hash(mark["hash"], link.leaf):
            yield _("%s was edited, and its link altered to match.") % _subject(link)
        leaf = events.get(link.event_id) if link.event_id else seals.get(link.seal_id or 0)
        if leaf is None:
            yield _("%s was removed.") % _subject(link)
        elif leaf != link.leaf and len(mark["edited"]) < MOST_NAMED:
            mark["edited"].append(link.pk)
        mark.update(position=link.pk, hash=link.hash)


def _note_forged(link: ChainLink, mark: Mark) -> None:
    spans = mark["forged_spans"]
    if len(mark["forged"]) < MOST_NAMED:
        mark["forged"].append([link.pk, link.hash, link.mac])
    if spans and (spans[-1][1] == link.pk - 1 or len(spans) >= MOST_SPANS):
        spans[-1][1] = link.pk
    else:
        spans.append([link.pk, link.pk])


def _unchained() -> Iterator[str]:
    """They are named without their content, which a stored finding would keep from being erased."""
    # The walk starts after 0, so a link with a lower number must not count as one.
    for event in AuditEvent.objects.exclude(link__pk__gt=0).order_by("id").only("action")[:MOST_NAMED]:
        named = {"number": event.pk, "event": event.action}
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


def _forgeries(forged: Sequence[tuple[int, str, str]], spans: Sequence[tuple[int, int]]) -> Iterator[str]:
    moved = {
        position: origin
        for position, chain_hash, mac in forged
        for origin, _hash, _mac in forged
        if mac == keys.link_mac(origin, chain_hash)
    }
    for position, origin in moved.items():
        yield _("Link %(origin)s was reordered: it now stands at %(place)s.") % {"origin": origin, "place": position}
    for first, last in spans:
        for before, after in pairwise([first - 1, *sorted(one for one in moved if first <= one <= last), last + 1]):
            if after - before > 1:
                yield _("The chain was rebuilt without the laboratory's key at %s.") % _span(before + 1, after - 1)


def head_faults(kept: dict[str, Any] | None) -> Iterator[str]:
    if kept and signing.is_lost(kept):
        yield (
            _("The chain's tail was cut off or replaced: the head signed at %(at)s, link %(position)s, is not in it.")
            % kept
        )


def checkpoint_step(mark: Mark) -> Step:
    later = Checkpoint.objects.filter(position__gt=mark.get("position", -1))
    checkpoints, faults = list(later.order_by("position")[:BATCH]), []
    links = ChainLink.objects.filter(pk__in=[checkpoint.position for checkpoint in checkpoints])
    hashes = dict(links.values_list("id", "hash"))
    for checkpoint in checkpoints:
        position = mark["position"] = checkpoint.position
        if not signing.is_genuine(signing.as_dict(checkpoint)):
            faults.append(_("The checkpoint at link %s was not signed with the laboratory's key.") % position)
        elif hashes.get(position) != checkpoint.hash:
            faults.append(_("The chain no longer agrees with the checkpoint signed at link %s.") % position)
    return faults, min(position / (chain.head()[0] + 1), 0.99) if len(checkpoints) == BATCH else 1

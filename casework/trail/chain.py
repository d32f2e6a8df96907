"""Add a transaction's events and seals to the hash chain."""

from collections.abc import Collection, Iterable, Iterator
from datetime import UTC
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.db.models import QuerySet, TextField
from django.db.models.expressions import RawSQL

from casework.database.copying import copy_rows
from casework.database.locks import Lock, hold_until_commit
from casework.database.queries import has_table, query
from casework.database.session import PENDING
from casework.models import AuditEvent, ChainLink, Checkpoint, Redaction, Seal
from casework.trail import hashing, history, keys, layouts, signing

# Leaves of every release were made from exactly these.
EVENT_FIELDS = (
    *("id", "at", "user_id", "actor", "action", "object_type", "object_id", "object_name", "case_id", "other_case_id"),
    *("private", "personal", "before", "after", "reason", "salt"),
)
SEAL_LEAF = """encode(sha256(
    convert_to('seal:' || jsonb_build_array("table", part, columns, ids, before IS NULL, after IS NULL)::text, 'UTF8')
    || coalesce(before, '') || coalesce(after, '')), 'hex')"""
UNEXPLAINED = "records.written"
CHECKPOINTS_TRIED = 20


def contents(events: QuerySet[AuditEvent]) -> Iterator[dict[str, Any]]:
    """Events as they are hashed and disclosed."""
    for event in events.values(*EVENT_FIELDS):
        yield event | {"at": event["at"].astimezone(UTC).isoformat(timespec="microseconds")}


def event_leaves(ids: Iterable[int]) -> dict[int, str]:
    """The hash that each event had when it was chained, as far as it and the erasures since can show."""
    leaves = present_leaves(wanted := list(ids))
    # An upgrade checks the chain on tables of any release.
    if has_table(Redaction._meta.db_table):
        newest_first = Redaction.objects.filter(event__in=wanted).order_by("-id")
        for event, found, left in newest_first.values_list("event", "found", "left"):
            if leaves.get(event, "") == left:
                leaves[event] = found
            elif leaves.get(event) == found:
                # It was put back as it had been, which undoes the erasure.
                leaves[event] = left
    return leaves


def present_leaves(ids: Iterable[int]) -> dict[int, str]:
    return {event["id"]: hashing.event_leaf(event) for event in contents(AuditEvent.objects.filter(pk__in=ids))}


def seal_leaves(ids: Iterable[int]) -> dict[int, str]:
    seals = Seal.objects.filter(pk__in=ids).annotate(leaf=RawSQL(SEAL_LEAF, (), TextField()))
    return dict(seals.values_list("id", "leaf"))


def head() -> tuple[int, str]:
    return ChainLink.objects.values_list("id", "hash").first() or (0, hashing.GENESIS)


def extend_chain() -> None:
    """Chain what this transaction has written. The database backend calls it just before every commit."""
    pending = _pending()
    if not pending:
        return
    seals = seal_leaves(number for kind, number in pending if kind == "s")
    if len(seals) == len(pending):
        _explain(seals)
        pending = _pending()
    events = present_leaves(number for kind, number in pending if kind == "e")
    with connection.cursor() as cursor:
        # Deferred checks may wait for another writer, which must not happen while the chain is held.
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
        cursor.execute("SELECT set_config(%s, '', true)", [PENDING])
    hold_until_commit(Lock.CHAIN)
    position, chain_hash, mac = ChainLink.objects.values_list("id", "hash", "mac").first() or (0, hashing.GENESIS, "")
    if position and mac != keys.link_mac(position, chain_hash):
        history.require_key_in_use()
    if not position and not layouts.recorded():
        first = layouts.record(layouts.Layout(layouts.declared_parts(), layouts.applied_migrations()))
        pending.insert(0, ("s", first))
        seals |= seal_leaves([first])
    links = []
    for kind, number in pending:
        event, seal, leaf = (number, None, events[number]) if kind == "e" else (None, number, seals[number])
        position, chain_hash = position + 1, hashing.next_hash(chain_hash, leaf)
        links.append((position, event, seal, leaf, chain_hash, keys.link_mac(position, chain_hash)))
    copy_rows(ChainLink, links)


def await_chain(seals: Iterable[int]) -> None:
    """For seals that no trigger made."""
    listed = "".join(f" s{number}" for number in seals)
    query("SELECT set_config(%s, concat(current_setting(%s, true), %s::text), true)", PENDING, PENDING, listed)


def pending_events() -> set[int]:
    return {number for kind, number in _pending() if kind == "e"}


def forget_events(ids: Collection[int]) -> set[int]:
    """Those of the events that this transaction wrote will not be chained. Returns them."""
    forgotten = pending_events().intersection(ids)
    kept = "".join(f" {kind}{number}" for kind, number in _pending() if kind != "e" or number not in forgotten)
    query("SELECT set_config(%s, %s, true)", PENDING, kept)
    return forgotten


def is_ours() -> bool:
    """Whether this home's key made the chain. One link that fits is enough: the others are a matter for `verify`."""
    links = ChainLink.objects.values_list("id", "hash", "mac")
    ends = [link for link in (links.first(), links.last()) if link]
    if not ends or any(mac == keys.link_mac(position, chain_hash) for position, chain_hash, mac in ends):
        return True
    # A chain that was rebuilt from end to end is still this laboratory's, and must reach `verify`.
    signed = Checkpoint.objects.only("position", "hash", "at", "signature")[:CHECKPOINTS_TRIED]
    return bool(layouts.recorded()) or any(signing.is_genuine(signing.as_dict(checkpoint)) for checkpoint in signed)


def require_ours() -> None:
    history.require_key_in_use()
    if not is_ours():
        raise ImproperlyConfigured(
            f"{settings.SAMEBATCH_HOME / 'keys' / 'signing-key'} is not the key that made this database's audit trail, "
            "and writing with it would break the trail. Copy signing-key and secret-key from the first machine's keys "
            "folder, or from a backup."
        )


def _pending() -> list[tuple[str, int]]:
    with connection.cursor() as cursor:
        listed = cursor.execute("SELECT current_setting(%s, true)", [PENDING]).fetchone()[0]
    return [(entry[0], int(entry[1:])) for entry in (listed or "").split()]


def _explain(seals: Iterable[int]) -> None:
    """Writes that came through Django but through no service, as from a shell, still get an event."""
    tables = sorted(set(Seal.objects.filter(pk__in=seals).values_list("table", flat=True)))
    AuditEvent.objects.create(
        actor="system",
        action=UNEXPLAINED,
        object_type=Seal._meta.label_lower,
        object_id=min(seals),
        object_name=", ".join(tables),
        private=True,
    )

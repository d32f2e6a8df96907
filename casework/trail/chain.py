"""Add a transaction's events and seals to the hash chain."""

from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import Any

from django.db import connection
from django.db.models import QuerySet, TextField
from django.db.models.expressions import RawSQL

from casework.copying import copy_rows
from casework.locks import Lock, hold_until_commit
from casework.models import AuditEvent, ChainLink, Seal
from casework.trail import hashing, keys
from casework.trail.sealing import PENDING

# Leaves of every release were made from exactly these.
EVENT_FIELDS = (
    *("id", "at", "user_id", "actor", "action", "object_type", "object_id", "object_name", "case_id", "other_case_id"),
    *("private", "personal", "before", "after", "reason", "salt"),
)
SEAL_LEAF = """encode(sha256(
    convert_to('seal:' || jsonb_build_array("table", part, columns, ids, before IS NULL, after IS NULL)::text, 'UTF8')
    || coalesce(before, '') || coalesce(after, '')), 'hex')"""
UNEXPLAINED = "records.written"


def contents(events: QuerySet[AuditEvent]) -> Iterator[dict[str, Any]]:
    """Events as they are hashed and disclosed."""
    for event in events.values(*EVENT_FIELDS):
        yield event | {"at": event["at"].astimezone(UTC).isoformat(timespec="microseconds")}


def event_leaves(ids: Iterable[int]) -> dict[int, str]:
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
    events = event_leaves(number for kind, number in pending if kind == "e")
    with connection.cursor() as cursor:
        # Deferred checks may wait for another writer, which must not happen while the chain is held.
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
        cursor.execute("SELECT set_config(%s, '', true)", [PENDING])
    hold_until_commit(Lock.CHAIN)
    position, chain_hash = head()
    links = []
    for kind, number in pending:
        event, seal, leaf = (number, None, events[number]) if kind == "e" else (None, number, seals[number])
        position, chain_hash = position + 1, hashing.next_hash(chain_hash, leaf)
        links.append((position, event, seal, leaf, chain_hash, keys.link_mac(position, chain_hash)))
    copy_rows(ChainLink, links)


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

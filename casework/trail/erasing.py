"""Delete and rewrite what never changes, as one more sealed write in its history. Only an erasure does this.

Each seal starts from the row as it was found, and so does each redaction. What had been tampered with stays found.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import models

from casework.database.copying import insert_many
from casework.database.queries import query, quoted
from casework.models import AuditEvent, Erasure, Redaction, Seal
from casework.models.audit import new_salt
from casework.trail import chain
from casework.trail.resealing import ROWS_IN_A_SEAL
from casework.trail.sealing import Part, digest_sql, sealed_parts

Model = type[models.Model]


def blocks(ids: Collection[int]) -> Iterator[list[int]]:
    ordered = sorted(ids)
    return (ordered[start : start + ROWS_IN_A_SEAL] for start in range(0, len(ordered), ROWS_IN_A_SEAL))


def delete(model: Model, ids: Collection[int]) -> None:
    for block in blocks(ids):
        with _sealed(model, block, deleting=True):
            query(f"DELETE FROM {quoted(model._meta.db_table)} WHERE id = ANY(%s)", block)


def rewrite(model: Model, ids: Collection[int], **values: Any) -> None:
    for block in blocks(ids):
        with _sealed(model, block, deleting=False):
            model._base_manager.filter(pk__in=block).update(**values)


def redact(erasure: Erasure, gone: Collection[int], changes: Mapping[int, Mapping[str, Any]]) -> None:
    """Delete some events, and change others. Those get a new salt, or their old hash would confirm a guess."""
    # What this very transaction wrote is in no link yet, and needs no bridge to one.
    unchained = chain.forget_events(gone) | chain.pending_events()
    for block in blocks({*gone, *changes}):
        found = chain.present_leaves(block)
        delete(AuditEvent, [pk for pk in block if pk in gone])
        for pk in block:
            if pk not in gone:
                rewrite(AuditEvent, [pk], salt=new_salt(), **changes[pk])
        left = chain.present_leaves(block)
        chained = sorted(found.keys() - unchained)
        insert_many([Redaction(erasure=erasure, event=pk, found=found[pk], left=left.get(pk, "")) for pk in chained])


@contextmanager
def _sealed(model: Model, ids: list[int], *, deleting: bool) -> Iterator[None]:
    """Lift the table's guards for the block, and seal what its own triggers do not."""
    parts = [part for part in sealed_parts() if part.model is model]
    before = {part: _digests(part, ids, part.unsealed_rows(deleting)) for part in parts}
    guards = [trigger.get_pgid(model) for trigger in getattr(model._meta, "triggers", ())]
    lift = "SELECT set_config('pgtrigger.ignore', %s::text[]::text, true)"
    query(lift, guards)
    yield
    query(lift, [])
    for part, old in before.items():
        new = {} if deleting or not old else _digests(part, list(old), "true")
        if written := [pk for pk in old if old[pk] != new.get(pk)]:
            seal = Seal.objects.create(
                table=part.table,
                part=part.name,
                columns=list(part.columns),
                ids=written,
                before=b"".join(old[pk] for pk in written),
                after=None if deleting else b"".join(new[pk] for pk in written),
            )
            chain.await_chain([seal.pk])


def _digests(part: Part, ids: list[int], condition: str) -> dict[int, bytes]:
    rows = f"FROM {quoted(part.table)} t WHERE id = ANY(%s) AND {condition} ORDER BY id FOR UPDATE"
    return dict(query(f"SELECT id, {digest_sql('t', part.columns)} {rows}", ids))

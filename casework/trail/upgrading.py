"""An upgrade: the migrations, the new seals and the event that tells of them, all in one transaction.

Each row's digest is first taken in every sealed table that the migrations alter, write or read. A table that they read
only through a view or a stored function is not checked here, only by `verify`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice

from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from casework.database.letter_case import require_fit_locale
from casework.database.locks import Lock, hold_until_commit
from casework.database.queries import column_types, has_table, query, quoted, read_unhindered
from casework.models import AuditEvent, ChainLink, Seal
from casework.trail import chain, check_records, first_spelling, layouts, sealing
from casework.trail.check_chain import chain_faults
from casework.trail.layouts import Layout, Parts
from casework.trail.migrating import Migrating, migrating
from casework.trail.resealing import Resealed, Resealing
from casework.trail.signing import sign_head

RESEALED = "trail.resealed"
FAULTS_KEPT = 5


@transaction.atomic
def upgrade(migrate: Callable[[Migrating], None], *, to_the_end: bool = True) -> None:
    """`migrate` runs the migrations, and may be called again after a rollback. With nothing to do, nothing is written.

    Without `to_the_end`, the tables that it leaves need not be those of today's models.
    """
    read_unhindered()
    hold_until_commit(Lock.MIGRATION)
    if not has_table(ChainLink._meta.db_table):
        require_fit_locale()
    has_trail = has_table(ChainLink._meta.db_table) and bool(chain.head()[0])
    if has_trail and not chain.is_ours():
        # `verify` must still be able to say so.
        with migrating() as running:
            migrate(running)
        if running.began:
            chain.require_ours()
        return

    before = layouts.newest() if has_trail else Layout(_parts_present({}), layouts.applied_migrations(), number=0)
    unmarked, skipped = _put_marks_back(before), layouts.never_run(before)
    of_first_release = has_trail and not before.number
    spelling = first_spelling.find_spelling(before.parts) if of_first_release else {}
    resealing, running = _migrate(migrate, before.parts, spelling)
    # With a migration passed over, the tables are not what the models say. `verify` reports it; sealing would bless it.
    if has_table(Seal._meta.db_table) and (running.began or not skipped):
        renamed = resealing.renamed()
        parts = _parts_now({renamed.get(table, table): parts for table, parts in before.parts.items()}, to_the_end)
        tables = {table for table in {*before.parts, *parts} if before.parts.get(table) != parts.get(table)}
        tables |= resealing.noted() if running.began else set()
        tables |= first_spelling.affected_tables(before.parts) if spelling else set()
        broken = _chain_faults() if has_trail and running.changed_data and tables else []
        resealed = {table: resealing.reseal(table, parts.get(table, {})) for table in sorted(tables)}
        after = Layout(
            parts,
            layouts.applied_migrations(),
            number=before.number + 1,
            renamed={old: renamed.get(new, new) for old, new in before.renamed.items()} | renamed,
            skipped=sorted({*before.skipped, *skipped}),
            unmarked=sorted({*before.unmarked, *unmarked}),
            found={table: done.findings for table, done in resealed.items() if done.findings},
            broken=broken,
        )
        differs = of_first_release or tables or unmarked or replace(after, number=before.number) != before
        # An empty laboratory belongs to no key yet. Its chain will begin with its layout.
        if differs if has_trail else any(done.rows for done in resealed.values()):
            _record(before, after, resealed, renamed)
    resealing.close()
    sealing.install_triggers()


def _migrate(
    migrate: Callable[[Migrating], None], parts: Parts, spelling: Mapping[str, str]
) -> tuple[Resealing, Migrating]:
    """Only tables that the migrations use are read. If one is written to unforeseen, start again and read it first."""
    unforeseen: set[str] = set()
    while True:
        with transaction.atomic():
            resealing = Resealing(parts, spelling)
            for table in sorted(unforeseen):
                resealing.note(table)
            with migrating(resealing.before_use) as running:
                migrate(running)
            if not running.began or not (missed := resealing.missed()):
                return resealing, running
            transaction.set_rollback(True)
        unforeseen |= missed
        ContentType.objects.clear_cache()


def _chain_faults() -> list[str]:
    """A data migration may draw on rows that it leaves as they are. Those are only as sound as their seals."""
    hold_until_commit(Lock.CHAIN)
    query(f"LOCK {quoted(Seal._meta.db_table, ChainLink._meta.db_table)} IN SHARE ROW EXCLUSIVE MODE")
    chain.extend_chain()
    return list(islice(chain_faults(), FAULTS_KEPT))


def _put_marks_back(layout: Layout) -> list[str]:
    """Otherwise whoever deletes a row of django_migrations could have a data migration run, and sealed, twice."""
    unmarked = sorted(set(layout.migrations) - set(layouts.applied_migrations()))
    for name in unmarked:
        MigrationRecorder(connection).record_applied(*name.split(".", 1))
    return unmarked


def _parts_now(former: Parts, to_the_end: bool) -> Parts:
    """Those of the models, except where new columns have not arrived, as after `migrate --fake`."""
    if not to_the_end:
        return _parts_present(former)
    parts = layouts.declared_parts()
    for table, present in column_types(table for table in parts if parts[table] != former.get(table)).items():
        if any(column not in present for columns in parts[table].values() for column in columns):
            parts[table] = _parts_present(former)[table]
    return parts


def _parts_present(former: Parts) -> Parts:
    """For tables between releases: each column goes where the models put it, or else where it was."""
    declared = layouts.declared_parts()
    guarded = """SELECT relname FROM pg_class WHERE pg_table_is_visible(oid)
        AND oid IN (SELECT tgrelid FROM pg_trigger WHERE starts_with(tgname, 'pgtrigger_'))"""
    names = {*declared, *former, *(name for (name,) in query(guarded))} - set(sealing.unsealed_tables())
    parts: Parts = {}
    for table, present in column_types(names).items():
        known = [*declared.get(table, {}).items(), *former.get(table, {}).items(), ("fixed", list(present))]
        left = present.keys() - set(sealing.UNSEALED_COLUMNS)
        for part, columns in known:
            if taken := [column for column in columns if column in left]:
                parts.setdefault(table, {}).setdefault(part, []).extend(taken)
                left -= set(taken)
    return parts


def _record(before: Layout, after: Layout, resealed: Mapping[str, Resealed], renamed: Mapping[str, str]) -> None:
    seal = layouts.record(after)
    chain.await_chain([seal])
    details = {
        "migrations": sorted(set(after.migrations) - set(before.migrations)),
        "migrations_undone": sorted(set(before.migrations) - set(after.migrations)),
        "migrations_passed_over": sorted(set(after.skipped) - set(before.skipped)),
        "marks_put_back": sorted(set(after.unmarked) - set(before.unmarked)),
        "tables_renamed": renamed,
        "rows_resealed": {table: done.rows for table, done in resealed.items() if done.rows},
        "findings": [
            sentence
            for table, found in after.found.items()
            for sentence in check_records.in_words(renamed.get(table, table), found)
        ],
        "faults_of_the_chain": after.broken,
        "rows_at_fault": {
            table: {fault: check_records.as_ranges(spans) for fault, spans in found.items()}
            for table, found in after.found.items()
        },
    }
    AuditEvent.objects.create(
        actor="system",
        action=RESEALED,
        object_type=Seal._meta.label_lower,
        object_id=seal,
        object_name=f"Layout {after.number}",
        private=True,
        after={name: value for name, value in details.items() if value},
    )
    transaction.on_commit(sign_head, robust=True)

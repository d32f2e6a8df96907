"""Triggers that seal what each statement writes, and that refuse truncation.

Every model with one of the triggers of `casework.models.base` is sealed. The triggers name its columns, so they follow
the models after each migration rather than being written into the migrations.
"""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.db import connection, models, transaction

from casework.database.queries import column_types, query, quoted
from casework.database.session import PENDING, SPELLING
from casework.models import AuditEvent, Case, ChainLink, Checkpoint, Job, Seal, User

DIGEST_BYTES = 16
PREFIX = "trail_"
UNSEALED_COLUMNS = ("last_login",)


@dataclass(frozen=True)
class Part:
    """Columns that are sealed together. Fixed ones are sealed once, so no later change can make itself look right."""

    model: type[models.Model]
    name: str
    columns: tuple[str, ...]
    while_null: str = ""
    """The column that freezes a row once it is set."""

    @property
    def table(self) -> str:
        return self.model._meta.db_table

    @property
    def never_deleted(self) -> bool:
        return any(trigger.name == "never_deleted" for trigger in getattr(self.model._meta, "triggers", ()))

    def unsealed_rows(self, deleting: bool) -> str:
        """In SQL, the rows whose change or deletion no trigger seals, because their guards forbid it."""
        if self.name == "fixed" or (deleting and self.never_deleted):
            return "true"
        return f"{quoted(self.while_null)} IS NOT NULL" if self.while_null else "false"


def digest_sql(row: str, columns: Sequence[str]) -> str:
    """JSON spells values alike in every PostgreSQL, given the settings of `SPELLING`."""
    values = ", ".join(f"{row}.{connection.ops.quote_name(column)}" for column in columns)
    return f"substring(sha256(convert_to(jsonb_build_array({values})::text, 'UTF8')) FOR {DIGEST_BYTES})"


@cache
def guarded_models() -> list[type[models.Model]]:
    declared = [model for model in apps.get_models() if getattr(model._meta, "triggers", None)]
    return [*declared, Case.team.through, User.groups.through]


def trail_tables() -> list[str]:
    return [model._meta.db_table for model in (AuditEvent, Seal, ChainLink, Checkpoint)]


def unsealed_tables() -> list[str]:
    return [*trail_tables(), Job._meta.db_table]


@cache
def sealed_parts() -> list[Part]:
    sealed = [model for model in guarded_models() if model._meta.db_table not in unsealed_tables()]
    return [part for model in sealed for part in _parts_of(model)]


@cache
def chained_tables() -> frozenset[str]:
    return frozenset({AuditEvent._meta.db_table, *(part.table for part in sealed_parts())})


def _parts_of(model: type[models.Model]) -> Iterator[Part]:
    triggers = {trigger.name: trigger for trigger in getattr(model._meta, "triggers", ())}
    fields = [field for field in model._meta.concrete_fields if field.column not in UNSEALED_COLUMNS]
    columns = {field.name: str(field.column) for field in fields}
    guard = triggers.get("never_changed")
    changing = (getattr(guard, "exclude", None) or ()) if guard else columns
    if fixed := tuple(column for name, column in columns.items() if name not in changing):
        yield Part(model, "fixed", fixed)
    if changing:
        frozen_by = columns[triggers["frozen"].field] if "frozen" in triggers else ""
        yield Part(model, "changing", tuple(columns[name] for name in changing), frozen_by)


def _await_chain(entries: str) -> str:
    return f"PERFORM set_config('{PENDING}', concat(current_setting('{PENDING}', true), {entries}), true);"


def _sealing(part: Part, rows: str, before: bool, after: bool) -> str:
    digests = [
        digest_sql(row, part.columns) if wanted else "NULL::bytea" for row, wanted in (("o", before), ("n", after))
    ]
    columns = ", ".join(f"'{column}'" for column in part.columns)
    return f"""
        INSERT INTO {Seal._meta.db_table} ("table", part, columns, ids, before, after)
        SELECT '{part.table}', '{part.name}', ARRAY[{columns}], array_agg(id), string_agg(b, ''), string_agg(a, '')
        FROM (SELECT id, {digests[0]} AS b, {digests[1]} AS a FROM {rows} OFFSET 0) AS written
        WHERE b IS DISTINCT FROM a HAVING count(*) > 0 RETURNING id INTO made;
        IF FOUND THEN {_await_chain("' s', made")} END IF;"""


def _wanted(tables: Mapping[str, Collection[str]]) -> Iterator[tuple[str, str, str]]:
    """Each trigger's table, when it fires, and what it does."""
    inserted = "AFTER INSERT ON {} REFERENCING NEW TABLE AS new_rows"
    listed = _await_chain("(SELECT string_agg(' e' || id, '' ORDER BY id) FROM new_rows)")
    yield AuditEvent._meta.db_table, inserted, listed
    for model in guarded_models():
        yield model._meta.db_table, "BEFORE TRUNCATE ON {}", "RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;"
    for part in sealed_parts():
        if not set(part.columns) <= set(tables.get(part.table, ())):
            continue
        yield part.table, inserted, _sealing(part, "new_rows n", False, True)
        if part.name == "fixed":
            continue
        unfrozen = f' WHERE o."{part.while_null}" IS NULL' if part.while_null else ""
        updated = "AFTER UPDATE ON {} REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows"
        yield part.table, updated, _sealing(part, f"old_rows o JOIN new_rows n USING (id){unfrozen}", True, True)
        if not part.never_deleted:
            deleted = "AFTER DELETE ON {} REFERENCING OLD TABLE AS old_rows"
            yield part.table, deleted, _sealing(part, f"old_rows o{unfrozen}", True, False)


def install_triggers(**signal: Any) -> None:
    """Make the database's triggers match the models. A trigger's name is the hash of what it does."""
    _keep_triggers_on({model._meta.db_table for model in guarded_models()})


def remove_triggers() -> None:
    """For the length of an upgrade, which seals what it writes by itself. The trail's own tables keep theirs."""
    _keep_triggers_on(trail_tables())


@transaction.atomic
def _keep_triggers_on(names: Collection[str]) -> None:
    tables = column_types(names)
    ((path,),) = query("SHOW search_path")
    settings = " ".join(f"SET {name} = '{value}'" for name, value in SPELLING.items()) + f" SET search_path = {path}"
    wanted = {
        PREFIX + hashlib.sha256(repr((trigger, settings)).encode()).hexdigest()[:16]: trigger
        for trigger in _wanted(tables)
        if trigger[0] in tables
    }
    listing = """SELECT proname, EXISTS (SELECT FROM pg_trigger WHERE tgfoid = pg_proc.oid) FROM pg_proc
        WHERE proname ~ %s AND pg_function_is_visible(oid)"""
    present = dict(query(listing, f"^{PREFIX}[0-9a-f]{{16}}$"))
    for name in sorted(present.keys() - wanted.keys()):
        query(f"DROP FUNCTION {quoted(name)} CASCADE")
    for name, (table, when, body) in wanted.items():
        if not present.get(name):
            query(
                f"""CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql {settings}
                AS $$ DECLARE made bigint; BEGIN {body} RETURN NULL; END $$;
                CREATE TRIGGER {name} {when.format(quoted(table))} FOR EACH STATEMENT EXECUTE FUNCTION {name}()"""
            )

"""Triggers that seal what each statement writes, and that refuse truncation.

Every model with one of the triggers of `casework.models.base` is sealed. The triggers name its columns, so they follow
the models after each migration rather than being written into the migrations.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.db import connection, models, transaction

from casework.models import AuditEvent, Case, ChainLink, Checkpoint, Job, Seal, User

DIGEST_BYTES = 16
PENDING = "samebatch.pending"
"""A setting that lasts for one transaction, and lists the events (e12) and seals (s40) that await the chain."""
PREFIX = "trail_"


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


def digest_sql(row: str, columns: Sequence[str]) -> str:
    """JSON spells numbers and times alike in every PostgreSQL, whatever its settings for display."""
    values = ", ".join(f"{row}.{connection.ops.quote_name(column)}" for column in columns)
    return f"substring(sha256(convert_to(jsonb_build_array({values})::text, 'UTF8')) FOR {DIGEST_BYTES})"


@cache
def guarded_models() -> list[type[models.Model]]:
    declared = [model for model in apps.get_models() if getattr(model._meta, "triggers", None)]
    return [*declared, Case.team.through, User.groups.through]


@cache
def sealed_parts() -> list[Part]:
    unsealed = (AuditEvent, Seal, ChainLink, Checkpoint, Job)
    return [part for model in guarded_models() if model not in unsealed for part in _parts_of(model)]


@cache
def chained_tables() -> frozenset[str]:
    return frozenset({AuditEvent._meta.db_table, *(part.table for part in sealed_parts())})


def _parts_of(model: type[models.Model]) -> Iterator[Part]:
    triggers = {trigger.name: trigger for trigger in getattr(model._meta, "triggers", ())}
    columns = {field.name: str(field.column) for field in model._meta.concrete_fields if field.name != "last_login"}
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


def _wanted() -> Iterator[tuple[str, str, str]]:
    """Each trigger's table, when it fires, and what it does."""
    inserted = "AFTER INSERT ON {} REFERENCING NEW TABLE AS new_rows"
    listed = _await_chain("(SELECT string_agg(' e' || id, '' ORDER BY id) FROM new_rows)")
    yield AuditEvent._meta.db_table, inserted, listed
    for model in guarded_models():
        yield model._meta.db_table, "BEFORE TRUNCATE ON {}", "RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;"
    for part in sealed_parts():
        yield part.table, inserted, _sealing(part, "new_rows n", False, True)
        if part.name == "fixed":
            continue
        unfrozen = f' WHERE o."{part.while_null}" IS NULL' if part.while_null else ""
        updated = "AFTER UPDATE ON {} REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows"
        yield part.table, updated, _sealing(part, f"old_rows o JOIN new_rows n USING (id){unfrozen}", True, True)
        names = {trigger.name for trigger in getattr(part.model._meta, "triggers", ())}
        if "never_deleted" not in names:
            deleted = "AFTER DELETE ON {} REFERENCING OLD TABLE AS old_rows"
            yield part.table, deleted, _sealing(part, f"old_rows o{unfrozen}", True, False)


def install_triggers(**signal: Any) -> None:
    """Make the database's triggers match the models. A trigger's name is the hash of what it does."""
    wanted = {PREFIX + hashlib.sha256(repr(trigger).encode()).hexdigest()[:16]: trigger for trigger in _wanted()}
    with transaction.atomic(), connection.cursor() as cursor:
        tables = set(connection.introspection.table_names(cursor))
        cursor.execute("SELECT tgname FROM pg_trigger WHERE starts_with(tgname, %s)", [PREFIX])
        present = {name for (name,) in cursor.fetchall()}
        for name in present - set(wanted):
            cursor.execute(f"DROP FUNCTION {connection.ops.quote_name(name)} CASCADE")
        for name, (table, when, body) in wanted.items():
            if name not in present and table in tables:
                cursor.execute(
                    f"""CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET timezone = 'UTC'
                    AS $$ DECLARE made bigint; BEGIN {body} RETURN NULL; END $$;
                    CREATE TRIGGER {name} {when.format(table)} FOR EACH STATEMENT EXECUTE FUNCTION {name}()"""
                )

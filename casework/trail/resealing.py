"""Seal what an upgrade does to rows, as one more write in each row's history.

A new seal starts from the row's digest as the upgrade found it, under the old columns. Where that is not what the last
seal left, the break stays in the chain, and `verify` finds it for good. So nothing here has to trust the old seals.
"""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from casework.database.queries import column_types, query, quoted
from casework.models import Seal
from casework.trail import chain, check_records
from casework.trail.check_records import NO_ROWS, digests_sql
from casework.trail.first_spelling import spelt
from casework.trail.layouts import Findings, Parts

ROWS_IN_A_SEAL = 2000
# Whatever changes a table's rows changes one of these. Without statistics, having its write lock counts as a change.
STATES = """SELECT relname, oid, relfilenode,
        ARRAY(SELECT (attnum, attname, atttypid, atttypmod)::text FROM pg_attribute WHERE attrelid = c.oid ORDER BY 1),
        CASE WHEN current_setting('track_counts')::bool THEN (
            pg_stat_get_xact_tuples_inserted(oid), pg_stat_get_xact_tuples_updated(oid),
            pg_stat_get_xact_tuples_deleted(oid)
        )::text WHEN oid IN (
            SELECT relation FROM pg_locks WHERE pid = pg_backend_pid() AND mode = 'RowExclusiveLock'
        ) THEN clock_timestamp()::text END
    FROM pg_class c WHERE relname = ANY(%s) AND pg_table_is_visible(oid)"""
RESEAL = f"""
    INSERT INTO {Seal._meta.db_table} ("table", part, columns, ids, before, after)
    SELECT %s, %s, %s::text[], array_agg(id), string_agg(before, ''), string_agg(after, '') FROM (
        SELECT id, o.digest AS before, n.digest AS after FROM {{old}} o FULL JOIN {{new}} n USING (id)
        WHERE o.digest IS DISTINCT FROM n.digest ORDER BY id
    ) AS written
    GROUP BY id / {ROWS_IN_A_SEAL}, before IS NULL, after IS NULL RETURNING id, cardinality(ids)"""


@dataclass(frozen=True)
class Resealed:
    rows: int
    findings: Findings


class Resealing:
    """Make it before the migrations run. It lasts for their transaction."""

    def __init__(self, parts: Parts, spelling: Mapping[str, str]) -> None:
        self._parts, self._spelling = parts, spelling
        self._states = _states(parts)

    def note(self, table: str) -> None:
        """Take the digests of a table that has not been written to yet."""
        if table not in self._parts or self._is_noted(table):
            return
        if present := column_types([table]).get(table):
            query(f"LOCK {quoted(table)} IN SHARE ROW EXCLUSIVE MODE")
        with spelt(self._spelling):
            for part, columns in self._parts[table].items():
                query(f"CREATE TABLE {_noted(table, part)} AS {digests_sql(table, columns, present)}")
                query(f"ANALYZE {_noted(table, part)}")

    def before_use(self, table: str) -> None:
        if table in self._parts and not self._is_noted(table) and not self.touched([table]):
            self.note(table)

    def touched(self, tables: Collection[str] = ()) -> set[str]:
        now = _states(tables or self._parts)
        return {table for table in tables or self._parts if now.get(table) != self._states.get(table)}

    def noted(self) -> set[str]:
        return {table for table in self._parts if self._is_noted(table)}

    def missed(self) -> set[str]:
        """Tables that were written to before their digests were taken, as through a view or a function."""
        return {table for table in self.touched() if not self._is_noted(table)}

    def renamed(self) -> dict[str, str]:
        former = {state[0]: table for table, state in self._states.items()}
        now = query("SELECT oid, relname FROM pg_class WHERE oid = ANY(%s::oid[])", list(former))
        return {former[oid]: name for oid, name in now if name != former[oid]}

    def reseal(self, table: str, parts: Mapping[str, list[str]]) -> Resealed:
        """From the parts that the table had to those given. Either may be none, as for a table that is renamed."""
        self.note(table)
        former, present = self._parts.get(table, {}), column_types([table]).get(table)
        findings = check_records.merged(check_records.differences(table, part, _noted(table, part)) for part in former)
        most = 0
        for part in sorted({*former, *parts}):
            old = _noted(table, part) if part in former else NO_ROWS
            statement = RESEAL.format(old=old, new=digests_sql(table, parts.get(part), present))
            seals = query(statement, table, part, parts.get(part) or former[part])
            chain.await_chain(number for number, _rows in seals)
            most = max(most, sum(rows for _number, rows in seals))
        return Resealed(most, findings)

    def close(self) -> None:
        if self._parts:
            noted = (_noted(table, part) for table, parts in self._parts.items() for part in parts)
            query(f"DROP TABLE IF EXISTS {', '.join(noted)}")

    def _is_noted(self, table: str) -> bool:
        """Asked of the database, since a migration may roll back a savepoint in which the digests were taken."""
        return query("SELECT to_regclass(%s) IS NOT NULL", _noted(table, next(iter(self._parts[table]))))[0][0]


def _noted(table: str, part: str) -> str:
    return "pg_temp.noted_" + hashlib.sha256(f"{table} {part}".encode()).hexdigest()[:16]


def _states(tables: Collection[str]) -> dict[str, list[Any]]:
    return {table: state for table, *state in query(STATES, list(tables))}

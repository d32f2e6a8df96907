"""Run ordinary migrations, those with `atomic = False` too, inside one transaction.

So an upgrade that is killed leaves nothing behind, and there is no moment at which rows are changed but not yet sealed.
"""

import copy
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib.postgres.operations import NotInTransactionMixin
from django.db import connection, transaction
from django.db.migrations import Migration, RunPython, RunSQL, SeparateDatabaseAndState

from casework.database.queries import query, quoted, read_unhindered
from casework.trail import sealing
from casework.trail.rendering import rendering_little

FREE_FORM = (RunPython, RunSQL, SeparateDatabaseAndState)
# PostgreSQL refuses to alter a table whose foreign keys still await their check.
CHECK_NOW = "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED"
ALTERS = re.compile(r"\b(?:(?:ALTER|DROP)\s+(?:TABLE|INDEX)|CREATE\s+(?:UNIQUE\s+)?INDEX|TRUNCATE|REINDEX)\b", re.I)
STARTS_TRIGGER = re.compile(r"\b(?:CREATE|REPLACE|CONSTRAINT|ENABLE)\s+TRIGGER\b", re.I)
USES_ROWS = re.compile(r"\b(?:SELECT|INSERT|UPDATE|DELETE|MERGE|TRUNCATE|(?:ALTER|DROP)\s+TABLE)\b", re.I)
# These name a table, but neither read nor change its rows.
ABOUT_A_TABLE = re.compile(
    r"""\bREFERENCES\s+\S+ | \bALTER\s+TABLE\s+\S+\s+(?:ADD|DROP)\s+CONSTRAINT
    | \bON\s+"?\w+"?\s*(?:;|FOR\s+EACH|IS\b)""",
    re.I | re.X,
)
# What only matters outside a transaction, and is refused inside one or would end it.
NEEDLESS = re.compile(
    r"""\A\s*(?:BEGIN|START\s+TRANSACTION)\s*(?:;|\Z) | (?:\A|(?<=;))\s*(?:COMMIT|VACUUM\b[\w\s",.()]*)\s*;?\s*\Z
    | (?<=\bINDEX)\s+CONCURRENTLY\b""",
    re.I | re.X,
)
# A cursor WITH HOLD is run at commit, so any commit fails for as long as this one is open.
NO_COMMIT = "DECLARE no_commit CURSOR WITH HOLD FOR SELECT concat('A migration may not commit.')::int"
GUARDS = """SELECT tgrelid, tgname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid
    WHERE NOT tgisinternal AND tgenabled = 'O' AND pg_table_is_visible(tgrelid) AND relname <> ALL(%s)
        AND tgrelid IN (SELECT tgrelid FROM pg_trigger WHERE tgname ~ '^(pgtrigger|trail)_')"""


class Migrating:
    """While migrations run, no trigger fires on a sealed table: a migration may fill a new column of fixed rows."""

    def __init__(self, before_use: Callable[[str], None]) -> None:
        self._before_use = before_use
        self._lifted: set[tuple[int, str]] = set()
        self._busy = False
        self.began = False
        self.changed_data = False

    def progress(self, action: str, migration: Migration | None = None, fake: bool = False) -> None:
        """The progress callback of the `MigrationExecutor`."""
        if migration is None or not action.endswith("apply_start"):
            return
        with self._aside():
            if not self.began:
                sealing.remove_triggers()
                self.began = True
            query(CHECK_NOW)
            self._lift_guards()
        self.changed_data |= any(isinstance(operation, FREE_FORM) for operation in migration.operations)
        migration.operations = [_in_transaction(operation) for operation in migration.operations]
        if action == "apply_start":
            migration.operations = list(rendering_little(migration.operations))

    def __call__(self, execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
        if self._busy or not self.began or not isinstance(sql, str):
            return execute(sql, *rest)
        with self._aside():
            if ALTERS.search(sql):
                query(CHECK_NOW)
            if USES_ROWS.search(sql):
                for word in sorted(set(re.findall(r"\w+", ABOUT_A_TABLE.sub(" ", sql)))):
                    self._before_use(word)
            result = execute(_without_needless(sql), *rest)
            if STARTS_TRIGGER.search(sql):
                self._lift_guards()
        return result

    def put_guards_back(self) -> None:
        query(CHECK_NOW)
        for trigger in query("SELECT tgrelid, tgname FROM pg_trigger WHERE tgenabled = 'D'"):
            if trigger in self._lifted:
                _switch("ENABLE", *trigger)

    def _lift_guards(self) -> None:
        for trigger in query(GUARDS, sealing.trail_tables()):
            query(CHECK_NOW)
            _switch("DISABLE", *trigger)
            self._lifted.add(trigger)

    @contextmanager
    def _aside(self) -> Iterator[None]:
        self._busy = True
        try:
            yield
        finally:
            self._busy = False


@contextmanager
def migrating(before_use: Callable[[str], None] = lambda table: None) -> Iterator[Migrating]:
    """`before_use` is given each word of a statement that may name a table whose rows it is about to use.

    Once a migration has begun, the sealing triggers are gone, and the caller must install them again.
    """
    running = Migrating(before_use)
    with transaction.atomic():
        read_unhindered()
        query(NO_COMMIT)
        with connection.execute_wrapper(running):
            yield running
        running.put_guards_back()
        query("CLOSE no_commit")


def _without_needless(sql: str) -> str:
    """Quoted text stays as it is."""
    if not NEEDLESS.search(sql):
        return sql
    texts = [found.span() for found in re.finditer(r"'[^']*'|\$(\w*)\$.*?\$\1\$", sql, re.S)]
    kept = NEEDLESS.sub(lambda found: found[0] if any(a < found.start() < b for a, b in texts) else "", sql)
    return kept if kept.strip() else "SELECT"


def _switch(how: str, table: int, trigger: str) -> None:
    ((name,),) = query("SELECT %s::oid::regclass::text", table)
    query(f"ALTER TABLE {name} {how} TRIGGER {quoted(trigger)}")


def _in_transaction(operation: Any) -> Any:
    """An index that would be built concurrently is built plainly: the site is stopped anyway."""
    if isinstance(operation, NotInTransactionMixin):
        operation = copy.copy(operation)
        vars(operation)["_ensure_not_in_transaction"] = lambda schema_editor: None
    return operation

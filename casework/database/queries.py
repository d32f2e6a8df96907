"""Plain SQL, for work on tables that need not match today's models."""

from collections.abc import Iterable
from typing import Any

from django.db import connection
from django.db.models import BooleanField, Func

from casework.database.session import SPELLING

TIME_LIMITS = ("statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout", "transaction_timeout")
_WANTED = SPELLING | dict.fromkeys(TIME_LIMITS, "0") | {"row_security": "off", "jit": "off"}
UNHINDERED = f"""SELECT set_config(name, value, true)
    FROM (VALUES {", ".join(map(str, _WANTED.items()))}) AS wanted (name, value)
    WHERE current_setting(name, true) IS NOT NULL"""


class AnyOf(Func):
    """A field is in an array. That is made first and the rows found by the index, whatever the planner expects."""

    template, arg_joiner, output_field = "%(expressions)s)", " = ANY(", BooleanField()


def query(sql: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values or None)
        return cursor.fetchall() if cursor.description else []


def quoted(*names: str) -> str:
    return ", ".join('"{}"'.format(name.replace('"', '""')) for name in names)


def has_table(name: str) -> bool:
    return query("SELECT to_regclass(%s) IS NOT NULL", quoted(name))[0][0]


def column_types(tables: Iterable[str]) -> dict[str, dict[str, str]]:
    """Those of the tables that exist, each with its columns and their types."""
    listing = """SELECT name, attname, format_type(atttypid, NULL)
        FROM unnest(%s::text[]) AS name JOIN pg_attribute ON attrelid = to_regclass(quote_ident(name))
        WHERE attnum > 0 AND NOT attisdropped ORDER BY attnum"""
    found: dict[str, dict[str, str]] = {}
    for table, column, kind in query(listing, list(set(tables))):
        found.setdefault(table, {})[column] = kind
    return found


def read_unhindered() -> None:
    """For a transaction that reads every row: it may be long, and a policy that hides rows must fail it."""
    query(UNHINDERED)

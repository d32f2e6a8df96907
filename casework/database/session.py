"""The settings that Samebatch relies on, whatever the server, the database, the role or the environment say.

They are set after connecting, which outranks all of those and passes through a pooler.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import psycopg
from django.core.exceptions import ImproperlyConfigured
from psycopg import sql

PENDING = "samebatch.pending"
"""A setting that lasts for one transaction, and lists the events (e12) and seals (s40) that await the chain."""
SPELLING = {
    "DateStyle": "ISO, YMD",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "bytea_output": "hex",
    "extra_float_digits": "3",
}
"""How values are written as text, and so what their digests are."""
BEHAVIOUR = {
    "array_nulls": "on",
    "client_encoding": "UTF8",
    "default_transaction_deferrable": "off",
    # The chain's head is read after its lock is won, so each statement must see what was committed meanwhile.
    "default_transaction_isolation": "read committed",
    "default_transaction_read_only": "off",
    # Locks are held on idle connections.
    "idle_session_timeout": "0",
    # Planning a prepared query again for each set of ids takes many times as long as running it.
    "plan_cache_mode": "force_generic_plan",
    "quote_all_identifiers": "off",
    "standard_conforming_strings": "on",
    # A machine that vanishes must lose its locks within a minute.
    "tcp_keepalives_count": "3",
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "transform_null_equals": "off",
    # A default for this would have Samebatch chain seals that it never made.
    PENDING: "",
}
LABORATORIES = """SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE relname = 'casework_chainlink' AND relkind = 'r' AND relpersistence <> 't' ORDER BY nspname"""


def settle(connection: psycopg.Connection[Any], link_mac: Callable[[int, str], str]) -> None:
    """Set a new connection up. It must be in autocommit. `link_mac` tells this laboratory's chain from another's."""
    _set(connection, SPELLING | BEHAVIOUR)
    path = [name for (name,) in connection.execute("SELECT pg_catalog.unnest(pg_catalog.current_schemas(false))")]
    _set(connection, {"search_path": "pg_catalog"})
    schema = sql.Identifier(_schema(connection, path, link_mac)).as_string(connection)
    _set(connection, {"search_path": f"{schema}, pg_temp"})
    if connection.execute("SHOW session_replication_role").fetchone() == ("replica",):
        try:
            _set(connection, {"session_replication_role": "origin"})
        except psycopg.errors.InsufficientPrivilege:
            connection.close()
            raise ImproperlyConfigured(
                "The database's session_replication_role is 'replica', which switches off the triggers that guard and "
                "seal the records. Have a superuser reset it for the server, the database and the role."
            ) from None


def _set(connection: psycopg.Connection[Any], values: Mapping[str, str]) -> None:
    calls = ", ".join(["pg_catalog.set_config(%s, %s, false)"] * len(values))
    connection.execute(f"SELECT {calls}", [text for pair in values.items() for text in pair])


def _schema(connection: psycopg.Connection[Any], path: list[str], link_mac: Callable[[int, str], str]) -> str:
    """The one schema in use. A changed search path must not start a second, empty laboratory beside the first."""
    laboratories = [name for (name,) in connection.execute(LABORATORIES)]
    for name in path:
        if name in laboratories:
            return name
    for name in laboratories:
        first = sql.SQL("SELECT id, hash, mac FROM {}.casework_chainlink ORDER BY id LIMIT 1")
        with suppress(psycopg.errors.InsufficientPrivilege):
            link = connection.execute(first.format(sql.Identifier(name))).fetchone()
            if link and link[2] == link_mac(link[0], link[1]):
                return name
    return next((name for name in path if not name.startswith("pg_")), "public")

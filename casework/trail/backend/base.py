"""Django's PostgreSQL backend, adding each transaction's events and seals to the hash chain as it commits.

Chaining at the last moment lets writers work side by side: they take turns only for the commit itself.
"""

import re
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.db.backends.postgresql import base

from casework.database import session
from casework.trail.keys import link_mac

WRITE = re.compile(r'\s*(?:INSERT INTO|UPDATE|DELETE FROM) "?(\w+)')


class DatabaseWrapper(base.DatabaseWrapper):
    _server_started: object = None
    """When the server that last answered was started: on an instance for its thread, and here for the process."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.execute_wrappers.append(self._in_transaction)

    def init_connection_state(self) -> None:
        super().init_connection_state()
        # DATABASE_URL may name a level, which psycopg would then ask for at every BEGIN.
        self.connection.isolation_level = None
        session.settle(self.connection, link_mac)
        started = self.connection.execute("SELECT pg_catalog.pg_postmaster_start_time()").fetchone()
        if {self._server_started, DatabaseWrapper._server_started} - {None, started}:
            from casework.database.memories import forget_all

            forget_all()
        self._server_started = DatabaseWrapper._server_started = started

    def _in_transaction(self, execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
        """A lone statement would commit by itself, and so pass the chain by."""
        if not self.in_atomic_block and isinstance(sql, str) and (written := WRITE.match(sql)):
            from casework.trail.sealing import chained_tables

            if written[1] in chained_tables():
                with transaction.atomic(using=self.alias):
                    return execute(sql, *rest)
        return execute(sql, *rest)

    def commit(self) -> None:
        from casework.trail.chain import extend_chain

        # Django has left the atomic block by now, so the chain's own inserts must not open another.
        self.in_atomic_block = True
        try:
            extend_chain()
        except BaseException:
            self.in_atomic_block = False
            self.rollback()
            raise
        self.in_atomic_block = False
        super().commit()

"""PostgreSQL advisory locks, which hold across processes and machines and end with their holder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.db import DatabaseError, InterfaceError, connection


class Lock(IntEnum):
    MIGRATION = 1
    JOB = 2
    METHOD_VERSION = 3
    REGISTER = 4
    EVIDENCE = 5
    CHAIN = 6
    SIGNING = 7
    CUSTODY = 8
    OPERATIONS = 9
    SCREENING = 10
    NOTICES = 11
    SCHEDULE = 12
    GROUPING = 20
    AMOUNTS = 30


def _call(function: str, lock: Lock, number: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s::bigint)", [(lock << 56) | number])
        return bool(cursor.fetchone()[0])


def hold_until_commit(lock: Lock, number: int = 0) -> None:
    _call("pg_advisory_xact_lock", lock, number)


@contextmanager
def holding(lock: Lock, number: int = 0, *, wait: bool = True) -> Iterator[bool]:
    """Hold a lock across transactions. Yields False if another process has it and `wait` is off."""
    held = _call("pg_advisory_lock" if wait else "pg_try_advisory_lock", lock, number) or wait
    try:
        yield held
    finally:
        if held:
            # A lost connection has already given the lock up.
            with suppress(DatabaseError, InterfaceError):
                _call("pg_advisory_unlock", lock, number)

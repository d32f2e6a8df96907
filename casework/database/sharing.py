"""Locks that many share while they work, and that an erasure takes for itself."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.db import DatabaseError, InterfaceError, OperationalError, transaction
from psycopg.errors import DeadlockDetected, LockNotAvailable

from casework.database.locks import Lock
from casework.database.queries import query


class Busy(Exception):
    """Those who share the lock have not let go in time."""


def jobs_may_run() -> AbstractContextManager[None]:
    """For a job's turn, which may hold in memory what an erasure would take from under it."""
    return _sharing(Lock.JOB)


def files_kept() -> AbstractContextManager[None]:
    """No evidence file is deleted meanwhile. Enter it before the snapshot that lists the files."""
    return _sharing(Lock.EVIDENCE)


def alone_until_commit(lock: Lock, patience_s: float) -> None:
    """Wait for those who share `Lock.JOB` or `Lock.EVIDENCE`, and keep others out. Raises `Busy`."""
    try:
        with transaction.atomic():
            ((usual,),) = query("SHOW lock_timeout")
            query("SELECT set_config('lock_timeout', %s, true)", f"{round(1000 * patience_s)}ms")
            query("SELECT pg_advisory_xact_lock(%s::bigint)", lock << 56)
            query("SELECT set_config('lock_timeout', %s, true)", usual)
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            raise Busy from error
        raise


@contextmanager
def _sharing(lock: Lock) -> Iterator[None]:
    """The lock's number 0, which is no job's and no file's."""
    query("SELECT pg_advisory_lock_shared(%s::bigint)", lock << 56)
    try:
        yield
    finally:
        # A lost connection has already given the lock up.
        with suppress(DatabaseError, InterfaceError):
            query("SELECT pg_advisory_unlock_shared(%s::bigint)", lock << 56)

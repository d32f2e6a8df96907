"""Tell the site's own troubles, which pass, from faults of the input or of the code."""

from dataclasses import dataclass

from django.db import InterfaceError, OperationalError
from django.utils.translation import gettext as _
from psycopg.errors import DiskFull

from casework.files.storage import FULL, StoreAway

# A lost connection has no state, or one of these: connection failed, too many of them, server stopping or starting.
AWAY_STATES = ("08", "53300", "57P")


@dataclass(frozen=True)
class Trouble:
    cause: str
    disk_is_full: bool = False
    database_is_away: bool = False


def trouble_behind(error: BaseException) -> Trouble | None:
    if isinstance(error.__cause__, DiskFull):
        return Trouble(_("The database's disk is full."), disk_is_full=True)
    if isinstance(error, OSError) and error.errno in FULL:
        return Trouble(_("The server's disk is full."), disk_is_full=True)
    if isinstance(error, StoreAway):
        return Trouble(_("The evidence store cannot be used. %s.") % error.strerror)
    if isinstance(error, OperationalError | InterfaceError):
        state = getattr(error.__cause__, "sqlstate", None)
        if state is None or state.startswith(AWAY_STATES):
            return Trouble(_("The database cannot be reached."), database_is_away=True)
    return None

"""Numbers without gaps or clashes, even after the database has gone back to an earlier state.

Nothing tells what was given out in the stretch that was lost, and another copy of the same state may be running too.
So a laboratory that has gone back takes a mark at random for its numbers, and a start at random for its records' ids.
"""

import secrets
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from casework.database.queries import query
from casework.models import Counter
from casework.services import audit
from casework.trail import history, signing

NEW_SERIES = "trail.series_started"
# No vowels, so no words; and nothing that reads as 0 or 1.
LETTERS, MARK_LENGTH = "23456789BCDFGHJKMNPQRSTVWXZ", 5
# The ids stay far under 2**53, which JavaScript still counts exactly.
ID_BLOCK, BLOCKS_SKIPPED = 10**6, range(10**3, 10**6)
SEQUENCES = """SELECT seqrelid::int8, has_sequence_privilege(seqrelid, 'UPDATE'), pg_sequence_last_value(seqrelid)
    FROM pg_sequence JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = seqrelid
        AND refclassid = 'pg_class'::regclass
    WHERE seqtypid = 'bigint'::regtype
        AND refobjid IN (SELECT to_regclass(quote_ident(name)) FROM unnest(%s::text[]) AS name)"""


def next_number(prefix: str, digits: int) -> str:
    """Such as R-2026-0012, or R-2026-K7QM2-0001 after a restore.

    The counter stays locked until the caller commits, and a rollback gives the number back.
    """
    if (lost := signing.lost_head()) and not _series_since(lost):
        start_series(lost_head=lost["hash"])
    series = "-".join(filter(None, [prefix, str(timezone.localdate().year), mark()]))
    counter, _ = Counter.objects.select_for_update().get_or_create(series=series)
    counter.last += 1
    counter.save()
    # Signed at once, the loss of this number will show, however soon it comes.
    if all(waiting[1] is not signing.sign_head for waiting in connection.run_on_commit):
        transaction.on_commit(signing.sign_head, robust=True)
    return f"{counter.series}-{counter.last:0{digits}}"


def mark() -> str:
    """What new numbers carry; "" in a laboratory that has never gone back."""
    return next((series["mark"] for series in reversed(history.told(NEW_SERIES))), "")


def start_series(*, lost_head: str = "", ids_from: int | None = None) -> None:
    new = "".join(secrets.choice(LETTERS) for _ in range(MARK_LENGTH))
    audit.append([history.event(NEW_SERIES, new, {"mark": new, "lost_head": lost_head, "ids_from": ids_from})])


def may_skip_ids() -> bool:
    return all(allowed for _sequence, allowed, _last in _sequences())


def skip_ids(to: int | None = None) -> int:
    """Have every table go on from an id far beyond those given so far, and return it."""
    last_ids = {sequence: last or 0 for sequence, _allowed, last in _sequences()}
    to = to or ID_BLOCK * (max(last_ids.values(), default=0) // ID_BLOCK + secrets.choice(BLOCKS_SKIPPED))
    behind = [sequence for sequence, last in last_ids.items() if last < to]
    query("SELECT setval(sequence::regclass, %s) FROM unnest(%s::int8[]) AS sequence", to, behind)
    return to


def watch() -> None:
    """A running service's chore: the site goes on after a failover, long before anyone records the break."""
    if not (lost := signing.lost_head()):
        return
    since = _series_since(lost)
    if not any(series["ids_from"] for series in since) and may_skip_ids():
        start_series(lost_head=lost["hash"], ids_from=skip_ids())
    elif not since:
        start_series(lost_head=lost["hash"])


def _series_since(lost: dict[str, Any]) -> list[dict[str, Any]]:
    return [series for series in history.told(NEW_SERIES) if series["lost_head"] == lost["hash"]]


def _sequences() -> list[tuple[int, bool, int | None]]:
    ours = [name for name in connection.introspection.django_table_names() if not name.startswith("django_")]
    return query(SEQUENCES, ours)

"""A page of a long list: its count and ids from a narrow query, and then its records from a prepared one."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import Count, QuerySet, Window

from casework.database import prepared

Selector = Callable[[Any], QuerySet]
"""Gets a user, and keeps to the rules of `prepared.fetch`."""


def records(select: Selector, user: Any, ids: Sequence[int]) -> list[Any]:
    """Those of a selector with these ids, in the same order."""
    if "<" in select.__qualname__:
        raise TypeError(f"{select.__qualname__} is made anew each time, and would get a new statement each time.")
    found = {record.pk: record for record in prepared.fetch(_chosen, (select,), user, ids)} if ids else {}
    return [found[pk] for pk in ids if pk in found]


def _chosen(of: tuple[Selector], user: Any, ids: list[int]) -> QuerySet:
    return of[0](user).filter(pk__in=ids).order_by()


class Listing:
    """For a paginator. `ids` has a `count()`, and can be sliced."""

    def __init__(self, select: Selector, user: Any, ids: Any) -> None:
        self._select, self._user, self._ids = select, user, ids

    def count(self) -> int:
        return self._ids.count()

    def __getitem__(self, part: slice) -> list[Any]:
        return records(self._select, self._user, list(self._ids[part]))


class Matches:
    """The ids of filtered rows. Finding them is the work, so one pass counts them and takes the expected page."""

    def __init__(self, rows: QuerySet, page: str, size: int) -> None:
        self._ids = rows.values_list("pk", flat=True)
        self._start = size * (int(page) - 1) if page.isdecimal() and len(page) < 10 and int(page) else 0
        self._found = list(rows.values_list("pk", Window(Count("*")))[self._start : self._start + size])

    def count(self) -> int:
        return self._found[0][1] if self._found else self._start and self._ids.count()

    def __getitem__(self, part: slice) -> Sequence[int]:
        if part.start == self._start and part.stop - part.start <= len(self._found):
            return [pk for pk, _ in self._found[: part.stop - part.start]]
        return list(self._ids[part])


def listing(select: Selector, user: Any, filters: Any, narrowed: QuerySet | None, page: str, size: int) -> Listing:
    """`narrowed` is what a `FilterSet` left of the rows, or None if it was asked nothing."""
    if narrowed is None:
        return Listing(select, user, prepared.Rows(_unasked, (select, filters), user))
    return Listing(select, user, Matches(narrowed, page, size))


def _unasked(of: tuple[Selector, Any], user: Any) -> QuerySet:
    select, filters = of
    return filters({}, select(user)).qs.values_list("pk", flat=True)

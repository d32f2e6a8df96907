"""A person's notices of new links."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from casework.models import Sample, User
from profiling.models import Notice, QualityFlag, Scoring
from profiling.models.profiles import searchable
from profiling.selectors.links import in_search, standing_links
from profiling.wording import chance_links

MOST_COUNTED = 999


def notices_for(user: User) -> QuerySet[Any]:
    """Each says whether its link `stands`, whether the other sample is `open` to the user, and if one is `flagged`."""
    flags = QualityFlag.objects.visible_to(user).filter(searchable("profile"), cleared_at=None)
    return (
        Notice.objects.visible_to(user)
        .filter(user=user)
        .select_related("sample__seizure__case", "other_sample__seizure__case__owner")
        .annotate(
            stands=_stands(),
            open=Exists(Sample.objects.visible_to(user).filter(pk=OuterRef("other_sample"))),
            flagged=Exists(flags.filter(_is_either("profile__sample"))),
        )
    )


def with_chance(notices: Iterable[Any]) -> list[Any]:
    """Give each notice whose link stands its `scoring`, and in words how many such links `chance` would give."""
    shown = list(notices)
    links = standing_links().filter(_is_either("first__sample"), _is_either("second__sample"))
    standing = Notice.objects.filter(pk__in=[notice.pk for notice in shown if notice.stands])
    used = dict(standing.values_list("id", Subquery(links.values("scoring")[:1])))
    scorings = Scoring.objects.select_related("validation").in_bulk(set(used.values()))
    chances = {pk: chance_links(scoring.error_rates, in_search(scoring) - 1) for pk, scoring in scorings.items()}
    for notice in shown:
        notice.scoring, notice.chance = scorings.get(used.get(notice.pk)), chances.get(used.get(notice.pk), "")
    return shown


def unread(user: User) -> QuerySet[Notice]:
    return notices_for(user).filter(read_at=None, stands=True)


def newest_unread(user: User, most: int) -> list[int]:
    """The ids of the first of `unread`. Every page asks for these, so it takes the cheapest way."""
    waiting = Notice.objects.visible_to(user).filter(user=user, read_at=None).values_list("id", flat=True)
    found: list[int] = []
    size = most
    while len(found) < most:
        block = list(waiting[:size])
        found += _standing(block)
        if len(block) < size:
            break
        waiting, size = waiting.filter(pk__lt=block[-1]), 2 * size
    return found[:most]


def unread_count(request: Any) -> int:
    return len(newest_unread(request.user, MOST_COUNTED))


def _is_either(path: str) -> Q:
    return Q(**{path: OuterRef("sample")}) | Q(**{path: OuterRef("other_sample")})


def _stands() -> Exists:
    """No score joins a sample to itself, so this finds the pair in either order."""
    return Exists(standing_links().filter(_is_either("first__sample"), _is_either("second__sample")))


@cache
def _stands_sql() -> tuple[str, Sequence[Any]]:
    """It is the same for everyone, and takes longer to build than to run."""
    return Notice.objects.annotate(stands=_stands()).order_by().values("id", "stands").query.sql_with_params()


def _standing(ids: list[int]) -> list[int]:
    if not ids:
        return []
    sql, values = _stands_sql()
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT id FROM ({sql}) AS n WHERE id = ANY(%s) AND stands ORDER BY id DESC", [*values, ids])
        return [number for (number,) in cursor.fetchall()]

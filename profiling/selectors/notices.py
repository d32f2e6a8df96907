"""A person's notices of new links."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from casework.models import Sample, User
from profiling.models import Notice, QualityFlag
from profiling.models.profiles import searchable
from profiling.selectors.links import in_search, standing_links
from profiling.selectors.seizure_links import links_of_pairs
from profiling.wording import chance_links

MOST_COUNTED = 999


def notices_for(user: User) -> QuerySet[Any]:
    """Each says whether its link `stands`, whether the other sample is `open` to the user, and if one is `flagged`.

    A notice names the first two samples that were linked, and stands while any two of their seizures are.
    """
    flags = QualityFlag.objects.visible_to(user).filter(searchable("profile"), cleared_at=None)
    return (
        Notice.objects.visible_to(user)
        .filter(user=user)
        .select_related("sample__seizure__case", "other_sample__seizure__case__owner")
        .annotate(
            stands=_stands(),
            open=Exists(Sample.objects.visible_to(user).filter(pk=OuterRef("other_sample"))),
            flagged=Exists(
                flags.filter(Q(profile__sample=OuterRef("sample")) | Q(profile__sample=OuterRef("other_sample")))
            ),
        )
    )


def one_for_each_pair(notices: QuerySet[Any]) -> QuerySet[Any]:
    """Moves, and the first release, leave several for one pair of seizures, and some within one."""
    return notices.filter(_is_first()).exclude(sample__seizure=F("other_sample__seizure"))


def with_chance(notices: Iterable[Any]) -> list[Any]:
    """Give each notice the link `between` its seizures, its `scoring`, and in words how many `chance` would give.

    One whose link does not stand, or leads into a restricted case, gets none of these.
    """
    shown = list(notices)
    pairs = {one.pk: (one.sample.seizure_id, one.other_sample.seizure_id) for one in shown if one.stands and one.open}
    links = links_of_pairs(set(pairs.values()))
    scorings = {link.strongest.scoring for link in links.values()}
    chances = {scoring: chance_links(scoring.error_rates, in_search(scoring) - 1) for scoring in scorings}
    for notice in shown:
        notice.between = links.get(pairs.get(notice.pk, (0, 0)))
        notice.scoring = notice.between and notice.between.strongest.scoring
        notice.chance = chances.get(notice.scoring, "")
    return shown


def unread(user: User) -> QuerySet[Notice]:
    return one_for_each_pair(notices_for(user)).filter(read_at=None, stands=True)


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


def _joins(one: str, other: str) -> Q:
    """Whether the samples at these paths are of the notice's two seizures, in either order."""
    own, theirs = OuterRef("sample__seizure"), OuterRef("other_sample__seizure")
    return Q(**{f"{one}__seizure": own, f"{other}__seizure": theirs})


def _stands() -> Q:
    one_way, other_way = (
        Exists(standing_links().filter(_joins(f"{one}__sample", f"{other}__sample")))
        for one, other in (("first", "second"), ("second", "first"))
    )
    return ~Q(sample__seizure=F("other_sample__seizure")) & (one_way | other_way)


def _is_first() -> Q:
    """An earlier notice from the other end counts only while its owner may still see that end."""
    earlier = Notice.objects.filter(user=OuterRef("user"), pk__lt=OuterRef("pk"))
    in_sight = Q(sample__seizure__case__restricted=False) | Q(sample__seizure__case__team=F("user"))
    from_other_end = earlier.filter(_joins("other_sample", "sample"), in_sight)
    return ~Q(Exists(earlier.filter(_joins("sample", "other_sample")))) & ~Q(Exists(from_other_end))


@cache
def _stands_sql() -> tuple[str, Sequence[Any]]:
    """It is the same for everyone, and takes longer to build than to run."""
    return (
        Notice.objects.annotate(stands=_stands() & _is_first())
        .order_by()
        .values("id", "stands")
        .query.sql_with_params()
    )


def _standing(ids: list[int]) -> list[int]:
    if not ids:
        return []
    sql, values = _stands_sql()
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT id FROM ({sql}) AS n WHERE id = ANY(%s) AND stands ORDER BY id DESC", [*values, ids])
        return [number for (number,) in cursor.fetchall()]

"""A person's notices of new links."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce, Greatest, Least

from casework.database import prepared
from casework.database.queries import AnyOf
from casework.models import Sample, User
from profiling.models import Notice, Profile, QualityFlag
from profiling.models.profiles import searchable
from profiling.selectors.links import in_search, standing_links
from profiling.selectors.seizure_links import between_seizures, links_of_pairs
from profiling.wording import chance_links

MOST_COUNTED = 100
"""The menu says "99+" from here on."""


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
            flagged=Exists(flags.filter(_is_either("profile__sample"))),
        )
    )


def one_for_each_pair(user: User) -> QuerySet[Any]:
    """Moves, and the first release, leave several for one pair of seizures, and some within one."""
    ends = ("sample__seizure", "other_sample__seizure")
    own = Notice.objects.visible_to(user).filter(user=user).exclude(sample__seizure=F("other_sample__seizure"))
    pairs = own.order_by().values(low=Least(*ends), high=Greatest(*ends))
    firsts = pairs.annotate(first=Coalesce(Min("id", filter=Q(read_at=None)), Min("id"))).values("first")
    return notices_for(user).filter(pk__in=firsts)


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


def shown_notices(user: User, ids: list[int]) -> list[Any]:
    return with_chance(prepared.fetch(lambda user, ids: notices_for(user).filter(pk__in=ids), user, ids))


def unread(user: User) -> QuerySet[Notice]:
    return one_for_each_pair(user).filter(read_at=None, stands=True)


def newest_unread(user: User, most: int) -> list[int]:
    """The ids of the first of `unread`. Every page asks for these, so it takes the cheapest way."""
    rows = prepared.Rows(_waiting, user)[: 2 * most]
    if len(found := _first_standing(rows, most)) < most and len(rows) == 2 * most:
        return _first_standing(prepared.fetch(_waiting, user), most)
    return found


def _first_standing(rows: Sequence[tuple[int, int, int]], most: int) -> list[int]:
    firsts = sorted({frozenset(ends): pk for pk, *ends in rows if ends[0] != ends[1]}.values(), reverse=True)
    found: list[int] = []
    while firsts and len(found) < most:
        block, firsts = firsts[:most], firsts[most:]
        standing = _standing(block, of_seizures=False)
        found += sorted(standing | _standing(list(set(block) - standing), of_seizures=True), reverse=True)
    return found[:most]


def _waiting(user: User) -> QuerySet[Notice, Any]:
    waiting = Notice.objects.visible_to(user).filter(user=user, read_at=None)
    return waiting.values_list("id", "sample__seizure", "other_sample__seizure")


def unread_ids(request: Any) -> list[int]:
    """Worked out once for a request."""
    if "unread_ids" not in vars(request):
        request.unread_ids = newest_unread(request.user, MOST_COUNTED)
    return request.unread_ids


def unread_count(request: Any) -> int:
    return len(unread_ids(request))


def _is_either(path: str) -> Q:
    return Q(**{path: OuterRef("sample")}) | Q(**{path: OuterRef("other_sample")})


def _stands() -> Exists:
    own, theirs = (OuterRef(OuterRef(f"{end}__seizure")) for end in ("sample", "other_sample"))
    both = Profile.objects.filter(Q(sample__seizure=own) | Q(sample__seizure=theirs)).order_by().values("id")
    return Exists(between_seizures().filter(*(AnyOf(end, ArraySubquery(both)) for end in ("first", "second"))))


def _samples_stand() -> Exists:
    """Mostly true, and much quicker to tell. No score joins a sample to itself, so this finds either order."""
    return Exists(standing_links().filter(_is_either("first__sample"), _is_either("second__sample")))


def _standing(ids: Sequence[int], *, of_seizures: bool) -> set[int]:
    def standing(ids: list[int], of_seizures: bool) -> QuerySet[Notice, Any]:
        notices = Notice.objects.annotate(stands=_stands() if of_seizures else _samples_stand())
        # As a column and not a condition, PostgreSQL looks each notice up instead of joining all links.
        return notices.filter(pk__in=ids).order_by().values_list("id", "stands")

    return {pk for pk, stands in prepared.fetch(standing, ids, of_seizures) if stands} if ids else set()

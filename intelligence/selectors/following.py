"""What is new in the batches that a person follows."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet

from casework.database import prepared
from casework.models import User
from intelligence.models import Follow, Membership
from intelligence.selectors.batches import members_for


@dataclass(frozen=True)
class News:
    follow: Follow
    new: list[int]


def news_for(user: User) -> list[News]:
    """For each followed batch that has grown, its newcomers."""
    if not (follows := prepared.fetch(_follows, user)):
        return []
    members = defaultdict(set)
    for batch, sample in prepared.fetch(_members, user, [follow.batch_id for follow in follows]):
        members[batch].add(sample)
    return [News(one, new) for one in follows if (new := sorted(members[one.batch_id] - set(one.known)))]


def _follows(user: User) -> QuerySet[Follow]:
    return Follow.objects.filter(user=user.pk)


def _members(user: User, batches: Collection[int]) -> QuerySet[Membership, tuple[int, int]]:
    return members_for(user).filter(batch__in=batches).values_list("batch", "sample")

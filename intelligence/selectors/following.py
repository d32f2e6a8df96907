"""What is new in the batches that a person follows."""

from collections import defaultdict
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
    known, unknown = {follow.batch_id: set(follow.known) for follow in follows}, {}
    # The gate is slow for a large batch, and most of its members are known.
    for pk, batch, sample in prepared.fetch(_members, known):
        if sample not in known[batch]:
            unknown[pk] = batch, sample
    new = defaultdict(list)
    for batch, sample in sorted(unknown[pk] for pk in prepared.fetch(_seen, user, unknown)):
        new[batch].append(sample)
    return [News(follow, new[follow.batch_id]) for follow in follows if follow.batch_id in new]


def _follows(user: User) -> QuerySet[Follow]:
    return Follow.objects.filter(user=user.pk)


def _members(batches: list[int]) -> QuerySet[Membership, tuple[int, int, int]]:
    members = Membership.objects.filter(batch__in=batches, state=Membership.State.MEMBER)
    return members.order_by().values_list("id", "batch", "sample")


def _seen(user: User, memberships: list[int]) -> QuerySet[Membership, int]:
    return members_for(user).filter(pk__in=memberships).values_list("id", flat=True)

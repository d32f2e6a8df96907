"""What is new in the batches that a person follows."""

from collections import defaultdict
from dataclasses import dataclass

from casework.models import User
from intelligence.models import Follow
from intelligence.selectors.batches import members_for


@dataclass(frozen=True)
class News:
    follow: Follow
    new: list[int]


def news_for(user: User) -> list[News]:
    """For each followed batch that has grown, its newcomers."""
    follows = list(Follow.objects.filter(user=user))
    members = defaultdict(set)
    rows = members_for(user).filter(batch__in=[follow.batch_id for follow in follows])
    for batch, sample in rows.values_list("batch", "sample"):
        members[batch].add(sample)
    return [News(one, new) for one in follows if (new := sorted(members[one.batch_id] - set(one.known)))]

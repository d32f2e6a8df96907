"""A person's notices of new links."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from casework.models import Sample, User
from profiling.models import Notice, QualityFlag
from profiling.models.profiles import searchable
from profiling.selectors.links import standing_links

MOST_COUNTED = 999


def notices_for(user: User) -> QuerySet[Any]:
    """Each says whether its link `stands`, whether the other sample is `open` to the user, and if one is `flagged`."""
    mine, other = OuterRef("sample"), OuterRef("other_sample")
    links = standing_links()
    stands = Exists(links.filter(first__sample=mine, second__sample=other)) | Exists(
        links.filter(first__sample=other, second__sample=mine)
    )
    flags = QualityFlag.objects.visible_to(user).filter(searchable("profile"), cleared_at=None)
    return (
        Notice.objects.visible_to(user)
        .filter(user=user)
        .select_related("sample__seizure__case", "other_sample__seizure__case__owner")
        .annotate(
            stands=stands,
            open=Exists(Sample.objects.visible_to(user).filter(pk=other)),
            flagged=Exists(flags.filter(profile__sample=mine)) | Exists(flags.filter(profile__sample=other)),
        )
    )


def unread(user: User) -> QuerySet[Notice]:
    return notices_for(user).filter(read_at=None, stands=True)


def unread_count(request: Any) -> int:
    return len(unread(request.user).values_list("id")[:MOST_COUNTED])

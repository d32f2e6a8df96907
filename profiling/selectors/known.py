"""The samples of known batch that a validation learns from."""

from dataclasses import dataclass

from django.db.models import Case, F, Q, QuerySet, When
from django.utils import timezone

from chemometrics.origins import Origin
from chemometrics.profiles import Profiles
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import searchable


@dataclass(frozen=True)
class Known:
    ids: list[int]
    profiles: Profiles
    sources: list[str]
    origins: list[Origin]


def marked_profiles(version: MethodVersion) -> QuerySet[Profile]:
    """One profile for each sample, since replicate runs differ less than samples of a batch do and would flatter every
    measure. None from a restricted case, since all staff see the result.
    """
    marked = Profile.objects.filter(searchable(), version=version, sample__seizure__case__restricted=False)
    return marked.exclude(sample__known_source="").order_by("sample_id", "-id").distinct("sample_id")


def known_samples(version: MethodVersion) -> Known | None:
    """A sample's day is that of its run, or for an imported profile that of its seizure.

    An import makes up a seizure, with the sample's name, for a row that names none. That one counts as not known.
    """
    made_up = Q(run=None, sample__seizure__reference=F("sample__reference"))
    marked = marked_profiles(version).annotate(seizure=Case(When(~made_up, "sample__seizure")))
    columns = ("sample__known_source", "seizure", "run", "run__acquired_at", "sample__seizure__seized_on")
    rows = list(marked.values_list("id", "areas", "limits", *columns))
    if not rows:
        return None
    origins = [
        Origin(seizure=seizure, day=(acquired and timezone.localdate(acquired)) if run else seized_on)
        for *_, seizure, run, acquired, seized_on in rows
    ]
    return Known(
        [row[0] for row in rows], version.pretreated([row[1:3] for row in rows]), [row[3] for row in rows], origins
    )

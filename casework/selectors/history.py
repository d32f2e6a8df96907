"""A case's events. They follow a seizure or sample that is moved, and a case that is merged."""

from collections.abc import Collection

from django.db.models import Exists, OuterRef, Q, QuerySet

from casework.models import CarriedEvent, Case, Redaction, Sample


def of_cases(cases: Collection[int]) -> Q:
    """True of the events in these cases' timelines."""
    whole = _with_merged(cases)
    carried = list(_carried_to(whole).values_list("event", flat=True))
    return Q(case__in=whole) | Q(other_case__in=whole) | Q(pk__in=carried)


def within_cases(cited: Collection[int], samples: Collection[int]) -> Q:
    """True of the events that speak of nothing beyond the cited cases and these samples, wherever they are now.

    Of a case that a record has left, or that was merged, only the events about the record itself pass. Those written
    under a restriction stay there. One that an erasure took words from no longer has its link's hash.
    """
    whole = _with_merged(cited)
    seizures = Sample.objects.filter(pk__in=samples).values("seizure")
    ours = _carried_to(whole) | CarriedEvent.objects.filter(Q(sample__in=samples) | Q(seizure__in=seizures))
    elsewhere = CarriedEvent.objects.exclude(pk__in=ours.values("pk"))
    brought = Q(case__in=whole) | Q(pk__in=ours.values("event"), case__restricted=False, personal=False)
    about_a_record = ~Q(object_type=Case._meta.label_lower) & ~Q(action__endswith=".moved")
    return (
        (Q(case__in=cited) | (brought & about_a_record))
        & (Q(other_case=None) | Q(other_case__in=cited) | (Q(other_case__in=whole) & about_a_record))
        & ~Q(pk__in=elsewhere.values("event"))
        & Q(~Exists(Redaction.objects.filter(event=OuterRef("pk"))))
    )


def _with_merged(cases: Collection[int]) -> list[int]:
    return [*cases, *Case.objects.filter(merged_into__in=cases).values_list("id", flat=True)]


def _carried_to(cases: Collection[int]) -> QuerySet[CarriedEvent]:
    return CarriedEvent.objects.filter(Q(seizure__case__in=cases) | Q(sample__seizure__case__in=cases))

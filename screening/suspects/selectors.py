"""Lists, screenings and hits, as a person may see them."""

from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery

from casework.database import prepared
from casework.models import Run, User
from chemometrics.suspects.results import HIT_FROM
from screening.libraries.selectors import with_classes
from screening.suspects.models import (
    LCHRMS,
    InterferentList,
    SuspectDecision,
    SuspectList,
    SuspectProposal,
    SuspectResult,
    SuspectScreening,
    SuspectVersion,
)

STANDARD_ROLES = (Run.Role.REFERENCE, Run.Role.CONTROL, Run.Role.CALIBRANT, Run.Role.CHECK)


def list_choices() -> list[tuple[int, str]]:
    return prepared.fetch(lambda: SuspectList.objects.filter(retired=False).values_list("pk", "name"))


def lists_for(user: User) -> QuerySet[Any]:
    """Each with the id, number and size of its newest version."""
    newest = SuspectVersion.objects.filter(suspect_list=OuterRef("pk")).order_by("-number")
    columns = {"version": "pk", "number": "number", "size": "size"}
    return SuspectList.objects.visible_to(user).annotate(
        **{name: Subquery(newest.values(field)[:1]) for name, field in columns.items()}
    )


def current_interferents() -> InterferentList | None:
    newest = InterferentList.objects.defer("entries").first()
    return newest if newest and newest.size else None


def standard_runs() -> QuerySet[Run]:
    """These belong to no case, so that all staff may see what is learned from them."""
    return Run.objects.filter(kind=LCHRMS, role__in=STANDARD_ROLES, sample=None, voided_at=None, scans__isnull=False)


def _later_screenings(prefix: str) -> Exists:
    return Exists(
        SuspectScreening.objects.filter(
            run=OuterRef(f"{prefix}run"),
            version__suspect_list=OuterRef(f"{prefix}version__suspect_list"),
            pk__gt=OuterRef(f"{prefix}id"),
            finished_at__isnull=False,
        )
    )


def screenings_for(user: User) -> QuerySet[Any]:
    """Each with `superseded`."""
    return (
        SuspectScreening.objects.visible_to(user)
        .select_related("job", "run__sample__seizure__case", "version__suspect_list", "interferents")
        .defer("version__entries", "interferents__entries")
        .annotate(superseded=_later_screenings(""))
    )


def with_state(results: QuerySet[SuspectResult]) -> QuerySet[Any]:
    """Each with `verdict`, which is None before any decision, and `superseded`."""
    newest = SuspectDecision.objects.filter(result=OuterRef("pk")).order_by("-id").values("verdict")[:1]
    return results.annotate(verdict=Subquery(newest), superseded=_later_screenings("screening__"))


def results_for(user: User) -> QuerySet[Any]:
    return with_classes(with_state(SuspectResult.objects.visible_to(user)))


def standing(results: QuerySet[Any]) -> QuerySet[Any]:
    return results.filter(superseded=False, screening__run__voided_at=None)


def noteworthy(results: QuerySet[Any]) -> QuerySet[Any]:
    """Hits, and whatever else an analyst has confirmed."""
    return results.filter(Q(probability__gt=HIT_FROM) | Q(verdict=SuspectDecision.Verdict.CONFIRMED))


def contents(user: User) -> QuerySet[Any]:
    """What samples hold, or may: the confirmed results, and the hits that await an analyst."""
    results = standing(results_for(user)).filter(screening__run__role=Run.Role.SAMPLE)
    waiting = Q(probability__gt=HIT_FROM, verdict=None) & ~Q(classed_as="internal marker")
    return results.filter(waiting | Q(verdict=SuspectDecision.Verdict.CONFIRMED))


def hits_to_review(user: User) -> QuerySet[Any]:
    hits = standing(results_for(user)).filter(probability__gt=HIT_FROM, verdict=None, screening__run__role="sample")
    return hits.select_related("screening__run__sample").defer("details").order_by("id")


def hits_in_blanks(user: User, result: SuspectResult) -> QuerySet[Any]:
    """The same suspect in the blanks of the run's sequence."""
    run = result.screening.run
    hits = noteworthy(standing(results_for(user))).filter(name=result.name, screening__run__role=Run.Role.BLANK)
    hits = hits.filter(screening__run__sequence=run.sequence_id or 0).exclude(screening__run=run)
    return hits.select_related("screening__run").defer("details")


def suspects_found(run: Run) -> list[tuple[float, str]]:
    hits = noteworthy(standing(with_state(SuspectResult.objects.filter(screening__run=run, rt_s__isnull=False))))
    return [
        (rt_s, name) for rt_s, name, verdict in hits.values_list("rt_s", "name", "verdict") if verdict != "rejected"
    ]


def proposals_for(user: User) -> QuerySet[Any]:
    """Each with `newest_number`, the number of its list's newest version."""
    return (
        SuspectProposal.objects.visible_to(user)
        .select_related("job", "version__suspect_list")
        .annotate(newest_number=Max("version__suspect_list__versions__number"))
        .order_by("-id")
    )


def proposals_to_review(user: User) -> QuerySet[Any]:
    """The newest for each version in use, if someone asked for it or it shows a drift."""
    ready = SuspectProposal.objects.filter(updates__isnull=False)
    newer_version = SuspectVersion.objects.filter(
        suspect_list=OuterRef("version__suspect_list"), number__gt=OuterRef("version__number")
    )
    return (
        ready.visible_to(user)
        .filter(Q(automatic=False) | Q(drifted__gt=0), decided_at=None, version__suspect_list__retired=False)
        .exclude(updates=[])
        .exclude(Exists(newer_version))
        .exclude(Exists(ready.filter(version=OuterRef("version"), pk__gt=OuterRef("pk"))))
        .select_related("version__suspect_list")
        .defer("updates", "version__entries")
        .order_by("id")
    )

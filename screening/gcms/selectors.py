"""Screenings and hits as a person may see them, and the runs and libraries that go into one."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from casework.models import Job, Run, User
from casework.models.runs import GCMS
from casework.selectors.runs import in_injection_order
from chemometrics.components import Library
from screening.gcms.models import Hit, Screening, Tour
from screening.libraries.models import CompoundClass, LibraryVersion
from screening.libraries.selectors import index_of, with_classes

RECENT_BLANKS = 20
# Runs of one detector trace, such as GC-FID's, hold no spectra.
TRACE_FORMATS = ("ANDI chromatogram", "Agilent signal")


def screenings_for(user: User) -> QuerySet[Any]:
    """Each with `current`, and with `sees_subtrahend`, `sees_second` and `sees_tour`: those may be of other cases."""
    runs = Run.objects.visible_to(user)
    later = Screening.objects.filter(run=OuterRef("run"), finished_at__gt=OuterRef("finished_at"))
    return (
        Screening.objects.visible_to(user)
        .select_related("job", "version__library", "run__sample__seizure__case", "subtrahend", "second_subtrahend")
        .annotate(
            current=Q(~Exists(later), finished_at__isnull=False, run__voided_at__isnull=True),
            sees_subtrahend=Exists(runs.filter(pk=OuterRef("subtrahend"))),
            sees_second=Exists(runs.filter(pk=OuterRef("second_subtrahend"))),
            sees_tour=Exists(Tour.objects.visible_to(user).filter(pk=OuterRef("tour"))),
        )
    )


def hits_for(user: User) -> QuerySet[Any]:
    """Each with `sees_subtrahend`, and with the laboratory's class and schedule."""
    subtrahend = Run.objects.visible_to(user).filter(pk=OuterRef("screening__subtrahend"))
    return (
        with_classes(Hit.objects.visible_to(user))
        .select_related("screening__run__sample__seizure__case", "screening__version__library")
        .defer("screening__components")
        .annotate(sees_subtrahend=Exists(subtrahend))
    )


def contents(user: User) -> QuerySet[Any]:
    """The hits that say what samples hold: those that are confirmed, and the tentative ones that are notable."""
    hits = hits_for(user).filter(standing=True, screening__run__role=Run.Role.SAMPLE)
    notable = Hit.NOTABLE & ~Q(classed_as=CompoundClass.INTERNAL_MARKER)
    return hits.filter(Q(state=Hit.State.CONFIRMED) | Q(notable, state=Hit.State.TENTATIVE))


def awaiting_review(user: User) -> QuerySet[Any]:
    return contents(user).filter(state=Hit.State.TENTATIVE).order_by("id")


def compounds_found(run: Run) -> list[tuple[float, str]]:
    hits = Hit.objects.filter(screening__run=run, standing=True).exclude(state=Hit.State.REJECTED)
    shown = hits.filter(Q(removed=False) | Q(state=Hit.State.CONFIRMED)).only("rt_s", "name", "score")
    return [(hit.rt_s, _("%s (weak match)") % hit.name if hit.is_weak else hit.name) for hit in shown]


def screenable(user: User) -> QuerySet[Run]:
    """GC-MS runs that have been read and are not voided."""
    read = Run.objects.visible_to(user).filter(kind=GCMS, voided_at=None, scans__isnull=False)
    return read.exclude(format__in=TRACE_FORMATS).select_related("sample")


def likely_subtrahends(user: User, run: Run) -> list[Run]:
    """Blanks first: those of its sequence, then the latest others; then the rest of its sequence."""
    others = screenable(user).exclude(file=run.file_id)
    neighbours = in_injection_order(list(others.filter(sequence=run.sequence_id))) if run.sequence_id else []
    blanks = [other for other in neighbours if other.role == Run.Role.BLANK]
    return list(dict.fromkeys([*blanks, *others.filter(role=Run.Role.BLANK)[:RECENT_BLANKS], *neighbours]))


def blank_for(run: Run) -> Run | None:
    """The last blank before the run in its sequence, else the first after it."""
    if run.sequence_id is None or run.role == Run.Role.BLANK:
        return None
    blanks = Run.objects.visible_to(run.uploaded_by).filter(sequence=run.sequence_id, role=Run.Role.BLANK, kind=GCMS)
    usable = blanks.filter(voided_at=None).exclude(file=run.file_id).exclude(scans=None, job__state=Job.State.FAILED)
    ordered = in_injection_order([run, *usable.exclude(format__in=TRACE_FORMATS)])
    place = ordered.index(run)
    return ordered[place - 1] if place else next(iter(ordered[1:]), None)


def library_of(version: LibraryVersion) -> tuple[Library, list[int]]:
    """The version as screening needs it, and the id of the entry at each of its places."""
    index, ids = index_of(version)
    return Library(_described(version, version.created_at), index), ids


@lru_cache(maxsize=2)
def _described(version: LibraryVersion, created_at: datetime) -> list[Any]:
    """The time is part of the key because a restored database uses ids again."""
    fields = ("name", "compound_class", "rt_s", "retention_index", "relative_retention")
    return list(version.entries.order_by("pk").values_list(*fields, named=True))

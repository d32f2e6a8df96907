"""Ask for a screening: by an upload, for one run, or for a batch."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Job, Run, User
from casework.models.runs import GCMS
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst
from casework.services.runs import lock_unless_voided
from chemometrics.alignment.batch import check_size
from chemometrics.components import Settings
from screening.gcms.models import Screening, Tour, TourRun
from screening.gcms.selectors import TRACE_FORMATS, blank_for
from screening.libraries.models import LibraryVersion
from screening.libraries.selectors import default_version

SCREEN, SCREEN_BATCH = "gcms.screen", "gcms.screen_batch"


def check_library(version_id: int | None, role: str) -> None:
    if version_id is not None and not LibraryVersion.objects.filter(pk=version_id, size__gt=0).exists():
        raise ValidationError({"library": _("There is no library version %(id)s with entries.") % {"id": version_id}})


@transaction.atomic
def screen_upload(run: Run, spectra: Any, version_id: int | None) -> None:
    """With the blank of its sequence subtracted, and the alkanes last given for that sequence. No library, no job."""
    if version_id is None and getattr(spectra, "single_trace", False):
        return
    version_id = version_id or default_version()
    if version_id is None or not lock_unless_voided(run):
        return
    # This may be a repeat, or an analyst may have been quicker.
    if run.screenings.exists() or TourRun.objects.filter(run=run).exists():
        return
    indexed = Screening.objects.filter(run__sequence=run.sequence_id, settings__ladder__has_key="carbons")
    earlier = indexed.first() if run.sequence_id else None
    settings = Settings(ladder=earlier.chosen.ladder if earlier else None)
    _queue(run.uploaded_by, run, LibraryVersion.objects.get(pk=version_id), settings, blank_for(run), automatic=True)


@transaction.atomic
def start_screening(
    *, actor: User, run: Run, version: LibraryVersion, settings: Settings | None = None, subtrahend: Run | None = None
) -> Screening:
    """When it is done it replaces the run's earlier screening."""
    _require_usable(actor, run, "run")
    _require_entries(version)
    if subtrahend is not None:
        _require_usable(actor, subtrahend, "subtrahend")
        if _data_of(subtrahend) == _data_of(run):
            raise ValidationError({"subtrahend": _("That holds the same data as the run, so nothing would be left.")})
    return _queue(actor, run, version, settings or Settings(), subtrahend)


@transaction.atomic
def start_tour(*, actor: User, runs: Sequence[Run], version: LibraryVersion, settings: Settings | None = None) -> Tour:
    require_analyst(actor)
    runs = sorted(set(runs), key=lambda run: run.pk)
    check_size(len(runs))
    _require_entries(version)
    seen: dict[object, Run] = {}
    for run in runs:
        _require_usable(actor, run, "runs")
        if (twin := seen.setdefault(_data_of(run), run)) != run:
            names = {"first": twin, "second": run}
            raise ValidationError({"runs": _("%(first)s and %(second)s hold the same data. Leave one out.") % names})
    job = queue_job(SCREEN_BATCH, actor=actor, about=_("%(count)s runs") % {"count": len(runs)}, private=True)
    tour = Tour(version=version, settings=Tour.stored(settings or Settings()), job=job, created_by=actor)
    audit.create("tour.started", tour, actor=actor, private=True)
    _point(job, tour)
    for run in runs:
        audit.create("tour.run_added", TourRun(tour=tour, run=run), actor=actor, case=run.case)
    return tour


def _queue(
    actor: User, run: Run, version: LibraryVersion, settings: Settings, subtrahend: Run | None, automatic: bool = False
) -> Screening:
    screening = Screening(
        run=run,
        version=version,
        settings=Screening.stored(settings),
        subtrahend=subtrahend,
        automatic=automatic,
        job=queue_job(SCREEN, actor=actor, about=run, case=run.case),
        created_by=actor,
    )
    other_case = subtrahend.case if subtrahend else None
    audit.create(
        "screening.started", screening, actor=None if automatic else actor, case=run.case, other_case=other_case
    )
    _point(screening.job, screening)
    return screening


def _point(job: Job, record: Screening | Tour) -> None:
    job.url = record.get_absolute_url()
    job.save(update_fields=["url"])


def _data_of(run: Run) -> object:
    return run.data_sha256 or run.file_id


def _require_entries(version: LibraryVersion) -> None:
    if not version.size:
        raise ValidationError({"version": _("%(version)s has no entries.") % {"version": version}})


def _require_usable(actor: User, run: Run, field: str) -> None:
    require_analyst(actor, run.case)
    if run.kind != GCMS or run.scans is None or run.format in TRACE_FORMATS:
        raise ValidationError({field: _("%(run)s is not a GC-MS run that has been read.") % {"run": run}})
    if run.voided_at:
        raise ValidationError({field: _("%(run)s is voided.") % {"run": run}})

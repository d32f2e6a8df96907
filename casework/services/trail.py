"""Export the audit trail, and verify it in the background."""

import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.background.turns import TURN_S
from casework.models import AuditEvent, Case, Job, User
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.services.jobs import queue_again, queue_job
from casework.services.permissions import require_auditor
from casework.services.recovery import auditors
from casework.services.schedule import newest
from casework.trail.verification import Verification
from chemometrics.tables import csv_lines

VERIFY = "casework.verify"
REST_AFTER_FAILURE = timedelta(hours=1)


def export_events(*, actor: User, events: QuerySet[AuditEvent], case: Case | None = None) -> Iterator[str]:
    audit.record(
        "case.timeline_exported" if case else "user.trail_exported",
        case or actor,
        actor=actor,
        case=case,
        private=not case,
    )
    header = ["event", "at", "actor", "action", "record", "record_id", "name", "reason", "before", "after"]
    rows = (
        [
            *(event.pk, timezone.localtime(event.at).isoformat(timespec="seconds"), event.actor, event.action),
            *(event.object_type, event.object_id, event.object_name, event.reason),
            *(json.dumps(values, ensure_ascii=False) if values else "" for values in (event.before, event.after)),
        ]
        for event in events.order_by("id").iterator()
    )
    return csv_lines(header, rows)


def verifications(user: User) -> QuerySet[Job]:
    """Each one's verdict is its job's `bookmark`."""
    require_auditor(user)
    return Job.objects.filter(kind=VERIFY).select_related("created_by")


def last_verification() -> Job | None:
    """The newest that came to a verdict."""
    return Job.objects.filter(kind=VERIFY, state=Job.State.DONE).select_related("created_by").first()


@transaction.atomic
def start_verification(*, actor: User) -> Job:
    require_auditor(actor)
    return _go_on(newest(VERIFY), actor)


@transaction.atomic
def schedule_verification() -> None:
    """A worker's chore. The first is due when the trail is as old as the time between two."""
    if not settings.VERIFY_DAYS:
        return
    job = newest(VERIFY)
    since = job.finished_at if job else AuditEvent.objects.order_by("id").values_list("at", flat=True).first()
    rest = REST_AFTER_FAILURE if job and job.state == Job.State.FAILED else timedelta(days=settings.VERIFY_DAYS)
    if since and timezone.now() - since >= rest:
        _go_on(job, None)


def _go_on(job: Job | None, actor: User | None) -> Job:
    """One that failed is taken up where it stopped."""
    if job is None or job.state == Job.State.DONE:
        return queue_job(
            VERIFY, actor=actor, about=actor or _("on schedule"), url=reverse("verification"), private=True
        )
    if job.state == Job.State.FAILED:
        queue_again(job)
    return job


def run_verification(job: Job, progress: registry.Progress) -> bool:
    verification, began = Verification(job.bookmark.setdefault("so far", {}), stored=True), time.monotonic()
    while verification.step(progress):
        if time.monotonic() - began > TURN_S:
            return True
    verdict = verification.verdict()
    job.bookmark = asdict(verdict)
    summary = {"links": verdict.links, "faults": len(verdict.faults)}
    event = audit.event("trail.verified", job, actor=job.created_by, private=True, after=summary)
    event.reason = _("The trail does not hold.") if verdict.faults else ""
    with transaction.atomic():
        record_and_tell(event, auditors() if verdict.faults else [])
    return False

"""Export the audit trail, and verify it in the background."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from casework import registry
from casework.models import AuditEvent, Case, Job, User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_auditor
from casework.trail.verification import verify
from chemometrics.tables import csv_lines

VERIFY = "casework.verify"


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


@transaction.atomic
def start_verification(*, actor: User) -> Job:
    running = verifications(actor).filter(state__in=Job.PENDING).first()
    return running or queue_job(VERIFY, actor=actor, about=actor, url=reverse("verification"), private=True)


def run_verification(job: Job, progress: registry.Progress) -> None:
    verdict = verify(progress)
    job.bookmark = asdict(verdict)
    summary = {"links": verdict.links, "faults": len(verdict.faults)}
    audit.record("trail.verified", job, actor=job.created_by, private=True, after=summary)

"""Jobs that nobody asks for. Every worker offers to queue them, and the jobs' own rows say when they are due."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from casework.database.locks import Lock, hold_until_commit
from casework.models import Job
from casework.services.jobs import queue_again, queue_job


@transaction.atomic
def repeat(kind: str, *, about: str, url: str, every: timedelta) -> None:
    """For frequent work. One row serves every time, since no job is ever deleted."""
    job = newest(kind)
    if job is None:
        queue_job(kind, actor=None, about=about, url=url, private=True)
    elif job.finished_at and timezone.now() - job.finished_at >= every:
        queue_again(job)


def newest(kind: str) -> Job | None:
    """Until the caller commits, nobody else schedules anything."""
    hold_until_commit(Lock.SCHEDULE)
    return Job.objects.filter(kind=kind).first()

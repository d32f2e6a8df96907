"""Queue, run, retry and recover jobs.

Whoever runs a job holds its advisory lock. So a second delivery finds the lock taken and does nothing, and a job that
says "running" while its lock is free has lost its worker.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.utils import timezone
from django_q.brokers import get_broker
from django_q.exceptions import TimeoutException
from django_q.tasks import async_task

from casework import registry
from casework.locks import Lock, holding
from casework.models import Case, Job, User
from casework.services import audit
from casework.services.permissions import require_analyst, require_officer
from chemometrics.errors import InputError

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 3
HEARTBEAT_S = 1.0
UNDELIVERED_AFTER = timedelta(seconds=10)


@transaction.atomic
def queue_job(
    kind: str,
    *,
    actor: User,
    about: object,
    url: str = "",
    case: Case | None = None,
    private: bool = False,
    personal: bool = False,
    **ids: Any,
) -> Job:
    """Call this inside the transaction whose work it follows up: both commit, or neither. `ids` are its arguments."""
    title = f"{registry.job_kinds[kind].label}: {about}"[:400]
    job = Job.objects.create(
        kind=kind, title=title, url=url, arguments=ids, case=case, private=private, personal=personal, created_by=actor
    )
    _send(job)
    return job


@transaction.atomic
def retry_job(*, actor: User, job: Job) -> None:
    _require_failed(actor, job)
    _queue_again(job, attempts=0, error="", finished_at=None, dismissed=False)
    _record("job.retried", job, actor=actor)


@transaction.atomic
def dismiss_job(*, actor: User, job: Job) -> None:
    _require_failed(actor, job)
    _set(job, dismissed=True)
    _record("job.dismissed", job, actor=actor)


def run_job(job_id: int) -> None:
    """What django-q2 calls."""
    with holding(Lock.JOB, job_id, wait=False) as mine:
        job = Job.objects.filter(pk=job_id, state__in=Job.PENDING).first() if mine else None
        if job is None:
            return
        if job.attempts >= MOST_ATTEMPTS:
            _fail(job, f"The work was cut off {job.attempts} times: its worker crashed, or lost the database.")
            return
        _set(job, state=Job.State.RUNNING, attempts=job.attempts + 1)
        unfinished = _attempt(job)
    # Sent only now: a delivery that arrived while the lock was held would be dropped.
    if unfinished:
        _send(job)


def recover_lost_jobs() -> None:
    for job in Job.objects.filter(state=Job.State.RUNNING):
        with holding(Lock.JOB, job.pk, wait=False) as abandoned:
            lost = abandoned and Job.objects.filter(pk=job.pk, state=Job.State.RUNNING).update(state=Job.State.QUEUED)
        if lost:
            _send(job)
    # A cluster that is killed takes its prefetched deliveries with it.
    if get_broker().queue_size() == 0:
        for job in Job.objects.filter(state=Job.State.QUEUED, heartbeat_at__lt=timezone.now() - UNDELIVERED_AFTER):
            _set(job)
            _send(job)


def _attempt(job: Job) -> bool:
    """Do the job's work once. True if it is to be delivered again."""
    kind = registry.job_kinds[job.kind]
    try:
        with _heartbeat(job) as progress:
            more = kind.work(job, progress)
    except (InputError, PermissionDenied) as error:
        _fail(job, str(error))
    except ValidationError as error:
        _fail(job, " ".join(error.messages))
    except (OperationalError, InterfaceError):
        # Still "running" with its lock free, the job is taken up by `recover_lost_jobs`.
        logger.exception("Job %s lost the database", job.pk)
    except TimeoutException:
        connection.close()
        _fail(job, f"The work was stopped after {kind.timeout_s // 60} minutes.")
        raise
    except Exception as error:
        logger.exception("Job %s failed", job.pk)
        _fail(
            job, f"Samebatch met an unexpected {type(error).__name__}. The worker's log has more, under job {job.pk}."
        )
    else:
        if more:
            _set(job, state=Job.State.QUEUED, attempts=0, bookmark=job.bookmark, progress=job.progress, step=job.step)
            return True
        _set(job, state=Job.State.DONE, progress=1, step="", bookmark=job.bookmark, finished_at=timezone.now())
    return False


@contextmanager
def _heartbeat(job: Job) -> Iterator[registry.Progress]:
    """Publish progress from a thread, whose own connection is outside the work's transaction."""
    finished = threading.Event()

    def progress(share: float, step: str) -> None:
        job.progress, job.step = min(max(share, 0.0), 1.0), step[:200]

    def beat() -> None:
        while not finished.wait(HEARTBEAT_S):
            try:
                _set(job, progress=job.progress, step=job.step)
            except DatabaseError:
                connection.close()
        connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        finished.set()
        thread.join()


def _require_failed(actor: User, job: Job) -> None:
    (require_officer if job.case or job.created_by == actor else require_analyst)(actor, job.case)
    job.refresh_from_db(from_queryset=Job.objects.select_for_update(no_key=True))
    if job.state != Job.State.FAILED:
        raise ValidationError(f"Only failed work can be retried or dismissed; this is {job.state}.")


def _set(job: Job, **values: Any) -> None:
    Job.objects.filter(pk=job.pk).update(heartbeat_at=timezone.now(), **values)
    vars(job).update(values)


def _send(job: Job) -> None:
    async_task("casework.services.jobs.run_job", job.pk, timeout=registry.job_kinds[job.kind].timeout_s)


def _queue_again(job: Job, **values: Any) -> None:
    _set(job, state=Job.State.QUEUED, **values)
    _send(job)


@transaction.atomic
def _fail(job: Job, error: str) -> None:
    _set(job, state=Job.State.FAILED, error=error.replace("\x00", ""), step="", finished_at=timezone.now())
    _record("job.failed", job, actor=None, after={"error": job.error})


def _record(action: str, job: Job, **details: Any) -> None:
    audit.record(action, job, case=job.case, private=job.private, **details)

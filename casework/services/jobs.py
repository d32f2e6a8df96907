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
from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Concat
from django.utils import timezone
from django.utils.translation import gettext as _
from django_q.brokers import get_broker
from django_q.exceptions import TimeoutException
from django_q.models import OrmQ
from django_q.tasks import async_task

from casework import registry
from casework.background.faults import trouble_behind
from casework.database.locks import Lock, holding
from casework.database.sharing import jobs_may_run
from casework.models import Case, Job, User
from casework.services import audit
from casework.services.following import follow_late
from casework.services.permissions import require_analyst, require_officer
from chemometrics.errors import InputError

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 3
MOST_OUTAGES = 10
MOST_WAITS = 300
"""For a full disk or an evidence store that is away: about an hour."""
EXCUSES = "excused attempts"
"""Where the stored bookmark counts outages and waits. The work itself never sees this."""
KEY = "job "
HEARTBEAT_S = 1.0
UNDELIVERED_AFTER = timedelta(seconds=10)


@transaction.atomic
def queue_job(
    kind: str,
    *,
    actor: User | None,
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
    queue_again(job)
    _record("job.retried", job, actor=actor)


def queue_again(job: Job) -> None:
    """One that has ended. It goes on from its bookmark."""
    job.bookmark.pop(EXCUSES, None)
    _set(job, state=Job.State.QUEUED, attempts=0, error="", finished_at=None, dismissed=False, bookmark=job.bookmark)
    _send(job)


@transaction.atomic
def dismiss_job(*, actor: User, job: Job) -> None:
    _require_failed(actor, job)
    _set(job, dismissed=True)
    _record("job.dismissed", job, actor=actor)


def run_job(job_id: int) -> None:
    """What django-q2 calls."""
    try:
        with jobs_may_run(), holding(Lock.JOB, job_id, wait=False) as mine:
            job = Job.objects.filter(pk=job_id, state__in=Job.PENDING).first() if mine else None
            if job is None:
                return
            if job.attempts >= MOST_ATTEMPTS:
                cause = _("The work was cut off %d times: its worker crashed or hung, or lost the database.")
                _fail(job, cause % job.attempts)
                return
            _set(job, state=Job.State.RUNNING, attempts=job.attempts + 1)
            unfinished = _attempt(job)
            follow_late(job)
        # Sent only now: a delivery that arrived while the lock was held would be dropped.
        if unfinished and _undelivered().filter(pk=job_id).exists():
            _send(job)
    except (OperationalError, InterfaceError) as error:
        # Still pending with its lock free, the job is taken up by `recover_lost_jobs`.
        logger.warning("Job %s lost the database: %s", job_id, " ".join(str(error).split()))


def recover_lost_jobs(*, after_outage: bool = False) -> None:
    """`after_outage` says that the whole worker or the database has been down, which is seldom a job's own doing."""
    for job_id in Job.objects.filter(state=Job.State.RUNNING).values_list("id", flat=True):
        with holding(Lock.JOB, job_id, wait=False) as abandoned:
            job = Job.objects.filter(pk=job_id, state=Job.State.RUNNING).first() if abandoned else None
            if job and not (after_outage and _excuse(job, "outages", MOST_OUTAGES)):
                _set(job, state=Job.State.QUEUED)
        if job:
            _send(job)
    # A cluster that is killed takes its prefetched deliveries with it, and a busy one sits on them.
    for job in _undelivered().filter(heartbeat_at__lt=timezone.now() - UNDELIVERED_AFTER).order_by("id"):
        _set(job)
        _send(job)


def _attempt(job: Job) -> bool:
    """Do the job's work once. True if it is to be delivered again."""
    kind = registry.job_kinds.get(job.kind)
    if kind is None:
        _fail(job, _("This worker does not know the work %s. Run one release on all machines.") % job.kind)
        return False
    job.bookmark.pop(EXCUSES, None)
    try:
        with _heartbeat(job) as progress:
            more = kind.work(job, progress)
    except TimeoutException:
        _fail_and_let_go(job, _("The work was stopped after %s.") % _duration(kind.timeout_s))
        raise
    except Exception as error:
        _give_up_or_wait(job, error)
        return False
    if more:
        _set(job, state=Job.State.QUEUED, attempts=0, bookmark=job.bookmark, progress=job.progress, step=job.step)
        return True
    _set(job, state=Job.State.DONE, progress=1, step="", bookmark=job.bookmark, finished_at=timezone.now())
    return False


def _fail_and_let_go(job: Job, error: str) -> None:
    """The connection may be in any state, but it holds the job's lock. Closed first, it would let the job seem lost."""

    def fail() -> None:
        try:
            _fail(job, error)
        finally:
            connection.close()

    thread = threading.Thread(target=fail)
    thread.start()
    # It may be waiting for a lock of this connection.
    thread.join(HEARTBEAT_S)
    connection.close()
    thread.join()


def _give_up_or_wait(job: Job, error: Exception) -> None:
    trouble = trouble_behind(error)
    if trouble and not trouble.database_is_away:
        logger.warning("Job %s must wait: %s", job.pk, trouble.cause)
        # It gets no delivery, so it rests until `recover_lost_jobs` sends one.
        if not _excuse(job, "waits", MOST_WAITS, step=(_("Waiting. %s") % trouble.cause)[:200]):
            _fail(job, trouble.cause)
    elif isinstance(error, OperationalError | InterfaceError):
        raise error
    elif isinstance(error, InputError | PermissionDenied):
        _fail(job, str(error))
    elif isinstance(error, ValidationError):
        _fail(job, " ".join(error.messages))
    elif isinstance(error, MemoryError):
        _fail(job, _("The work needs more memory than its worker has."))
    else:
        logger.error("Job %s failed", job.pk, exc_info=error)
        cause = _("Samebatch met an unexpected %(error)s. The worker's log has more, under job %(job)s.")
        _fail(job, cause % {"error": type(error).__name__, "job": job.pk})


def _excuse(job: Job, reason: str, most: int, **values: Any) -> bool:
    """Queue the job without counting its last attempt, unless it has been excused so `most` times in a row."""
    job.refresh_from_db(fields=["bookmark"])
    excuses = job.bookmark.setdefault(EXCUSES, {})
    excuses[reason] = excuses.get(reason, 0) + 1
    if excuses[reason] > most:
        return False
    _set(job, state=Job.State.QUEUED, attempts=max(job.attempts - 1, 0), bookmark=job.bookmark, **values)
    return True


def _duration(seconds: int) -> str:
    return _("%d minutes") % (seconds // 60) if seconds >= 120 else _("%d seconds") % seconds


@contextmanager
def _heartbeat(job: Job) -> Iterator[registry.Progress]:
    """Publish progress from a thread, whose own connection is outside the work's transaction."""
    finished = threading.Event()

    def progress(share: float, step: str) -> None:
        job.progress, job.step = min(max(share, 0.0), 1.0), step[:200]

    def beat() -> None:
        while not finished.wait(HEARTBEAT_S):
            try:
                running = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING)
                running.update(heartbeat_at=timezone.now(), progress=job.progress, step=job.step)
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
        raise ValidationError(_("Only failed work can be retried or dismissed; this is %s.") % job.state)


def _set(job: Job, **values: Any) -> None:
    Job.objects.filter(pk=job.pk).update(heartbeat_at=timezone.now(), **values)
    vars(job).update(values)


def _send(job: Job) -> None:
    kind = registry.job_kinds.get(job.kind)
    timeout_s = kind.timeout_s if kind else registry.JobKind.timeout_s
    async_task("casework.services.jobs.run_job", job.pk, timeout=timeout_s, broker=get_broker(f"{KEY}{job.pk}"))


def _undelivered() -> QuerySet[Job]:
    deliveries = OrmQ.objects.filter(key=Concat(Value(KEY), OuterRef("pk"), output_field=CharField()))
    return Job.objects.filter(~Exists(deliveries), state=Job.State.QUEUED)


@transaction.atomic
def _fail(job: Job, error: str) -> None:
    _set(job, state=Job.State.FAILED, error=error.replace("\x00", ""), step="", finished_at=timezone.now())
    _record("job.failed", job, actor=None, after={"error": job.error})


def _record(action: str, job: Job, **details: Any) -> None:
    audit.record(action, job, case=job.case, private=job.private, **details)

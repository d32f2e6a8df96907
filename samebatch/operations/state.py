"""How the site is doing. Totals cover all work; whatever names a job passes the gate."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import connection
from django.db.models import Count, Min, Q, Sum
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.models import AuditEvent, ChainLink, Checkpoint, EvidenceFile, Job, User
from casework.services import emails, trail
from casework.trail import history, signing
from samebatch.operations.models import SILENT_AFTER, Incident, Service

SHOWN = 10
LONG_WAIT = timedelta(minutes=10)
UNSIGNED_FOR = timedelta(minutes=5)
LOW_BYTES = 5 * 1024**3


@dataclass(frozen=True)
class Disk:
    name: str
    free: int
    total: int

    @property
    def percent_used(self) -> int:
        return round(100 * (1 - self.free / max(self.total, 1)))

    @property
    def is_low(self) -> bool:
        return self.free < max(self.total / 20, min(LOW_BYTES, self.total / 4))


class State:
    def __init__(self, user: User) -> None:
        jobs = Job.objects.visible_to(user)
        self.running = jobs.filter(state=Job.State.RUNNING)[:SHOWN]
        self.failures = jobs.filter(state=Job.State.FAILED, dismissed=False)[:SHOWN]
        self.incidents = Incident.objects.visible_to(user)[:SHOWN]
        services = Service.objects.visible_to(user)
        self.services: list[Any] = list(services.annotate(answers=Q(seen_at__gt=Now() - SILENT_AFTER)))
        self.workers = sum(service.workers for service in self.services if service.answers)
        self.checkpoint = Checkpoint.objects.first()
        self.verification = trail.last_verification()
        self.verifying = Job.objects.filter(kind=trail.VERIFY, state__in=Job.PENDING).first()
        self.verify_days = settings.VERIFY_DAYS
        self.history = [history.in_words(statement) for statement in history.statements()]
        self.store = str(default_storage)

    @cached_property
    def queue(self) -> dict[str, Any]:
        queued = Q(state=Job.State.QUEUED)
        return Job.objects.exclude(state=Job.State.DONE).aggregate(
            queued=Count("pk", filter=queued),
            running=Count("pk", filter=Q(state=Job.State.RUNNING)),
            failed=Count("pk", filter=Q(state=Job.State.FAILED, dismissed=False)),
            waiting_since=Min("heartbeat_at", filter=queued),
        )

    @cached_property
    def disks(self) -> list[Disk]:
        homes = {service.host: service for service in self.services if service.answers}
        disks = [Disk(_("Home on %s") % host, home.free_bytes, home.total_bytes) for host, home in homes.items()]
        if isinstance(default_storage, FileSystemStorage) and not self.store_fault:
            usage = shutil.disk_usage(default_storage.location)
            disks.append(Disk(_("Evidence folder"), usage.free, usage.total))
        return disks

    @cached_property
    def store_fault(self) -> str:
        storage: Any = default_storage
        try:
            storage.check()
        except OSError as error:
            return str(error.strerror)
        return ""

    @cached_property
    def evidence(self) -> dict[str, int]:
        return EvidenceFile.objects.aggregate(files=Count("pk"), bytes=Sum("size", default=0))

    @cached_property
    def database_bytes(self) -> int:
        with connection.cursor() as cursor:
            return cursor.execute("SELECT pg_database_size(current_database())").fetchone()[0]

    @cached_property
    def problems(self) -> list[str]:
        return list(self._problems())

    def _problems(self) -> Iterator[str]:
        if not self.workers:
            yield _("No worker is running, so uploads are stored but not analysed.")
        for service in self.services:
            if not service.answers:
                names = {"role": service.get_role_display(), "host": service.host}
                yield _("%(role)s on %(host)s has gone silent.") % names
        if _older(self.queue["waiting_since"], LONG_WAIT):
            yield _("Work has been waiting for more than ten minutes.")
        if failed := self.queue["failed"]:
            yield ngettext("%d job has failed.", "%d jobs have failed.", failed) % failed
        if self.store_fault:
            yield _("The evidence store cannot be used. %s.") % self.store_fault
        yield from (_("A disk is nearly full: %s.") % disk.name for disk in self.disks if disk.is_low)
        if lost := signing.lost_head():
            yield (
                _(
                    "The database has gone back behind link %(position)s, which this machine had signed, so nothing is "
                    "signed. Bring the newer database back, or run “samebatch record-break”."
                )
                % lost
            )
        elif self.workers and _older(self._unsigned_since(), UNSIGNED_FOR):
            yield _("The audit trail is no longer being signed. Run “samebatch verify” to see why.")
        if self.verification and self.verification.bookmark.get("faults"):
            yield _("The last verification found faults in the trail.")
        overdue = timedelta(days=2 * settings.VERIFY_DAYS)
        if overdue and self.verification and _older(self.verification.finished_at, overdue):
            yield _("No verification has come to its end for %d days.") % overdue.days
        if trouble := emails.trouble():
            yield _("Email cannot be sent, and is tried every five minutes: %s") % trouble
        if len({service.release for service in self.services if service.answers}) > 1:
            yield _("The machines run different releases of Samebatch.")
        if settings.DEBUG:
            yield _("SAMEBATCH_DEBUG is on, so errors show the site's insides to its users.")

    def _unsigned_since(self) -> datetime | None:
        unsigned = ChainLink.objects.filter(pk__gt=self.checkpoint.position if self.checkpoint else 0)
        event = unsigned.exclude(event=None).values_list("event", flat=True).last()
        return AuditEvent.objects.filter(pk=event).values_list("at", flat=True).first() if event else None


def _older(moment: datetime | None, age: timedelta) -> bool:
    return moment is not None and timezone.now() - moment > age

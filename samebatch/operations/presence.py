"""A running service's signs of life, and the tidying that it does on the way."""

import contextlib
import logging
import os
import shutil
import socket
import time
import uuid
from collections import deque
from datetime import timedelta
from pathlib import Path
from typing import Self

import psutil
from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction
from django.db.models.functions import Now
from django.utils import timezone

from casework.database.locks import Lock, hold_until_commit
from casework.files.storage import DRAFT
from casework.services import numbers
from chemometrics.release import RELEASE
from samebatch.chores import attempt
from samebatch.operations import startup
from samebatch.operations.models import Incident, Service

logger = logging.getLogger(__name__)
TIDY_EVERY_S = 600
ABANDONED_AFTER_S = 3600
SILENT_KEPT = timedelta(days=1)
INCIDENTS_KEPT = timedelta(days=30)


class Presence:
    """Making one announces the service, or refuses if it does not fit the database and those that run already."""

    def __init__(self, role: Service.Role) -> None:
        self._id, self._host = uuid.uuid4(), socket.gethostname()
        self._fixed = {"role": role, "host": self._host, "pid": os.getpid(), "release": RELEASE}
        self._incidents: deque[Incident] = deque(maxlen=100)
        self._tidy_at = time.monotonic()
        startup.require_evidence_store()
        with transaction.atomic():
            hold_until_commit(Lock.OPERATIONS)
            startup.require_same_keys()
            for earlier in Service.objects.filter(host=self._host, role=role):
                if earlier.pid == os.getpid() or not psutil.pid_exists(earlier.pid):
                    earlier.delete()
            self._write(0, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.leave()

    def note(self, incident: str) -> None:
        """Log it now, and store it with the next beat that reaches the database."""
        logger.error("%s", incident)
        self._incidents.append(Incident(at=timezone.now(), host=self._host, text=incident))

    def beat(self, workers: int = 0, busy: int = 0) -> None:
        self._write(workers, busy)
        numbers.watch()
        while self._incidents:
            self._incidents[0].save()
            self._incidents.popleft()
        if time.monotonic() >= self._tidy_at:
            self._tidy_at = time.monotonic() + TIDY_EVERY_S
            Service.objects.filter(seen_at__lt=Now() - SILENT_KEPT).delete()
            Incident.objects.filter(at__lt=Now() - INCIDENTS_KEPT).delete()
            remove_abandoned_drafts()

    def leave(self) -> None:
        attempt(Service.objects.filter(pk=self._id).delete)

    def _write(self, workers: int, busy: int) -> None:
        disk = shutil.disk_usage(settings.SAMEBATCH_HOME)
        state = {"workers": workers, "busy": busy, "free_bytes": disk.free, "total_bytes": disk.total}
        if not Service.objects.filter(pk=self._id).update(seen_at=Now(), **state):
            Service.objects.create(id=self._id, **self._fixed, **startup.key_digests(), **state)


def remove_abandoned_drafts() -> None:
    """A process that is killed while it writes leaves a file that nothing names."""
    drafts = [*settings.FILE_UPLOAD_TEMP_DIR.glob("*.upload*"), *settings.EVIDENCE_CACHE.glob(f"{DRAFT}*")]
    if isinstance(default_storage, FileSystemStorage):
        drafts += Path(default_storage.location).glob(f"{DRAFT}*")
    for draft in drafts:
        with contextlib.suppress(FileNotFoundError):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                draft.unlink()

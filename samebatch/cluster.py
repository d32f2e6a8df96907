"""A django-q2 cluster that is replaced when it stalls.

Its processes share queues and locks, so one that is killed at the wrong moment blocks all the others for ever. Here
they report through a pipe instead, which no death can block, and the broker feeds an idle cluster with probes.
"""

import contextlib
import multiprocessing
import os
import select
import struct
import threading
import time
import uuid
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import psutil
from django.conf import settings
from django.db import connections
from django_q import signals
from django_q.cluster import Sentinel

from casework import registry
from samebatch.processes import drain, has_ended, kill_all, status_of

# Counted in looks and not in seconds, so that time in which the watcher itself stood still is held against nobody.
STALLED_AFTER_LOOKS = 20
# A job that takes longer than this to finish at shutdown is cut off, and taken up again at the next start.
FINISH_WITHIN_S = 6
REPORT = struct.Struct("ii")


class Event(IntEnum):
    SPAWNED = 1
    BEGAN = 2
    ENDED = 3
    CAME_OUT = 4


class Cluster:
    def __init__(self, on_incident: Callable[[str], None]) -> None:
        self.size: int = settings.Q_CLUSTER["workers"]  # type: ignore[assignment]
        self._on_incident = on_incident
        self._lifeline = os.pipe()
        self._reports = os.pipe()
        for end in self._reports:
            os.set_blocking(end, False)
        self._members: dict[int, psutil.Process] = {}
        self._retiring: set[int] = set()
        self._busy_since: dict[int, float] = {}
        self._frozen_looks: dict[int, int] = {}
        self._start()

    @property
    def busy(self) -> int:
        return len(self._busy_since)

    def excuse(self) -> None:
        """The database is away, so a cluster that stands still may only be waiting for it."""
        self._silent_looks = 0

    def look(self) -> None:
        """Call this twice a second."""
        self._silent_looks += 1
        self._read_reports()
        self._end_hung_workers()
        if len(self._busy_since.keys() - self._retiring) >= self.size:
            self._silent_looks = 0
        if not self._sentinel.is_alive():
            self._replace(f"The cluster's guard ended with status {self._sentinel.exitcode}.")
        elif self._silent_looks > STALLED_AFTER_LOOKS:
            self._replace("The cluster stalled: it had an idle worker and took no work.")
        kill_all(self._members[pid] for pid in self._retiring - self._busy_since.keys())

    def stop(self) -> None:
        os.close(self._lifeline[1])
        self._sentinel.join(FINISH_WITHIN_S)
        self._sentinel.kill()
        self._sentinel.join()
        self._read_reports()
        kill_all(self._members.values())
        # They hold the embedded database open for as long as they live.
        deadline = time.monotonic() + 2
        while not all(map(has_ended, self._members.values())) and time.monotonic() < deadline:
            time.sleep(0.02)

    def _start(self) -> None:
        connections.close_all()
        fork = multiprocessing.get_context("fork")
        self._sentinel = fork.Process(target=_guard, args=(self._lifeline, self._reports[1]))
        self._sentinel.start()
        self._silent_looks = 0

    def _replace(self, cause: str) -> None:
        """Workers that are in the middle of a job may finish it."""
        self._sentinel.kill()
        self._sentinel.join()
        self._read_reports()
        self._retiring = set(self._members)
        self._on_incident(f"{cause} It was started again.")
        self._start()

    def _read_reports(self) -> None:
        # Those that are found dead first have nothing more to report.
        ended = [pid for pid, process in self._members.items() if has_ended(process)]
        for pid, event in REPORT.iter_unpack(drain(self._reports[0])):
            if event == Event.SPAWNED:
                with contextlib.suppress(psutil.NoSuchProcess):
                    self._members[pid] = psutil.Process(pid)
            elif event == Event.BEGAN:
                self._busy_since[pid] = time.monotonic()
            elif event == Event.ENDED:
                self._busy_since.pop(pid, None)
            else:
                self._silent_looks = 0
        for pid in ended:
            del self._members[pid]
            self._retiring.discard(pid)
        for pid in self._busy_since.keys() - self._members.keys():
            del self._busy_since[pid]
            self._on_incident("A worker process died in the middle of a job.")

    def _end_hung_workers(self) -> None:
        """django-q2 ends a worker at its job's time limit, but not one that is frozen or has outlived its guard."""
        self._frozen_looks = {
            pid: self._frozen_looks.get(pid, 0) + 1
            for pid, process in self._members.items()
            if status_of(process) == psutil.STATUS_STOPPED
        }
        longest_s = 60 + max(kind.timeout_s for kind in registry.job_kinds.values())
        overdue = [pid for pid, since in self._busy_since.items() if time.monotonic() - since > longest_s]
        frozen = [pid for pid, looks in self._frozen_looks.items() if looks > STALLED_AFTER_LOOKS]
        kill_all(self._members[pid] for pid in (*overdue, *frozen))


class _Lifeline:
    """A pipe whose other end closes when the watcher stops or dies, in the place of django-q2's stop event."""

    def __init__(self, pipe: int) -> None:
        self._pipe = pipe

    def wait(self, seconds: float | None) -> bool:
        return bool(select.select([self._pipe], [], [], seconds)[0])

    def is_set(self) -> bool:
        return self.wait(0)

    def bind(self) -> None:
        """See to it that this process does not outlive the watcher for long."""

        def follow() -> None:
            self.wait(None)
            time.sleep(FINISH_WITHIN_S)
            os._exit(1)

        threading.Thread(target=follow, daemon=True).start()


def _guard(lifeline_ends: tuple[int, int], reports: int) -> None:
    os.close(lifeline_ends[1])
    lifeline = _Lifeline(lifeline_ends[0])

    def report(event: Event) -> Callable[..., None]:
        def send(**signal: Any) -> None:
            with contextlib.suppress(BlockingIOError):
                os.write(reports, REPORT.pack(os.getpid(), event))

        return send

    signals.pre_execute.connect(report(Event.BEGAN), weak=False)
    signals.post_execute_in_worker.connect(report(Event.ENDED), weak=False)
    signals.post_execute.connect(report(Event.CAME_OUT), weak=False)
    os.register_at_fork(after_in_child=report(Event.SPAWNED))
    os.register_at_fork(after_in_child=lifeline.bind)
    lifeline.bind()
    Sentinel(lifeline, threading.Event(), uuid.uuid4())

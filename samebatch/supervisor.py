"""Run the web server and the worker as children of one process."""

import contextlib
import itertools
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from http.client import HTTPConnection

import psutil
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from samebatch.chores import attempt
from samebatch.processes import PULSE, descendants, drain, kill_all, status_of, stop_signal

LOOPBACK = "127.0.0.1"
STOP_WITHIN_S = 15
TICK_S = 0.5
HUNG_AFTER_TICKS = 360
FROZEN_AFTER_TICKS = 20
BEAT_EVERY_TICKS = 10


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise ImproperlyConfigured(f"Cannot listen on port {port}: {error}. Choose another with --port.") from error


class Child:
    """A Python module run as a process, with all that it starts."""

    def __init__(self, name: str, arguments: Sequence[str], keep_open: Sequence[int] = ()) -> None:
        self.name = name
        self._arguments = arguments
        self._pulses, self._pulse_end = os.pipe()
        for end in (self._pulses, self._pulse_end):
            os.set_blocking(end, False)
        self._keep_open = [*keep_open, self._pulse_end]
        self._descendants: list[psutil.Process] = []
        self._start()

    def _start(self) -> None:
        # Each process has one core's worth of work; threads inside NumPy would only compete with the others.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ, PULSE: str(self._pulse_end)}
        command = [sys.executable, "-P", "-m", *self._arguments]
        self._process = psutil.Popen(command, env=environment, stdin=subprocess.DEVNULL, pass_fds=self._keep_open)
        self._silent_ticks = 0
        self._all_pids: list[int] = []

    def keep_running(self) -> str:
        """Start it again if it has ended or hung. The result says why; "" if all is well."""
        self._silent_ticks = 0 if drain(self._pulses) else self._silent_ticks + 1
        if self._process.poll() is None:
            # Finding them reads every process of the machine, so it is done only when one has come or gone.
            if (pids := psutil.pids()) != self._all_pids:
                self._all_pids = pids
                with contextlib.suppress(psutil.NoSuchProcess):
                    self._descendants = descendants(self._process) or self._descendants
            frozen = status_of(self._process) == psutil.STATUS_STOPPED
            if self._silent_ticks <= (FROZEN_AFTER_TICKS if frozen else HUNG_AFTER_TICKS):
                return ""
            cause = "stopped answering"
        else:
            cause = f"ended with status {self._process.returncode}"
        self.stop_by(time.monotonic())
        self._start()
        return f"The {self.name} {cause}. It was started again."

    def ask_to_stop(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._descendants = descendants(self._process) or self._descendants
            self._process.terminate()

    def stop_by(self, deadline: float) -> None:
        with contextlib.suppress(psutil.TimeoutExpired):
            self._process.wait(max(0.0, deadline - time.monotonic()))
        kill_all([self._process, *self._descendants])
        psutil.wait_procs([self._process, *self._descendants], timeout=2)


class Site:
    """The web server and the worker, while they run."""

    def __init__(self, listener: socket.socket, *, worker: bool = True) -> None:
        from samebatch.operations.models import Service
        from samebatch.operations.presence import Presence

        self.port = listener.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{self.port}/"
        self._presence = Presence(Service.Role.WEB)
        self._stop = stop_signal()
        web = ["gunicorn", "samebatch.wsgi", "--config=python:samebatch.web", f"--bind=fd://{listener.fileno()}"]
        self._children = [Child("web server", [*web, f"--workers={settings.WEB_PROCESSES}"], [listener.fileno()])]
        if worker:
            self._children.append(Child("worker", ["samebatch", "worker"]))

    def ticks(self) -> Iterator[None]:
        """Yield twice a second, restarting a child that died or hung, until the site is told to stop."""
        for tick in itertools.count(1):
            if self._stop.wait(TICK_S):
                return
            for child in self._children:
                if incident := child.keep_running():
                    self._presence.note(incident)
            if tick % BEAT_EVERY_TICKS == 0:
                attempt(self._presence.beat)
            yield

    def answers(self) -> bool:
        try:
            with contextlib.closing(HTTPConnection(LOOPBACK, self.port, timeout=1)) as connection:
                connection.request("GET", "/healthz")
                return connection.getresponse().status == 200
        except OSError:
            return False

    def close(self) -> None:
        deadline = time.monotonic() + STOP_WITHIN_S
        for child in self._children:
            child.ask_to_stop()
        for child in self._children:
            child.stop_by(deadline)
        self._presence.leave()

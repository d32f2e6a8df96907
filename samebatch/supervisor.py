"""Run the web server and the worker as children of one process."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from http.client import HTTPConnection

import psutil
from django.core.exceptions import ImproperlyConfigured

logger = logging.getLogger(__name__)
LOOPBACK = "127.0.0.1"
STOP_WITHIN_S = 15


def stop_signal() -> threading.Event:
    """An event that SIGTERM and Ctrl-C set."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Set from another thread, because the interrupted one may hold the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def kill_all(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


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
        self._keep_open = keep_open
        self._descendants: list[psutil.Process] = []
        self._start()

    def _start(self) -> None:
        # Each process has one core's worth of work; threads inside NumPy would only compete with the others.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
        command = [sys.executable, "-P", "-m", *self._arguments]
        self._process = psutil.Popen(command, env=environment, stdin=subprocess.DEVNULL, pass_fds=self._keep_open)

    def keep_running(self) -> None:
        if self._process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                self._descendants = self._process.children(recursive=True)
            return
        logger.error("The %s ended with status %s. Starting it again.", self.name, self._process.returncode)
        kill_all(self._descendants)
        self._start()

    def ask_to_stop(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._descendants = self._process.children(recursive=True) or self._descendants
            self._process.terminate()

    def stop_by(self, deadline: float) -> None:
        with contextlib.suppress(psutil.TimeoutExpired):
            self._process.wait(max(0.0, deadline - time.monotonic()))
        kill_all([self._process, *self._descendants])
        psutil.wait_procs([self._process, *self._descendants], timeout=2)


class Site:
    """The web server and the worker, while they run."""

    def __init__(self, listener: socket.socket) -> None:
        self.port = listener.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{self.port}/"
        self._stop = stop_signal()
        web = [
            *("gunicorn", "samebatch.wsgi", f"--bind=fd://{listener.fileno()}", "--preload", "--no-control-socket"),
            *("--workers=2", "--threads=4", "--graceful-timeout=5", "--timeout=120", "--log-level=warning"),
        ]
        self._children = [Child("web server", web, [listener.fileno()]), Child("worker", ["samebatch", "worker"])]

    def ticks(self) -> Iterator[None]:
        """Yield twice a second, restarting a child that died, until the site is told to stop."""
        while not self._stop.wait(0.5):
            for child in self._children:
                child.keep_running()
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

"""What the supervisor and the worker both need of processes."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterable

import psutil

PULSE = "SAMEBATCH_PULSE_FD"
"""Names a pipe to the supervisor. A child that is given one writes to it, to show that it has not hung."""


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


def status_of(process: psutil.Process) -> str:
    with contextlib.suppress(psutil.NoSuchProcess):
        if process.is_running():
            return process.status()
    return psutil.STATUS_DEAD


def has_ended(process: psutil.Process) -> bool:
    return status_of(process) in (psutil.STATUS_DEAD, psutil.STATUS_ZOMBIE)


def descendants(process: psutil.Process) -> list[psutil.Process]:
    """Without an embedded database that one of them is just starting, which has a session of its own."""
    found = []
    for child in process.children(recursive=True):
        with contextlib.suppress(ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                found.append(child)
    return found


def drain(pipe: int) -> bytes:
    """All that waits in a pipe that does not block."""
    read = b""
    with contextlib.suppress(BlockingIOError):
        while more := os.read(pipe, 65536):
            read += more
    return read


def pulse() -> bool:
    """Tell the supervisor, if there is one, that this process lives. False if the supervisor has died."""
    try:
        if PULSE in os.environ:
            os.write(int(os.environ[PULSE]), b".")
    except BlockingIOError:
        pass
    except BrokenPipeError:
        return False
    return True

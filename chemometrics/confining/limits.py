"""Limits on a child process. The system keeps them where it can, and the parent watches everywhere.

macOS refuses a limit on memory, or ignores it, and Windows has no `resource` module.
"""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import ModuleType

WATCH_EVERY_S = 0.02
TIME, MEMORY = "time", "memory"


@dataclass(frozen=True)
class Allowance:
    """What one process may use in all."""

    pid: int
    most_memory_bytes: int
    cpu_s: int


@cache
def load_psutil() -> ModuleType | None:
    try:
        import psutil
    except ImportError:  # On Linux it needs `resource` itself.
        return None
    return psutil


def _usage(pid: int) -> tuple[int, float] | None:
    """Bytes of memory and seconds of CPU, if they can be known."""
    if psutil := load_psutil():
        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            memory, times = process.memory_info(), process.cpu_times()
            # `private` is Windows's count, with what has been paged out.
            return max(memory.rss, getattr(memory, "private", 0)), times.user + times.system
    return None


def limit_self(*, memory_bytes: int, cpu_s: int, address_space: bool) -> Allowance:
    """Ask the system for the limits, and give what the parent is to watch. Memory counts from what is held now.

    A limit on `address_space` is the stricter one, but counts what libraries reserve and never use.
    """
    held, _ = _usage(os.getpid()) or (0, 0)
    _ask_system("RLIMIT_CORE", 0)
    # A little later than the watcher, which can say why the process ended.
    _ask_system("RLIMIT_CPU", cpu_s + 1)
    if not address_space:
        _ask_system("RLIMIT_DATA", held + memory_bytes)
    elif psutil := load_psutil():
        _ask_system("RLIMIT_AS", psutil.Process().memory_info().vms + memory_bytes)
    return Allowance(os.getpid(), held + memory_bytes, cpu_s)


def _ask_system(name: str, most: int) -> None:
    with contextlib.suppress(ImportError, AttributeError, ValueError, OSError):
        import resource

        kind = getattr(resource, name)
        lowest = min(limit for limit in (most, *resource.getrlimit(kind)) if limit != resource.RLIM_INFINITY)
        resource.setrlimit(kind, (lowest, lowest))


def end_with(parent: int) -> None:
    """Once its watcher is gone, this process must not run on without limits."""
    if psutil := load_psutil():

        def wait() -> None:
            while psutil.pid_exists(parent):
                time.sleep(0.5)
            os._exit(1)

        threading.Thread(target=wait, daemon=True).start()


def kill(pid: int) -> None:
    with contextlib.suppress(OSError):
        # On Windows, any signal ends a process outright.
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


@contextlib.contextmanager
def watching(allowance: Allowance) -> Iterator[list[str]]:
    """Kill the process if it passes a limit, and then put that limit in the list."""
    passed: list[str] = []
    over = threading.Event()

    def watch() -> None:
        start = time.monotonic()
        while not over.wait(WATCH_EVERY_S):
            # Where nothing can be measured, the clock stands in for CPU time.
            memory, cpu_s = _usage(allowance.pid) or (0, time.monotonic() - start)
            if memory > allowance.most_memory_bytes or cpu_s > allowance.cpu_s:
                passed.append(MEMORY if memory > allowance.most_memory_bytes else TIME)
                kill(allowance.pid)
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield passed
    finally:
        over.set()
        watcher.join()

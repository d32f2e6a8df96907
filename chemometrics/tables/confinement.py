"""Run a reader in a forked process with bounded memory and CPU time.

Calamine allocates whatever a spreadsheet declares, and aborts its whole process if it cannot.
"""

import contextlib
import gc
import os
import pickle
import resource
import signal
from collections.abc import Callable
from typing import NoReturn, TypeVar

import psutil

from chemometrics.errors import InputError

T = TypeVar("T")


class Exhausted(Exception):
    """The work ran out of memory or time."""


class Failed(Exception):
    """The work raised something other than an `InputError`."""


def confined(work: Callable[[], T], *, memory_bytes: int, cpu_s: int) -> T:
    """The result of `work`, or its `InputError`. It must take no lock that another thread may hold."""
    receiving, sending = os.pipe()
    with os.fdopen(receiving, "rb") as pipe:
        try:
            child = os.fork()
            if child == 0:
                os.close(receiving)
                _answer(work, sending, memory_bytes, cpu_s)
        finally:
            os.close(sending)
        try:
            result, error = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            raise Exhausted from None
        finally:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    if error is not None:
        raise error
    return result


def _answer(work: Callable[[], object], sending: int, memory_bytes: int, cpu_s: int) -> NoReturn:
    try:
        # The parent's garbage may own files and connections, and its log needs no last words from Rust.
        gc.disable()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        signal.signal(signal.SIGABRT, signal.SIG_DFL)
        _limit(resource.RLIMIT_CORE, 0)
        _limit(resource.RLIMIT_CPU, cpu_s)
        _limit(resource.RLIMIT_AS, psutil.Process().memory_info().vms + memory_bytes)
        answer: tuple[object, Exception | None]
        try:
            answer = work(), None
        except InputError as error:
            answer = None, error
        except MemoryError:
            answer = None, Exhausted()
        except BaseException as error:  # A panic in Rust is no Exception.
            answer = None, Failed(repr(error))
        with os.fdopen(sending, "wb") as pipe:
            pickle.dump(answer, pipe)
    finally:
        os._exit(0)


def _limit(kind: int, most: int) -> None:
    lowest = min(limit for limit in (most, *resource.getrlimit(kind)) if limit != resource.RLIM_INFINITY)
    # macOS refuses to limit memory.
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(kind, (lowest, lowest))

"""Run a reader in another process with bounded memory and CPU time.

Calamine allocates whatever a spreadsheet declares, and aborts its whole process if it cannot.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from chemometrics.confining.processes import Exhausted, Failed, Tell, forked, spawned

__all__ = ["Exhausted", "Failed", "confined"]

T = TypeVar("T")


def confined(work: Callable[[], T], *, memory_bytes: int, cpu_s: int) -> T:
    """The result of `work`, or its `InputError`. It must take no lock that another thread may hold.

    Where there is no fork, as on Windows, it must pickle too.
    """
    if hasattr(os, "fork"):
        return forked(work, memory_bytes=memory_bytes, cpu_s=cpu_s)
    return spawned(partial(_silently, work), memory_bytes=memory_bytes, cpu_s=cpu_s)


def _silently(work: Callable[[], T], tell: Tell) -> T:
    return work()

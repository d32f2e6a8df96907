"""Compiling an inner loop with numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write a cache, so each process compiles for itself
        return numba.njit(nogil=True, error_model="numpy")(function)

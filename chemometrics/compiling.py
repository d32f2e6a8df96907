"""Compiling an inner loop with numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # nowhere to write a cache, so each process compiles for itself
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def compiled_sums(function: Callable[..., Any]) -> Callable[..., Any]:
    """For loops whose sums may be taken in any order, which lets them run on vectors. NaN is still NaN."""
    return compiled(function, fastmath={"reassoc", "contract"})


def compiled_inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a few steps inside a loop, which a call would keep from running on vectors."""
    return compiled(function, inline="always")

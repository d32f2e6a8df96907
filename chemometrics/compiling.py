"""Compiling an inner loop with numba, which is imported when the first such loop is run."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any


class _Loop:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options | {"nogil": True, "error_model": "numpy"}
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._dispatcher(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._dispatcher, name)

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        # The loops that it calls must be numba's own objects by the time it is compiled.
        names = self._function.__globals__
        for name in self._function.__code__.co_names:
            if isinstance(called := names.get(name), _Loop) and called is not self:
                names[name] = called._dispatcher
        try:
            return numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # nowhere to write a cache, so each process compiles for itself
            return numba.njit(**self._options)(self._function)


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    return _Loop(function, options)


def compiled_sums(function: Callable[..., Any]) -> Callable[..., Any]:
    """For loops whose sums may be taken in any order, which lets them run on vectors. NaN is still NaN."""
    return compiled(function, fastmath={"reassoc", "contract"})


def compiled_inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a few steps inside a loop, which a call would keep from running on vectors."""
    return compiled(function, inline="always")

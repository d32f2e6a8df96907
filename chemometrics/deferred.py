"""SciPy, imported at its first use. It takes a second to load, and most processes and commands never need it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Deferred:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        part = vars(self)[name] = import_module(f"scipy.{name}")
        return part


if TYPE_CHECKING:
    import scipy as scipy
else:
    scipy = _Deferred()


def load_now() -> None:
    """For a worker, whose processes then share what nearly every job needs, and keep no upload waiting for it."""
    for name in ("numba", "scipy.linalg", "scipy.ndimage", "scipy.special"):
        import_module(name)

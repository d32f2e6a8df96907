"""Start and stop sooner, by keeping the garbage collector away from imported modules."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """What is made in here is never searched for cycles, so forked processes also go on sharing its memory."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

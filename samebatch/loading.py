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
        # A page or a job makes tens of thousands of short-lived objects. Searching them for cycles every 700 is wasted.
        gc.set_threshold(50_000)
        gc.enable()

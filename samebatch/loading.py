"""Keep Python from wasted work: searching imported modules for cycles, and mapping memory for its frames."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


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


def with_room(work: Callable[[], T]) -> T:
    """Do the work with a megabyte of room for its frames.

    CPython keeps frames in pieces of 16 kB, and maps and unmaps one each time that a call crosses their edge. In deep
    calls, such as a template's, that is hundreds of times a page. A frame just over a megabyte gets a piece of two.
    """
    return work()


with_room.__code__ = with_room.__code__.replace(co_stacksize=2**17)

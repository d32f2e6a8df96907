"""How the benchmarks time a piece of work."""

import math
import time
from collections.abc import Callable


def cpu_s(work: Callable[[], object], repeats: int = 3, enough_s: float = math.inf) -> float:
    """The least of a few tries, so that the work does not pay for its imports. Two do, once they took `enough_s`."""
    times: list[float] = []
    while len(times) < repeats and (len(times) < 2 or sum(times) < enough_s):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)

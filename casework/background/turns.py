"""Long work in short turns, so that uploads get a worker in between and a crash loses little."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import QuerySet

from casework.models import Job
from casework.registry import Progress

TURN_S = 1.0


def in_turns(
    job: Job,
    progress: Progress,
    step: str,
    waiting: QuerySet,
    work: Callable[[Sequence[Any]], None],
    sizes: tuple[int, int],
    *,
    downwards: bool = False,
) -> bool:
    """Work through records by id, in blocks sized within `sizes` to take about a turn. True if more may be left."""
    mark = job.bookmark.setdefault(step, {"size": sizes[0]})
    order, beyond = ("-id", "pk__lt") if downwards else ("id", "pk__gt")

    def remaining() -> QuerySet:
        return waiting.filter(**{beyond: mark["last"]}) if "last" in mark else waiting

    left = remaining().count()
    total = mark.setdefault("total", left)
    turn_began = time.monotonic()
    while block := list(remaining().order_by(order)[: mark["size"]]):
        began = time.monotonic()
        work(sorted(block, key=lambda record: record.pk))
        mark["last"], left = block[-1].pk, left - len(block)
        took_s = time.monotonic() - began
        if took_s < TURN_S:
            mark["size"] = min(2 * mark["size"], sizes[1])
        elif took_s > 4 * TURN_S:
            mark["size"] = max(mark["size"] // 2, sizes[0])
        done = min(max(total - left, 0), total)
        progress(done / max(total, 1), f"{step}: {done:,} of {total:,}")
        if time.monotonic() - turn_began > TURN_S:
            return True
    return False

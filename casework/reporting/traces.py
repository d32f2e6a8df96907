"""A run's chromatogram, small enough to keep in a report."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from casework import registry
from casework.drawing.plots import total_ion_current
from casework.files.evidence import verified_path
from casework.models import EvidenceFile, Run
from casework.registry.sections import Series
from chemometrics.arrays import Floats

MOST_POINTS = 1500


def chromatogram_of(run: Run) -> tuple[Floats, Floats]:
    """Times and total ion current. Of each stretch the tallest scan is kept, so that no peak is lost."""
    return _read(run.kind, run.file, run.file.sha256)


@lru_cache(maxsize=200)
def _read(kind: str, file: EvidenceFile, sha256: str) -> tuple[Floats, Floats]:
    return total_ion_current(registry.run_kinds[kind].read(verified_path(file)), MOST_POINTS)


def staggered(marks: Sequence[tuple[float, str]], span: float) -> Iterator[tuple[float, str, int]]:
    """Each mark with its line, so that those that lie close together do not overprint."""
    last, line = -np.inf, 0
    for x, label in sorted(marks):
        line, last = (line + 1) % 3 if x - last < span / 40 else 0, x
        yield x, label, line


def as_shares(traces: list[tuple[str, Floats, Floats]]) -> list[Series]:
    """In per cent of the tallest point of them all."""
    tallest = max(float(heights.max(initial=0)) for _name, _times, heights in traces) or 1
    return [
        Series(name, times_s.round(2).tolist(), (100 * np.maximum(heights, 0) / tallest).round(3).tolist())
        for name, times_s, heights in traces
    ]

"""A batch screened along its shortest tour: each run has its neighbour subtracted, and is subtracted once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chemometrics.alignment import BatchSimilarity, ScanMatrix, compare_batch, shortest_tour
from chemometrics.components.matching import Hit, Library, overlap
from chemometrics.components.retention import MARKER
from chemometrics.components.screening import Screened, after_subtraction, screen
from chemometrics.components.settings import Settings


@dataclass(frozen=True, eq=False)
class Stop:
    """A run's result. If its `subtrahend` proved positive, it was run again against `second_subtrahend`.

    `repeated` with no second subtrahend means that every other run holds the compound too.
    """

    screened: Screened
    subtrahend: int
    repeated: bool = False
    second_subtrahend: int | None = None


@dataclass(frozen=True, eq=False)
class Tour:
    """`stops` is in the order of the runs as given; `order` is the round trip."""

    similarity: BatchSimilarity
    order: list[int]
    stops: list[Stop]


def screen_batch(
    runs: Sequence[ScanMatrix],
    library: Library,
    settings: Settings | None = None,
    progress: Callable[[float, str], None] = lambda share, step: None,
) -> Tour:
    """A compound that two neighbours share cancels out, so a positive run's successor is screened a second time.

    What that recovers makes the successor positive in turn. A compound that every run holds is never recovered.
    """
    progress(0.0, "Comparing the runs")
    similarity = compare_batch(runs)
    order = shortest_tour(similarity.distances)
    plain, stops = [], []
    for number, run in enumerate(runs):
        progress(0.2 + 0.6 * number / len(runs), "Subtracting along the tour")
        subtrahend = order[order.index(number) - 1]
        plain.append(screen(run, library, settings))
        stops.append(Stop(after_subtraction(plain[-1], run, runs[subtrahend])[0], subtrahend))
    progress(0.8, "Repeating where a positive was subtracted")
    checked: list[set[str]] = [set() for _ in runs]
    while waiting := [n for n in order if _positives(stops[stops[n].subtrahend].screened) - checked[n]]:
        for number in waiting:
            stop = stops[number]
            checked[number] = names = _positives(stops[stop.subtrahend].screened)
            clean = [
                other
                for other in np.argsort(similarity.distances[number], kind="stable").tolist()
                if other not in (number, stop.subtrahend) and not names & _positives(plain[other])
            ]
            again = after_subtraction(plain[number], runs[number], runs[clean[0]])[0] if clean else plain[number]
            stops[number] = Stop(
                _recovered(stop.screened, again, names), stop.subtrahend, True, next(iter(clean), None)
            )
    return Tour(similarity, order, stops)


def _positives(screened: Screened) -> set[str]:
    entries = screened.matcher.library.entries
    return {hit.name for hit in screened.matches if entries[hit.best.entry].compound_class != MARKER}


def _recovered(first: Screened, again: Screened, names: set[str]) -> Screened:
    """The first result, with those of `names` that stand in the second."""

    def same(one: Hit, other: Hit) -> bool:
        return one.name == other.name and overlap(one.component, other.component)

    back = [
        replace(finding, restored=True)
        for finding in again.findings
        if finding.hit.name in names
        and not finding.removed
        and not any(same(finding.hit, hit) for hit in first.matches)
    ]
    rest = [finding for finding in first.findings if not any(same(finding.hit, other.hit) for other in back)]
    return replace(first, findings=sorted(rest + back, key=lambda finding: finding.hit.rt_s))

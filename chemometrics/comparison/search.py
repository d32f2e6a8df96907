"""Exact search of a matrix of embedded profiles, in memory that does not grow with the number of pairs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.measures.base import Measure

_TILE_CELLS = 1 << 18


@dataclass(frozen=True, eq=False)
class Hits:
    """One query's best rows, best first; among equal scores the earlier row comes first.

    `searched` counts the rows that could be compared, and `over_threshold` those that reach the threshold,
    kept or not: it exceeds `linked.sum()` when the cap cut links off.
    """

    indices: Ints
    scores: Floats
    linked: Bools
    searched: int
    over_threshold: int


class _Shortlist:
    """The best rows so far for each query, and the floor that a later row must reach to join them."""

    def __init__(self, queries: int, threshold: float, nearest: int, cap: int) -> None:
        self.threshold, self.nearest, self.longest = threshold, nearest, max(nearest, cap)
        self.floors = np.full(queries, -np.inf if nearest else threshold)
        self._parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._kept = self._added = 0

    def raise_floors(self, scores: Floats) -> None:
        """Take the floors from one tile, so that the first rows seen do not all have to be sorted."""
        if 0 < self.nearest <= scores.shape[1]:
            nth_best = -np.partition(-scores, self.nearest - 1, axis=1)[:, self.nearest - 1]
            self.floors = np.fmax(self.floors, np.minimum(nth_best, self.threshold))

    def add(self, queries: Ints, rows: Ints, scores: Floats) -> None:
        self._parts.append((queries, rows, scores))
        self._added += len(rows)
        if self._added > max(self._kept, self.nearest * len(self.floors)):
            self.prune()

    def prune(self) -> tuple[Ints, Ints, Floats]:
        """Drop what can no longer be returned. The rest is sorted by query, then best first."""
        queries, rows, scores = (np.concatenate(column) for column in zip(*self._parts, strict=True))
        order = np.lexsort((-scores, queries))  # stable, and rows arrive in order
        queries, rows, scores = queries[order], rows[order], scores[order]
        rank = np.arange(len(queries)) - np.searchsorted(queries, np.arange(len(self.floors)))[queries]
        # A later row loses a tie, so it must beat the last place, not equal it.
        last = rank == self.nearest - 1
        np.maximum.at(self.floors, queries[last], np.minimum(np.nextafter(scores[last], np.inf), self.threshold))
        last = rank == self.longest - 1
        np.maximum.at(self.floors, queries[last], np.nextafter(scores[last], np.inf))
        keep = (rank < self.nearest) | ((rank < self.longest) & (scores >= self.threshold))
        self._parts = [(queries[keep], rows[keep], scores[keep])]
        self._kept, self._added = int(keep.sum()), 0
        return self._parts[0]


def _tiles(queries: int, rows: int) -> Iterator[tuple[int, int]]:
    """Stretches of rows. They start short, because floors found early save work on all later rows."""
    widest = max(256, _TILE_CELLS // queries)
    start, width = 0, min(widest, 1 << 14)
    while start < rows:
        yield start, min(start + width, rows)
        start, width = start + width, min(2 * width, widest)


def check_limits(queries: int, nearest: int, cap: int, exclude: Sequence[Ints] | None) -> None:
    if nearest < 0 or cap < 0:
        raise ValueError("nearest and cap cannot be negative")
    if exclude is not None and len(exclude) != queries:
        raise ValueError(f"exclude has {len(exclude)} entries for {queries} queries")


def search(
    measure: Measure,
    queries: Floats,
    rows: Floats,
    *,
    threshold: float,
    nearest: int,
    cap: int,
    exclude: Sequence[Ints] | None,
) -> list[Hits]:
    """See `Scorer.search`. This scores every pair."""
    count = len(queries)
    check_limits(count, nearest, cap, exclude)
    if count == 0:
        return []
    barred_row = np.concatenate([np.empty(0, np.int64), *(np.asarray(own, np.int64) for own in exclude or ())])
    barred_query = np.repeat(np.arange(count), [len(indices) for indices in exclude] if exclude else 0)
    shortlist = _Shortlist(count, threshold, nearest, cap)
    skipped, over = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for start, stop in _tiles(count, len(rows)):
        scores = measure.score_above(queries, rows[start:stop], np.minimum(shortlist.floors, threshold))
        here = (barred_row >= start) & (barred_row < stop)
        scores[barred_query[here], barred_row[here] - start] = np.nan
        if start == 0:
            shortlist.raise_floors(scores)
        # "Not below" also picks up NaN, so one pass finds both the candidates and the incomparable rows.
        cells = np.flatnonzero(~(scores < shortlist.floors[:, None]))
        query, row = np.divmod(cells, stop - start)
        found = scores[query, row]
        valid = ~np.isnan(found)
        skipped += np.bincount(query[~valid], minlength=count)
        capped = shortlist.floors > threshold
        over += np.bincount(query[(found >= threshold) & ~capped[query]], minlength=count)
        over[capped] += np.count_nonzero(scores[capped] >= threshold, axis=1)
        shortlist.add(query[valid], row[valid] + start, found[valid])
    query, row, found = shortlist.prune()
    edges = np.searchsorted(query, np.arange(count + 1))
    return [
        Hits(row[a:b], found[a:b], found[a:b] >= threshold, len(rows) - int(skipped[i]), int(over[i]))
        for i, (a, b) in enumerate(itertools.pairwise(edges))
    ]

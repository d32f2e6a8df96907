"""Exact search that scores only the rows whose ceiling could make them a hit, highest ceilings first."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.measures.base import Measure, blocks
from chemometrics.comparison.search import Hits
from chemometrics.comparison.sieves import Sieve
from chemometrics.comparison.sieves.correlation import Correlation
from chemometrics.comparison.sieves.kernels import take_reaching
from chemometrics.comparison.sketches import Bytes, Singles, are_void, bare, sketch_width

FEWEST_ROWS = 2000
"""Under this it is quicker to score them all."""
_SURVEYED, _FIRST_TRY, _GROWTH, _PAIRS_AT_ONCE = 4096, 6, 8, 500
# What a query and a row cost by the ceilings, and a pair with a gap by the plain code, in pairs of one matrix product.
_PER_QUERY, _PER_ROW, _WITH_GAP, _MANY_QUERIES = 300_000, 7, 300, 8


def product_is_quicker(sieve: Sieve, queries: Floats, rows: Floats) -> bool:
    """Complete profiles correlate by a matrix product, which no ceiling beats where there are many queries."""
    if len(queries) < _MANY_QUERIES or not isinstance(sieve.ceiling, Correlation):
        return False
    complete = float(sieve.complete(bare(queries)).mean() * sieve.complete(bare(rows)).mean())
    return len(rows) * (1 + _WITH_GAP * (1 - complete)) < _PER_QUERY + _PER_ROW * len(rows)


@dataclass(frozen=True, eq=False)
class Sifting:
    """See `Scorer.search`."""

    measure: Measure
    sieve: Sieve
    threshold: float
    nearest: int
    cap: int
    _for_links: dict[float, Floats] = field(default_factory=dict)

    def search(self, queries: Floats, rows: Floats, exclude: Sequence[Ints] | None) -> list[Hits]:
        scan, queries = self.sieve.ceiling.scan(rows[:, -sketch_width(rows) : -1]), bare(queries)
        ceilings, counts = np.empty(len(rows), np.float32), np.empty(len(rows), np.uint8)
        found, spare = [self._hits(np.empty(0, np.int64), np.empty(0), 0)] * len(queries), np.empty(len(rows), np.int64)
        waiting: dict[int, tuple[Ints, int]] = {}
        for number in np.flatnonzero(~self.sieve.void(queries)).tolist():
            query, ceilings[:], counts[:] = queries[number], 0, 255
            needed = None if self.nearest else self._needed(query, self.threshold)
            scan(self.sieve.inner(query), ceilings, counts, needed)
            barred = np.asarray(exclude[number] if exclude else (), np.int64)
            barred = barred[(barred >= 0) & (barred < len(rows))]
            counts[barred] = 0
            if needed is None:
                found[number] = self._one(query, rows, ceilings, counts, barred, spare)
                continue
            chosen, void = _comparable(take_reaching(ceilings, counts, needed, spare), rows, barred)
            if (len(waiting) + 1) * sum(len(own) for own, _ in (*waiting.values(), (chosen, void))) > _PAIRS_AT_ONCE:
                self._settle(waiting, queries, rows, found)
            waiting[number] = chosen, void
        self._settle(waiting, queries, rows, found)
        return found

    def _settle(self, waiting: dict[int, tuple[Ints, int]], queries: Floats, rows: Floats, found: list[Hits]) -> None:
        """Where only links are sought, each query has so few rows left that scoring several together costs no more."""
        if not waiting:
            return
        every = np.concatenate([chosen for chosen, _ in waiting.values()])
        start, scores = 0, self._score(queries[list(waiting)], bare(rows), every)
        for (number, (chosen, void)), all_of in zip(waiting.items(), scores, strict=True):
            exact, start = all_of[start : start + len(chosen)], start + len(chosen)
            linked, searched = exact >= self.threshold, len(rows) - void - int(np.isnan(exact).sum())
            found[number] = self._hits(chosen[linked], exact[linked], searched)
        waiting.clear()

    def _one(self, query: Floats, rows: Floats, ceilings: Singles, counts: Bytes, barred: Ints, spare: Ints) -> Hits:
        """The level falls until the floor is above it: every row that could reach the floor has then been scored."""
        step = max(len(rows) // _SURVEYED, 32)
        survey = self._survey(query, ceilings[::step], counts[::step])
        floor, rank = -np.inf, _FIRST_TRY * self.nearest // step + 1
        places, scores, searched = np.empty(0, np.int64), np.empty(0), len(rows)
        while True:
            level = min(max(survey[rank] if rank < len(survey) else -np.inf, floor), self.threshold)
            chosen, void = _comparable(take_reaching(ceilings, counts, self._needed(query, level), spare), rows, barred)
            (exact,) = self._score(query[None], bare(rows), chosen)
            searched -= void + int(np.isnan(exact).sum())
            valid = exact >= floor
            places, scores = np.concatenate([places, chosen[valid]]), np.concatenate([scores, exact[valid]])
            if self.nearest <= len(scores):
                floor = min(np.partition(scores, -self.nearest)[-self.nearest], self.threshold)
            if level <= floor:
                return self._hits(places[scores >= floor], scores[scores >= floor], searched)
            rank *= _GROWTH

    def _needed(self, query: Floats, level: float) -> Floats:
        """At the threshold it is the same for most queries."""
        if level != self.threshold:
            return self.sieve.needed(query, level)
        if (support := self.sieve.support(query)) not in self._for_links:
            self._for_links[support] = self.sieve.needed(query, level)
        return self._for_links[support]

    def _survey(self, query: Floats, ceilings: Singles, counts: Bytes) -> Floats:
        """The best that some rows can score, highest first."""
        sure = counts >= self.sieve.fewest
        return -np.sort(-self.sieve.best(query, ceilings[sure], counts[sure]))

    def _score(self, queries: Floats, rows: Floats, chosen: Ints) -> Floats:
        scores = np.empty((len(queries), len(chosen)))
        for block in blocks(len(chosen), rows.shape[1]):
            scores[:, block] = self.measure.score(queries, rows[chosen[block]])
        return scores

    def _hits(self, places: Ints, scores: Floats, searched: int) -> Hits:
        over = int(np.count_nonzero(scores >= self.threshold))
        best = np.lexsort((places, -scores))[: max(self.nearest, min(over, self.cap))]
        return Hits(places[best], scores[best], scores[best] >= self.threshold, searched, over)


def _comparable(taken: Ints, rows: Floats, barred: Ints) -> tuple[Ints, int]:
    """Those that are neither void nor barred, and how many are."""
    chosen = taken[~(are_void(rows[taken, -1]) | np.isin(taken, barred, kind="sort"))]
    return chosen, len(taken) - len(chosen)

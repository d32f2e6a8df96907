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
_SURVEYED, _FIRST_TRY, _GROWTH = 4096, 6, 8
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
        found, spare = [], np.empty(len(rows), np.int64)
        for number, (query, void) in enumerate(zip(queries, self.sieve.void(queries), strict=True)):
            if void:
                found.append(self._hits(np.empty(0, np.int64), np.empty(0), 0))
                continue
            ceilings[:], counts[:] = 0, 255
            needed = None if self.nearest else self._needed(query, self.threshold)
            scan(self.sieve.inner(query), ceilings, counts, needed)
            barred = np.asarray(exclude[number] if exclude else (), np.int64)
            barred = barred[(barred >= 0) & (barred < len(rows))]
            found.append(self._one(query, rows, ceilings, counts, barred, spare))
        return found

    def _one(self, query: Floats, rows: Floats, ceilings: Singles, counts: Bytes, barred: Ints, spare: Ints) -> Hits:
        """The level falls until the floor is above it: every row that could reach the floor has then been scored."""
        counts[barred] = 0
        step = max(len(rows) // _SURVEYED, 32)
        survey = self._survey(query, ceilings[::step], counts[::step]) if self.nearest else np.empty(0)
        floor, rank = -np.inf if self.nearest else self.threshold, _FIRST_TRY * self.nearest // step + 1
        places, scores, searched = np.empty(0, np.int64), np.empty(0), len(rows)
        while True:
            level = min(max(survey[rank] if rank < len(survey) else -np.inf, floor), self.threshold)
            taken = take_reaching(ceilings, counts, self._needed(query, level), spare)
            chosen = taken[~(are_void(rows[taken, -1]) | np.isin(taken, barred))]
            exact = self._score(query, bare(rows), chosen)
            valid = ~np.isnan(exact)
            searched -= len(taken) - int(valid.sum())
            valid &= exact >= floor
            places, scores = np.concatenate([places, chosen[valid]]), np.concatenate([scores, exact[valid]])
            if 0 < self.nearest <= len(scores):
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

    def _score(self, query: Floats, rows: Floats, chosen: Ints) -> Floats:
        scores = np.empty(len(chosen))
        for block in blocks(len(chosen), rows.shape[1]):
            scores[block] = self.measure.score(query[None], rows[chosen[block]])[0]
        return scores

    def _hits(self, places: Ints, scores: Floats, searched: int) -> Hits:
        over = int(np.count_nonzero(scores >= self.threshold))
        best = np.lexsort((places, -scores))[: max(self.nearest, min(over, self.cap))]
        return Hits(places[best], scores[best], scores[best] >= self.threshold, searched, over)

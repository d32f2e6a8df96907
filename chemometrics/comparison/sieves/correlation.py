"""A ceiling on Pearson's r over the compounds that two profiles share."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.measures.default import roots_of
from chemometrics.comparison.pretreatment import MINIMUM_DETECTED
from chemometrics.comparison.sieves.base import Scan
from chemometrics.comparison.sieves.kernels import correlation_ceilings
from chemometrics.comparison.sketches import Bytes, Singles, as_halves, pack, padded

_FLAT = 1e-3


@dataclass(frozen=True)
class Correlation:
    """r is blind to offset and scale, so each row is spread over the codes 1 to 255. A gap is 0."""

    fewest: int

    def sketch(self, embedded: Floats) -> Floats:
        values = self._values(embedded)
        low, high = (end.reduce(values, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
        return pack(np.nan_to_num(np.rint(1 + 254 * (values - low) / (high - low))))

    def scan(self, sketches: Floats) -> Scan:
        halves = as_halves(sketches)

        def against(query: Floats, ceilings: Singles, counts: Bytes, needed: Floats | None) -> None:
            values = self._values(query[None])[0]
            found = ~np.isnan(values)
            if not found.any():
                counts[:] = 0
                return
            centred = np.where(found, values - values[found].mean(), 0)
            length = np.linalg.norm(centred)
            given = padded(centred / length, np.float32), padded(255 * found, np.uint32)
            correlation_ceilings(*halves, *given, self._whole_spread(query) / length**2, ceilings, counts)

        return against

    def _values(self, embedded: Floats) -> Floats:
        """Nothing of a row so level that the measure may refuse its pairs, whatever they share."""
        lowest = np.fmin.reduce(embedded, axis=1, keepdims=True)
        level = (embedded == lowest).sum(axis=1, keepdims=True) > self.fewest - MINIMUM_DETECTED
        return np.where(level, np.nan, embedded)

    def _whole_spread(self, query: Floats) -> float:
        return 0.0


class CensoredCorrelation(Correlation):
    """For `CensoredPearson`, which adds points at limits to those that both profiles hold.

    No point can lower the residual of the query's regression on the row, and the query's spread is at most that of
    all its roots and limits. 1 - r² is the one over the other.
    """

    def _values(self, embedded: Floats) -> Floats:
        roots = roots_of(embedded)
        roots[~(roots > 0)] = np.nan
        low, high = (end.reduce(roots, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
        return np.where(high - low > _FLAT * high, roots, np.nan)

    def _whole_spread(self, query: Floats) -> float:
        roots = np.abs(roots_of(query[None]))
        return float(np.nansum((roots - np.nanmean(roots)) ** 2))

"""Pearson's r and the cosine, on fourth roots of proportions."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.measures.base import Measure, blocks
from chemometrics.comparison.pretreatment import MINIMUM_DETECTED, MINIMUM_SHARED, fourth_roots

_FLAT = 1e-12


@dataclass(frozen=True)
class _Correlation(Measure):
    """Profiles embed as unit vectors, so complete ones score by a dot product."""

    _centred: ClassVar[bool]

    def _embed(self, profiles: Floats) -> Floats:
        roots = fourth_roots(profiles)
        measured = np.maximum(np.count_nonzero(~np.isnan(roots), axis=1, keepdims=True), 1)
        deviations = roots - np.nansum(roots, axis=1, keepdims=True) / measured
        flat = np.nansum(deviations**2, axis=1, keepdims=True) < _FLAT
        vectors = deviations if self._centred else roots
        return vectors / np.where(flat, np.nan, np.sqrt(np.nansum(vectors**2, axis=1, keepdims=True)))

    def score(self, queries: Floats, rows: Floats) -> Floats:
        gapped = np.isnan(queries).any(axis=1)
        if gapped.all():
            scores = self._over_shared(queries, rows)
        else:
            scores = queries @ rows.T
            # A gap in a row shows as NaN against any complete query, which saves a pass over the rows.
            gapped_rows = np.flatnonzero(np.isnan(scores[np.argmin(gapped)]))
            for block in blocks(len(gapped_rows), rows.shape[1]):
                scores[:, gapped_rows[block]] = self._over_shared(queries, rows[gapped_rows[block]])
            if gapped.any():
                scores[gapped] = self._over_shared(queries[gapped], rows)
        return np.clip(scores, -1.0, 1.0, out=scores)

    def straighten(self, scores: Floats) -> Floats:
        return -np.log(np.maximum(1 - scores, 0) + 1e-7)

    @property
    def extent(self) -> tuple[float, float]:
        return -1.0, 1.0

    def unstraighten(self, straightened: Floats) -> Floats:
        return 1 + 1e-7 - np.exp(-straightened)

    def _over_shared(self, queries: Floats, rows: Floats) -> Floats:
        """The score over the compounds that both profiles measured."""
        scores = np.empty((len(queries), len(rows)))
        x, has_x, x_raised = _split(queries)
        for block in blocks(len(rows), max(queries.shape)):
            y, has_y, y_raised = (part.T for part in _split(rows[block]))
            shared = has_x @ has_y
            xy, xx, yy = x @ y, x**2 @ has_y, has_x @ y**2
            if self._centred:
                sum_x, sum_y, count = x @ has_y, has_x @ y, np.maximum(shared, 1)
                xy, xx, yy = xy - sum_x * sum_y / count, xx - sum_x**2 / count, yy - sum_y**2 / count
            enough = (shared >= MINIMUM_SHARED) & (np.minimum(xx, yy) > _FLAT)
            enough &= np.minimum(x_raised @ has_y, has_x @ y_raised) >= MINIMUM_DETECTED
            scores[:, block] = xy / np.sqrt(np.where(enough, xx * yy, np.nan))
        return scores


def _split(vectors: Floats) -> tuple[Floats, Floats, Floats]:
    """Values with gaps as zero; 1 where measured; 1 where above the row's lowest value, so surely detected."""
    measured = ~np.isnan(vectors)
    lowest = np.fmin.reduce(vectors, axis=1, keepdims=True, initial=np.inf)
    return np.where(measured, vectors, 0.0), measured.astype(np.float64), (vectors > lowest).astype(np.float64)


class Pearson(_Correlation):
    name = "pearson"
    label = "Pearson correlation"
    _centred = True


class Cosine(_Correlation):
    name = "cosine"
    label = "Cosine"
    _centred = False

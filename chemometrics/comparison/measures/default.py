"""The measure of a method that has not been validated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.measures.base import blocks
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.pretreatment import LIMIT_SLACK, usable, with_limits
from chemometrics.comparison.sketches import bare
from chemometrics.profiles import Profiles

SINGLE_ABSENCE = 0.02
"""The most by which one absence lowers r."""


@dataclass(frozen=True)
class CensoredPearson(Pearson):
    """Pearson's r of fourth roots, in which a zero is no measurement.

    A compound that one sample lacks counts, at that sample's limit, only if the other holds clearly more than that.
    What both lack is left out. A pair has no score if under three compounds count, under four of eight or more, or
    under a third of those found in either sample.

    A complete profile embeds as its centred unit vector and what was taken off to centre it, so that a database is
    scored by one product. Any other embeds as its roots, negative for limits, and NaN.
    """

    def embed(self, profiles: Floats | Profiles) -> Floats:
        given = with_limits(profiles)
        embedded = np.empty((len(given), given.areas.shape[1] + 1))
        for block in blocks(*given.areas.shape):
            embedded[block] = self._embed(given[block])
        return embedded

    def _embed(self, profiles: Floats | Profiles) -> Floats:
        given = with_limits(profiles)
        total = np.where(usable(given.areas), np.nansum(given.areas, axis=1), np.nan)[:, None]
        shares = np.where(given.areas == 0, -given.bounds, given.areas) / total
        roots = np.sign(shares) * np.sqrt(np.sqrt(np.abs(shares)))
        mean = roots.mean(axis=1, keepdims=True)
        length = np.linalg.norm(roots - mean, axis=1, keepdims=True)
        complete = (roots > 0).all(axis=1, keepdims=True) & (length > 1e-6)
        length = np.where(complete, length, np.nan)
        return np.hstack([np.where(complete, (roots - mean) / length, roots), mean / length])

    def score(self, queries: Floats, rows: Floats) -> Floats:
        if not len(queries) or not len(rows):
            return np.empty((len(queries), len(rows)))
        queries, rows = bare(queries), bare(rows)
        partial = np.isnan(queries[:, -1])
        if partial.all():
            scores = self._censored(queries, rows)
        else:
            # The last column adds nothing but the NaN of a partial row, which saves a pass over the rows.
            scores = np.column_stack([queries[:, :-1], np.full(len(queries), 1e-300)]) @ rows.T
            columns = np.flatnonzero(np.isnan(scores[np.argmin(partial)]))
            for block in blocks(len(columns), rows.shape[1]):
                scores[:, columns[block]] = self._censored(queries, rows[columns[block]])
            if partial.any():
                scores[partial] = self._censored(queries[partial], rows)
        return np.clip(scores, -1.0, 1.0, out=scores)

    def _censored(self, queries: Floats, rows: Floats) -> Floats:
        from chemometrics.comparison.measures.default_kernel import censored_correlations

        scores = np.empty((len(queries), len(rows)))
        censored_correlations(roots_of(queries), roots_of(rows), LIMIT_SLACK**0.25, SINGLE_ABSENCE, scores)
        return scores

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"censored": True}


def roots_of(embedded: Floats) -> Floats:
    """A complete profile comes back larger by some factor, to which r is blind."""
    return np.ascontiguousarray(embedded[:, :-1]) + np.nan_to_num(embedded[:, -1:])

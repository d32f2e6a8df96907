"""Evidence compound by compound, each judged by its own stability."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.logscale import LogScale, row_quantiles
from chemometrics.comparison.measures.base import Measure, blocks, refuse_sparse
from chemometrics.comparison.training import Training

TAILS = 3.0
_ROUNDS = 4
# Three quarters of a Student t with three degrees of freedom lie within this many scales of its centre.
_UPPER_QUARTILE = 1.4226


def remove_offset(differences: Floats, within: Floats) -> Floats:
    """Log differences of shape (pairs, compounds), less the overall scale that the stable compounds agree on."""
    weights = np.where(np.isnan(differences), np.nan, 1 / within)
    for _ in range(_ROUNDS + 1):
        offsets = np.nansum(differences * weights, axis=1) / np.maximum(np.nansum(weights, axis=1), 1e-300)
        differences = differences - offsets[:, None]
        weights = 1 / (TAILS * within**2 + differences**2)
    return differences


def within_scales(differences: Floats) -> Floats:
    """Each compound's Student scale in same-source log differences, drawn a little towards that of the others."""
    within = np.full(differences.shape[1], 0.1)
    for _ in range(3):
        within = _scales(differences, within)
        known = ~np.isnan(within)
        if not known.any():
            return np.ones(len(within))
        within = np.hypot(np.where(known, within, within[known].max()), max(0.3 * np.median(within[known]), 1e-3))
    return within


def _scales(differences: Floats, within: Floats) -> Floats:
    return row_quantiles(np.abs(remove_offset(differences, within)).T, 0.75) / _UPPER_QUARTILE


@dataclass(frozen=True, eq=False)
class StableRatios(Measure):
    """The mean, over shared compounds, of the log ratio of two Student densities at the pair's log difference:
    one as wide as it is `within` sources, one as wide as it is `between` them.

    No compound can cost more than a bounded amount, so a few that evaporated or were contaminated do not hide a link.
    """

    scale: LogScale
    within: Floats
    between: Floats
    name = "stable_ratios"
    label = "Stable ratios, compound by compound"

    @classmethod
    def fit(cls, training: Training) -> Self:
        scale = LogScale.fit(training)
        logs = scale(training.profiles)
        first, second, same = training.pairs
        differences = logs[first] - logs[second]
        within = within_scales(differences[same])
        return cls(scale, within, np.fmax(within, _scales(differences[~same], within)))

    @property
    def compounds(self) -> int:
        return self.scale.compounds

    def _embed(self, profiles: Floats) -> Floats:
        return self.scale(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        from chemometrics.comparison.measures.kernels import compound_evidence

        scores = np.empty((len(queries), len(rows)))
        queries = np.ascontiguousarray(queries)
        for block in blocks(len(rows), 8 * rows.shape[1]):
            columns = np.ascontiguousarray(rows[block].T)
            part = np.empty((len(queries), columns.shape[1]))
            compound_evidence(queries, columns, self.within, self.between, TAILS, _ROUNDS, part)
            scores[:, block] = part
        return refuse_sparse(scores, queries, rows, self.scale.minimum_shared)

"""Evidence compound by compound, each judged by its own stability."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.base import Measure, blocks, refuse_sparse
from chemometrics.superseded.comparison_1.logscale import LogScale

TAILS = 3.0
_ROUNDS = 4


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

    @property
    def compounds(self) -> int:
        return self.scale.compounds

    def _embed(self, profiles: Floats) -> Floats:
        return self.scale(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        from chemometrics.superseded.comparison_1.kernels import compound_evidence

        scores = np.empty((len(queries), len(rows)))
        queries = np.ascontiguousarray(queries)
        for block in blocks(len(rows), 8 * rows.shape[1]):
            columns = np.ascontiguousarray(rows[block].T)
            part = np.empty((len(queries), columns.shape[1]))
            compound_evidence(queries, columns, self.within, self.between, TAILS, _ROUNDS, part)
            scores[:, block] = part
        return refuse_sparse(scores, queries, rows, self.scale.minimum_shared)

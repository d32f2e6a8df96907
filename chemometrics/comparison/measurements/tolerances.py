"""The measure of a method of measurements that has not been validated."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.measures.base import Measure, blocks

DEFAULT_SHARE = 0.05
AT_TOLERANCE = 0.95


@dataclass(frozen=True, eq=False)
class Tolerances(Measure):
    """1 for equal values, 0.95 where the worst measurement differs by just its tolerance, and towards 0 beyond.

    A tolerance of 0 stands for 5 % of the larger value. A pair has no score if it shares under half of the
    measurements.
    """

    tolerances: Floats
    name = "tolerances"
    label = "Agreement within tolerances"
    absolute = True

    @property
    def compounds(self) -> int:
        return len(self.tolerances)

    def _embed(self, profiles: Floats) -> Floats:
        return profiles

    def score(self, queries: Floats, rows: Floats) -> Floats:
        scores = np.empty((len(queries), len(rows)))
        for block in blocks(len(rows), queries.size):
            apart = self._apart(queries[:, None], rows[None, block])
            enough = 2 * np.count_nonzero(~np.isnan(apart), axis=2) >= self.compounds
            worst = np.minimum(np.fmax.reduce(apart, axis=2), 1e6)
            scores[:, block] = np.where(enough, 1 / (1 + worst**2 * (1 / AT_TOLERANCE - 1)), np.nan)
        return scores

    def agree(self, first: Floats, second: Floats) -> Bools:
        return self._apart(first, second) <= 1

    def _apart(self, first: Floats, second: Floats) -> Floats:
        allowed = np.where(self.tolerances > 0, self.tolerances, DEFAULT_SHARE * np.maximum(abs(first), abs(second)))
        # A hair wider, as 9.2 - 9.1 is not quite 0.1.
        return np.abs(first - second) / (allowed * (1 + 1e-9) + 1e-200)

"""A ceiling on stable ratios, whatever offset their iteration settles on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.measures.stable_ratios import TAILS, StableRatios
from chemometrics.comparison.sieves.base import Scan
from chemometrics.comparison.sieves.kernels import (
    CODES,
    LANE_BITS,
    LANES,
    count_reaching,
    evidence_tables,
    tabulated_ceilings,
)
from chemometrics.comparison.sketches import Bytes, Singles, as_halves, pack

_PARTS = 4
_FEW = 300
# In scales of the difference between sources: how far the codes reach, and where the stretches of offsets meet.
_REACH = 3.0
_COARSE = np.array([-np.inf, -0.72, -0.24, 0.24, 0.72, np.inf])
_FINE = np.array([-np.inf, *np.linspace(-1.0, 1.0, 3 * LANES - 1), np.inf])


@dataclass(frozen=True, eq=False)
class Stable:
    """A code stands for a cell of logarithms, and 0 for a gap. A query tabulates the most that each cell can give in
    each of five stretches of offsets. The five and a count share one integer, so a compound costs one addition.
    The rows that do best are looked up again in fifteen narrower stretches.
    """

    measure: StableRatios
    weight: float = 1.0

    @property
    def fewest(self) -> int:
        return self.measure.scale.minimum_shared

    @cached_property
    def _steps(self) -> Floats:
        return 2 * _REACH * self.measure.between / CODES

    def sketch(self, embedded: Floats) -> Floats:
        return pack(np.nan_to_num(np.clip(np.rint(embedded / self._steps) + CODES // 2, 1, CODES - 1)))

    def scan(self, sketches: Floats) -> Scan:
        (halves, stride), within, between = as_halves(sketches), self.measure.within, self.measure.between
        most = np.log(between / within).max()
        least, top = -TAILS * most, self.weight * (most + 1e-4)
        unit = max(most - least, 1e-3) / ((2**LANE_BITS - 1) // len(within) - 2)
        # The most that a compound gives, in units above the least, at each whole number of small steps or further.
        squares = (np.arange(_PARTS * CODES) * self._steps[:, None] / _PARTS) ** 2
        narrow, wide = (TAILS * scale[:, None] ** 2 for scale in (within, between))
        evidence = TAILS / 2 * np.log(narrow / wide) + (TAILS + 1) / 2 * np.log((wide + squares) / (narrow + squares))
        levels = np.ceil((evidence - least) / unit).astype(np.int64)
        stretches = np.median(between) * np.hstack([[edges[:-1], edges[1:]] for edges in (_COARSE, _FINE)])

        def against(query: Floats, ceilings: Singles, counts: Bytes, needed: Floats | None) -> None:
            # Where only links are sought, the other members of a fusion mostly rule a row out by themselves.
            if needed is not None and count_reaching(ceilings, counts, needed - top) < _FEW:
                ceilings += top
                return
            centre = np.nansum(query) / max(int(np.count_nonzero(~np.isnan(query))), 1)
            reach = (query - centre - stretches[::-1, :, None]) / self._steps + CODES // 2
            tables = evidence_tables(levels, _PARTS, *np.clip(reach, -CODES, 2 * CODES))
            scale = self.weight * (least + 1e-4), self.weight * unit
            tabulated_ceilings(halves.view(np.uint8), 4 * stride, tables, *scale, ceilings, counts)

        return against

"""A ceiling on the heavy-tailed two-level model, with the gaps of both profiles integrated out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.covariance import fill_gaps
from chemometrics.comparison.measures.two_level_student import TAILS, TwoLevelStudent
from chemometrics.comparison.sieves.base import Scan
from chemometrics.comparison.sieves.patterns import FIGURES, ROUNDING, by_pattern, patterns_of
from chemometrics.comparison.sieves.student_kernels import student_ceilings
from chemometrics.comparison.sketches import (
    Bytes,
    Singles,
    as_halves,
    columns_for,
    pack,
    pack_singles,
    padded,
)

# Of `Axes.precisions`, those of a pair's difference and of its sum. Only they have a term in both profiles.
_PAIRED = [0, 2]


@dataclass(frozen=True, eq=False)
class Student:
    """A row's pull is its precision times it, over its own compounds, so that x'Py is a dot product with the query.

    A sketch holds the two pulls in bytes about 128, the step of each, the row's three forms, and a bit for each gap.
    What the gaps take from the query's forms is worked out once for each pattern of them.
    """

    measure: TwoLevelStudent
    weight: float = 1.0

    @property
    def fewest(self) -> int:
        return max(self.measure.scale.minimum_shared, 2)

    @cached_property
    def _units(self) -> Floats:
        return np.sqrt(np.diagonal(self.measure.axes.precisions[_PAIRED], axis1=1, axis2=2))

    def _centred(self, embedded: Floats) -> Floats:
        too_few = (~np.isnan(embedded)).sum(axis=-1, keepdims=True) < self.fewest
        return np.where(too_few, np.nan, embedded - self.measure.axes.mean)

    def sketch(self, embedded: Floats) -> Floats:
        centred = self._centred(embedded)
        gaps = np.isnan(centred)
        centred[gaps.all(axis=1)] = 0
        precisions = self.measure.axes.precisions
        filled = np.array([fill_gaps(centred, precision, None)[0] for precision in precisions])
        pulls = filled @ precisions
        scaled = pulls[_PAIRED] / self._units[:, None]
        steps = np.maximum(np.abs(scaled).max(axis=2), 1e-9) / 127
        codes = np.rint(128 + scaled / steps[:, :, None])
        bits = np.packbits(gaps, axis=1, bitorder="little")
        forms = (filled * pulls).sum(axis=2)
        numbers = np.column_stack([steps[0], forms[0], steps[1], forms[2], forms[1], forms[2]])
        return np.hstack([*map(pack, codes), pack_singles(numbers), pack(bits)])

    def scan(self, sketches: Floats) -> Scan:
        axes, compounds = self.measure.axes, len(self.measure.axes.mean)
        halves, stride = as_halves(sketches)
        patterns, gaps, in_turn = patterns_of(sketches[:, 2 * columns_for(compounds) + 3 :], compounds)

        def against(query: Floats, ceilings: Singles, counts: Bytes, needed: Floats | None) -> None:
            centred = self._centred(query)
            own_gaps, x = np.flatnonzero(np.isnan(centred)), np.nan_to_num(centred)
            if len(own_gaps) == compounds:
                counts[:] = 0
                return
            pulls = axes.precisions @ x
            model = axes.precisions, self._units, axes.gain, self.fewest
            figures = np.zeros((len(gaps), FIGURES), np.float32)
            solvers = np.zeros((len(gaps), 2, 1 + len(own_gaps) * (len(own_gaps) + 3) // 2), np.float32)
            by_pattern(gaps, in_turn, own_gaps, pulls, pulls @ x, *model, figures, solvers)
            factors = padded(x * self._units, np.float32)
            centring = np.array([-128, 128], np.float32) * factors.sum(axis=1)
            allowances = centring + ROUNDING * np.abs(factors).sum(axis=1)
            given = factors, allowances, own_gaps, patterns, figures, solvers, TAILS, self.weight
            student_ceilings(halves, halves.view(np.float32), stride, *given, ceilings, counts)

        return against

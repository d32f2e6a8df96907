"""From a measure's score and what it left out to one likelihood ratio."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.stored import Stored

DECISIVE_COST = 2.0
"""Absences that cost this much speak against one batch even where too few compounds are left to compare."""
# Keeps the order of pairs beyond a bound, and moves no ratio by a digit that is shown.
_BEYOND = 1e-7


@dataclass(frozen=True, eq=False)
class Weighing(Stored):
    """A calibration for each of the rising `counts` of compounds compared, interpolated between them.

    Fewer than the first count give no ratio. `pattern` weighs the support from which compounds both samples hold.
    """

    counts: Floats
    slopes: Floats
    intercepts: Floats
    lows: Floats
    highs: Floats
    pattern: float

    def line(self, support: float) -> Calibration:
        """For two profiles with nothing left out, whose pattern has this support."""
        intercept = self.intercepts[-1] + self.pattern * support
        return Calibration(float(self.slopes[-1]), float(intercept), float(self.lows[-1]), float(self.highs[-1]))

    def unbounded(self, straightened: Floats, terms: Floats) -> Floats:
        """The log10 ratio of the compounds compared and of the pattern. `terms` are those of `Reference.terms`."""
        slope, intercept = self._at(terms[0], self.slopes), self._at(terms[0], self.intercepts)
        return np.where(terms[0] >= self.counts[0], slope * straightened + intercept + self.pattern * terms[1], np.nan)

    def bounds(self, compared: Floats) -> tuple[Floats, Floats]:
        return self._at(compared, self.lows), self._at(compared, self.highs)

    def needed(self, ratio: float, support: float, compared: Ints) -> Floats:
        """For each count, the lowest straightened score that can give this ratio: where nothing has a cost."""
        low = self._at(compared, self.lows)
        under = np.clip((ratio - low) / _BEYOND, -1, 0)
        with np.errstate(divide="ignore"):
            free = np.where((low > self.lows[-1]) & (under < 0), low + np.arctanh(under), ratio)
        return (free - self._at(compared, self.intercepts) - self.pattern * support) / self._at(compared, self.slopes)

    def _at(self, compared: Floats | Ints, values: Floats) -> Floats:
        by_count = np.interp(np.arange(self.counts[-1] + 1), self.counts, values)
        return by_count.take(np.asarray(compared, dtype=np.intp), mode="clip")

    def __call__(self, straightened: Floats, terms: Floats) -> Floats:
        """The log10 ratio, still to be cut off at the last count's bounds.

        Costs come off after the upper bound, or a pair far beyond that bound would never feel them.
        """
        (low, high), cost = self.bounds(terms[0]), terms[2]
        free = self.unbounded(straightened, terms)
        bounded = np.clip(free, np.where(low > self.lows[-1], low, -np.inf), high)
        ratios = np.where(
            (terms[0] >= self.counts[-1]) & (cost == 0), free, bounded + _BEYOND * np.tanh(free - bounded)
        )
        return np.where(np.isnan(ratios) & (cost >= DECISIVE_COST), 0.0, ratios) - cost

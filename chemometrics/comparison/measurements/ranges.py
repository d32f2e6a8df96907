"""What a validation saw of each measurement. It stands where `Reference` does for impurity profiles."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.measurements.scale import Scale
from chemometrics.comparison.measures.base import blocks
from chemometrics.comparison.pretreatment import as_profiles
from chemometrics.comparison.reference import OUTSIDE, STEP, states_of
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training
from chemometrics.profiles import Profiles

AGREES_WITHIN = 4.0
"""In usual differences within a batch. 97 % of a Student t with 3 degrees lies inside."""
OUTSIDE_COST = 2.0
"""The most that a difference costs in a measurement that lies outside the validated range."""
# A mark holds a scaled value over this, so that any fits between two states.
_SHRINK = 1e3


@dataclass(frozen=True, eq=False)
class Ranges(Stored):
    """`low` and `high` are on the `scale`.

    Nobody knows how common a value outside them is, so agreeing there is no support. Differing there still counts
    against a link, since a tablet of twice the weight is no interference.
    """

    scale: Scale
    low: Floats
    high: Floats
    complete_support = 0.0
    population = None

    @classmethod
    def fit(cls, training: Training) -> Self:
        scale = Scale.fit(training)
        values = scale.bent(training.profiles).T
        lowest, bottom, top, highest = (row_quantiles(values, share) for share in (0.005, 0.1, 0.9, 0.995))
        margin = (top - bottom) / 2 + AGREES_WITHIN
        return cls(scale, np.nan_to_num(lowest - margin, nan=1.0), np.nan_to_num(highest + margin, nan=-1.0))

    @property
    def levels(self) -> Floats:
        return self.scale.centres

    def read(self, profiles: Floats | Profiles) -> tuple[Floats, Floats]:
        """The values that a measure may compare, NaN for the others; and the marks, for `terms`."""
        values = as_profiles(profiles, self.scale.compounds, absolute=True)
        scaled = self.scale.bent(values)
        outside = (scaled < self.low) | (scaled > self.high)
        marks = np.clip(scaled / _SHRINK, -STEP / 4, STEP / 4) + STEP * OUTSIDE * outside
        return np.where(outside, np.nan, values), marks

    def covers(self, kept: Floats, marks: Floats) -> Bools:
        """At least half of what was measured lies within the range."""
        inside = np.count_nonzero(~np.isnan(kept), axis=1)
        return (inside > 0) & (inside >= np.count_nonzero(states_of(marks) == OUTSIDE, axis=1))

    def prepare(self, profiles: Floats | Profiles) -> tuple[Floats, Floats]:
        kept, marks = self.read(profiles)
        unlike = ~self.covers(kept, marks)
        kept[unlike] = marks[unlike] = np.nan
        return kept, marks

    def terms(self, queries: Floats, rows: Floats) -> Floats:
        """As `Reference.terms`. Which measurements were made is no evidence, so the support is zero."""
        terms = np.zeros((3, len(queries), len(rows)))
        inside = [(np.abs(marks) < STEP / 2) * self.scale.used for marks in (queries, rows)]
        terms[0] = inside[0] @ inside[1].T
        odd = [(marks > STEP / 2).any(axis=1) for marks in (queries, rows)]
        for some, others in ((odd[0], np.ones(len(rows), bool)), (~odd[0], odd[1])):
            down, across = np.flatnonzero(some), np.flatnonzero(others)
            for block in blocks(len(across) if len(down) else 0, len(down) * queries.shape[1]):
                costs = self.costs(queries[down, None], rows[None, across[block]])
                terms[2][np.ix_(down, across[block])] = costs.sum(axis=2)
        return terms

    def costs(self, first: Floats, second: Floats) -> Floats:
        """Of each measurement that is outside the range in either: how rare so large a difference is in a batch."""
        one, other = states_of(first), states_of(second)
        apart = np.abs(first - STEP * one - second + STEP * other) * _SHRINK
        u = np.maximum(apart - AGREES_WITHIN / 2, 0) / np.sqrt(3)
        chance = 1 - 2 / np.pi * (np.arctan(u) + u / (1 + u * u))
        # Of a measurement that the validation never saw, the usual difference is not known either.
        counted = ((one == OUTSIDE) | (other == OUTSIDE)) & (apart > 0) & (self.low < self.high)
        return np.where(counted, -np.log10(np.maximum(chance, 10**-OUTSIDE_COST)), 0.0)

    def agree(self, first: Floats, second: Floats) -> Bools:
        return np.abs(self.scale.bent(first) - self.scale.bent(second)) <= AGREES_WITHIN

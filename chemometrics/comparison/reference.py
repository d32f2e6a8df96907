"""What a validation saw of each compound, and how a profile stands against that.

A measure compares only what both profiles hold within the validated range. The rest is weighed here, compound by
compound, as a censored likelihood with a small chance of a gross fault. Weights are log10 likelihood ratios.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.logscale import LogScale, detected_logs, row_quantiles
from chemometrics.comparison.measures.stable_ratios import within_scales
from chemometrics.comparison.population import Population
from chemometrics.comparison.pretreatment import LIMIT_SLACK, with_limits
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training
from chemometrics.profiles import Profiles

# A mark is a compound's relative logarithm, or its limit's, plus `STEP` times its state: a million profiles are held.
FOUND, BELOW, CLEARLY_BELOW, OUTSIDE = range(4)
STEP = 4096.0
SINGLE_ABSENCE = 0.7
"""The most that one absence costs, unless the validation shows that the compound is more reliable."""
OUTSIDE_COST = 0.5
"""The most that a compound costs which lies outside the validated range in one of the two samples."""
UNSTABLE_FACTOR = 3.0
"""A compound is unstable if it scatters this many times as much within batches as the median one."""
_RAREST_FAULT = 1e-4
# Batches that the validation never saw may lack any compound, so an absence among them is never taken to be rarer.
_ABSENT_IN_OTHER_BATCHES = 0.25
# Near its limit a peak scatters more than the validation's strong ones do.
_SCATTER_AT_LIMIT = 0.25
# In natural logarithms: the range reaches this far beyond the extremes, and at most this far beyond the top tenth.
_MARGIN, _REACH = 0.5, 1.3
# A third of the compounds found may be outside the range, and nearly half if that leaves plenty.
_MOST_OUTSIDE, _MOST_OF_MANY, _PLENTY = 1 / 3, 0.45, 6
# Where most compounds are raised, the others seem too low.
_MOST_TOO_LOW = 0.25


@dataclass(frozen=True, eq=False)
class Reference(Stored):
    """Arrays have an entry for each compound. Levels are natural logarithms; `low` and `high` are relative to them.

    `faults` is how much rarer a clear absence is within a batch than between batches, and `caps` the most that it
    costs alone. A limit under `faint` would have shown nine in ten of the validation's peaks. `supports` has two rows:
    what it is worth that both samples hold the compound, and that both clearly lack it. Support is counted from that
    of a usual same-batch pair, so that it compares across validations; two complete profiles have `complete_support`.
    """

    population: Population
    levels: Floats
    low: Floats
    high: Floats
    faint: Floats
    scatter: Floats
    faults: Floats
    caps: Floats
    supports: Floats
    complete_support: float = 0.0

    @classmethod
    def fit(cls, training: Training) -> Self:
        found = replace(training, profiles=np.where(training.profiles > 0, training.profiles, np.nan))
        scale, count = LogScale.fit(found), training.profiles.shape[1]
        logs = scale(found.profiles)
        first, second, same = training.pairs
        within = within_scales(logs[first[same]] - logs[second[same]])
        low, high = _ranges(logs, within)

        def spread(values: Floats, unseen: float) -> Floats:
            """A compound that the validation hardly ever found has an empty range."""
            whole = np.full(count, unseen)
            whole[scale.columns] = np.nan_to_num(values, nan=unseen)
            return whole

        draft = cls(
            Population.fit(found),
            spread(scale.levels, float(scale.levels.min())),
            spread(low, 1.0),
            spread(high, -1.0),
            spread(row_quantiles(logs.T, 0.1), 0.0),
            spread(within, 1.0),
            np.zeros(count),
            np.zeros(count),
            np.zeros((2, count)),
        )
        return draft._with_absences(training)

    def _with_absences(self, training: Training) -> Self:
        """Learn how often each compound is absent, within batches and between them."""
        marks = self.read(training.with_limits)[1]
        states, (first, second, same) = states_of(marks), training.pairs
        costs = replace(self, faults=np.full(len(self.levels), _RAREST_FAULT)).costs(marks[first], marks[second])
        absent = (states == BELOW) | (states == CLEARLY_BELOW)
        clear = (costs > SINGLE_ABSENCE) & (absent[first] | absent[second])
        weights = training.weights[first[same]] ** 2
        within = weights @ clear[same] / max(weights.sum(), 1e-9)
        between = clear[~same].sum(axis=0) / max(np.count_nonzero(~same), 1)
        faults = np.clip(within / np.maximum(between, _ABSENT_IN_OTHER_BATCHES), _RAREST_FAULT, 1)
        # By the rule of three, so that it takes many batches to show that one compound may decide.
        batches = max(len(np.unique(training.sources[first[same]])), 1)
        caps = np.log10(np.maximum(between / (within + 3 / batches), 10**SINGLE_ABSENCE))
        held, lacking = (training.weights @ (states == state) for state in (FOUND, CLEARLY_BELOW))
        shares = np.array([held, training.weights @ absent]) + 1
        telling = (lacking >= 2) * (1 - np.minimum(within / np.maximum(between, 1e-9), 1))
        supports = -np.log10(shares / shares.sum(axis=0)) * telling
        both = [(states[first[same]] == state) & (states[second[same]] == state) for state in (FOUND, CLEARLY_BELOW)]
        usual = weights @ (both[0] @ supports[0] + both[1] @ supports[1]) / max(weights.sum(), 1e-9)
        return replace(self, faults=faults, caps=caps, supports=supports, complete_support=supports[0].sum() - usual)

    def read(self, profiles: Floats | Profiles) -> tuple[Floats, Floats]:
        """The areas that a measure may compare, NaN for the others; and the marks, for `terms`."""
        given = with_limits(profiles, len(self.levels))
        logs, seen = detected_logs(given.areas) - self.levels, self.low < self.high
        amounts = row_quantiles(np.where(seen, logs, np.nan))[:, None]
        logs, limits = logs - amounts, np.log(given.bounds) - self.levels - amounts
        outside = (logs < self.low) | (logs > self.high)
        below = limits + STEP * np.where(limits <= self.faint, CLEARLY_BELOW, BELOW)
        marks = np.where(given.areas == 0, below, logs + STEP * OUTSIDE * outside)
        return np.where(outside | np.isnan(logs), np.nan, given.areas), marks

    def covers(self, kept: Floats, marks: Floats) -> Bools:
        """Which profiles, as `read` gives them, are enough like those of the validation to get a ratio."""
        outside = states_of(marks) == OUTSIDE
        too_low = outside & (marks - STEP * OUTSIDE < self.low) & (self.low < self.high)
        inside = np.count_nonzero(kept > 0, axis=1)
        found = inside + outside.sum(axis=1)
        few = found - inside <= np.where(inside >= _PLENTY, _MOST_OF_MANY, _MOST_OUTSIDE) * found
        few &= too_low.sum(axis=1) <= np.maximum(_MOST_TOO_LOW * found, 1)
        return few & self.population.covers(kept)

    def prepare(self, profiles: Floats | Profiles) -> tuple[Floats, Floats]:
        """As `read`, with nothing left of a profile that is not covered."""
        kept, marks = self.read(profiles)
        unlike = ~self.covers(kept, marks)
        kept[unlike] = marks[unlike] = np.nan
        return kept, marks

    def terms(self, queries: Floats, rows: Floats) -> Floats:
        """From marks (m, p) and (n, p), shape (3, m, n): the number of compounds compared, the support of the
        pattern of those held and lacking, and the cost of absences and of compounds outside the range.
        """
        from chemometrics.comparison.censoring import pair_terms

        terms = np.empty((3, len(queries), len(rows)))
        pair_terms(np.ascontiguousarray(queries), np.ascontiguousarray(rows), self._table, *_CONSTANTS, terms)
        terms[1] += self.complete_support
        return terms

    def costs(self, first: Floats, second: Floats) -> Floats:
        """Each compound's cost, for marks that are paired row by row; the cap on a single absence is not applied."""
        from chemometrics.comparison.censoring import compound_costs

        costs = np.empty(first.shape)
        compound_costs(np.ascontiguousarray(first), np.ascontiguousarray(second), self._table, *_CONSTANTS, costs)
        return costs

    @cached_property
    def _table(self) -> Floats:
        unstable = self.scatter > max(
            UNSTABLE_FACTOR * np.median(self.scatter[self.low < self.high]), _SCATTER_AT_LIMIT / 2
        )
        wide = np.hypot(self.scatter, _SCATTER_AT_LIMIT)
        return np.array([self.scatter**-2, self.scatter, wide, self.faults, self.caps, *self.supports, unstable])


_CONSTANTS = (STEP, float(np.log(LIMIT_SLACK)), 10**-OUTSIDE_COST)


def _ranges(logs: Floats, within: Floats) -> tuple[Floats, Floats]:
    """What the validation saw, with a margin. A few odd sources do not stretch it upwards, where interferents lie:
    they are too few to show how often unrelated samples agree up there.
    """
    lowest, bottom, middle, top, highest = (row_quantiles(logs.T, share) for share in (0.005, 0.1, 0.5, 0.9, 0.995))
    margin = _MARGIN + np.maximum((top - bottom) / 5, within)
    return lowest - margin, np.minimum(highest + margin, top + np.maximum(middle - bottom, _REACH))


def states_of(marks: Floats) -> Floats:
    """`FOUND` to `OUTSIDE`, and NaN where nothing is known."""
    return np.round(marks / STEP)

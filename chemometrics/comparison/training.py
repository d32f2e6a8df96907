"""Profiles of known source, as measures learn from them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.pretreatment import MINIMUM_SHARED
from chemometrics.profiles import Profiles

_SAME_PAIRS = 1500
_DIFFERENT_PAIRS = 4500
_TRIAL_PROFILES = 160
_AMPLE_SHARED = 20


@dataclass(frozen=True, eq=False)
class Training:
    """Usable profiles, a number for the source of each, and sets of control replicates."""

    profiles: Floats
    sources: Ints
    controls: tuple[Floats, ...] = ()
    limits: Floats | None = None

    def subset(self, keep: Bools | Ints) -> "Training":
        limits = None if self.limits is None else self.limits[keep]
        return Training(self.profiles[keep], self.sources[keep], self.controls, limits)

    @property
    def with_limits(self) -> Profiles:
        return Profiles.of(self.profiles, self.limits)

    @cached_property
    def members(self) -> list[Ints]:
        """The rows of each source."""
        order = np.argsort(self.sources, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.sources[order])) + 1)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Bools]:
        """A seeded sample of pairs: the first rows, the second rows, and which pairs share a source."""
        rng = np.random.default_rng(0)
        same = np.array([pair for rows in self.members for pair in combinations(rows, 2)], dtype=np.int64)
        same = rng.permutation(same.reshape(-1, 2))[:_SAME_PAIRS]
        count = len(self.sources)
        drawn = np.column_stack(
            np.divmod(rng.choice(count**2, min(count**2, 2 * _DIFFERENT_PAIRS), replace=False), count)
        )
        different = drawn[self.sources[drawn[:, 0]] < self.sources[drawn[:, 1]]]
        first, second = np.concatenate([same, different]).T
        return first, second, np.arange(len(first)) < len(same)

    @cached_property
    def weights(self) -> Floats:
        """One over the size of each profile's source, so that every source counts once."""
        return 1 / np.bincount(self.sources)[self.sources]

    @cached_property
    def halves(self) -> tuple["Training", "Training"]:
        """Two sets with no source in common, each with half of the replicated sources."""
        ordered = sorted(self.members, key=len)
        return self.subset(np.concatenate(ordered[::2])), self.subset(np.concatenate(ordered[1::2]))

    @cached_property
    def trial(self) -> "Training":
        """Some whole sources, replicated ones first: few enough to try settings on all of their pairs."""
        shuffled = [self.members[i] for i in np.random.default_rng(0).permutation(len(self.members))]
        return self.subset(np.concatenate(sorted(shuffled, key=lambda rows: len(rows) < 2))[:_TRIAL_PROFILES])

    @cached_property
    def minimum_shared(self) -> int:
        """A third of what a typical pair shares, within 3 to 20. A score from fewer is not what was validated."""
        first, second, _ = self.pairs
        measured = ~np.isnan(self.profiles)
        typical = np.median(np.count_nonzero(measured[first] & measured[second], axis=1))
        return int(np.clip(np.ceil(typical / 3), MINIMUM_SHARED, _AMPLE_SHARED))

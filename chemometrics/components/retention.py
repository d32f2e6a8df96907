"""When a library entry is expected in a run: by an alkane index, or relative to an internal marker."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from chemometrics.errors import InputError

MARKER = "internal marker"


class Known(Protocol):
    """What screening needs of a library entry, beside its spectrum."""

    @property
    def name(self) -> str: ...
    @property
    def compound_class(self) -> str: ...
    @property
    def rt_s(self) -> float | None: ...
    @property
    def retention_index(self) -> float | None: ...
    @property
    def relative_retention(self) -> float | None: ...


@dataclass(frozen=True)
class Ladder:
    """The times of n-alkanes under the run's method, in order of carbon number."""

    carbons: tuple[int, ...]
    times_s: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.carbons) < 2 or len(self.carbons) != len(self.times_s):
            raise InputError("An alkane ladder needs the times of at least two alkanes.")
        for place in range(1, len(self.carbons)):
            before, after = self.carbons[place - 1 : place + 1]
            if after <= before:
                raise InputError(f"C{after} comes twice or out of order in the alkane ladder.")
            if not self.times_s[place] > self.times_s[place - 1]:
                raise InputError(f"C{after} must elute after C{before}. Check the times of the alkane ladder.")

    def index_at(self, rt_s: float) -> float | None:
        """The linear retention index of van den Dool and Kratz; None outside the ladder."""
        if not self.times_s[0] <= rt_s <= self.times_s[-1]:
            return None
        return 100 * float(np.interp(rt_s, self.times_s, self.carbons))


@dataclass(frozen=True)
class Retention:
    """The evidence on retention that one run offers. `marker` is the internal marker seen at `marker_rt_s`."""

    window: float
    index_window: float
    ladder: Ladder | None = None
    marker: Known | None = None
    marker_rt_s: float = 0.0

    def index_at(self, rt_s: float) -> float | None:
        return self.ladder.index_at(rt_s) if self.ladder else None

    def relative_at(self, rt_s: float) -> float | None:
        if self.marker is None or self.marker_rt_s <= 0:
            return None
        return rt_s / self.marker_rt_s * (self.marker.relative_retention or 1)

    def miss(self, entry: Known, rt_s: float) -> float | None:
        """How far `rt_s` is from the entry's place, where 1 is the edge of the window; None if that is unknown."""
        if self.ladder and entry.retention_index:
            if (index := self.index_at(rt_s)) is not None:
                return abs(index - entry.retention_index) / self.index_window
            # Outside the ladder, all that is known is the side.
            first, last = 100 * self.ladder.carbons[0], 100 * self.ladder.carbons[-1]
            short = entry.retention_index - first if rt_s < self.ladder.times_s[0] else last - entry.retention_index
            if short > self.index_window:
                return short / self.index_window
        if self.marker and (relative := self.relative_at(rt_s)):
            if entry.relative_retention:
                return abs(relative / entry.relative_retention - 1) / self.window
            if entry.rt_s and self.marker.rt_s:
                return abs(rt_s / self.marker_rt_s * self.marker.rt_s / entry.rt_s - 1) / self.window
        return None

    def preference(self, entry: Known, rt_s: float) -> float:
        """From 1, for an entry that is expected just here, to 0.

        A bare time may come from another instrument, so it can favour an entry but never rules one out.
        """
        miss = self.miss(entry, rt_s)
        if miss is None and entry.rt_s:
            miss = abs(rt_s / entry.rt_s - 1) / self.window
        return 1 - miss / 2 if miss is not None and miss <= 1 else 0.0

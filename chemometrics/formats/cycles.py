"""Finds scans of different kinds that an instrument took in turn, from their labels or else from their content.

In one series a scan is most like its neighbour. In a cycle it is far more like the scan one period away.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.run import point_positions, scan_totals

LONGEST_PERIOD = 16
MOST_SERIES = 32
_WINDOW = 64
_FEWEST_SCANS = 10
_FEATURES = 2048
_SUSPECTS_TRIED = 6
_DEEPEST = 3
# Over one period, spectra differ by at most this share of what neighbours do, and by at least so much less.
_SHARE, _GAP = 0.55, 0.04
_SIGNIFICANT = 3.4


@dataclass(frozen=True, eq=False)
class Spectra:
    """Scan `i` holds the points `offsets[i]:offsets[i + 1]`. Masses within `bin_width` may be one ion."""

    offsets: Ints
    mz: Floats
    intensity: NDArray
    bin_width: float

    def prints(self, scans: Ints) -> NDArray[np.float32]:
        """A unit vector for each scan, in which weak ions count nearly as much as strong ones."""
        size = _FEATURES if self.bin_width < 1 else _FEATURES // 4
        counts = self.offsets[scans + 1] - self.offsets[scans]
        points, rows = point_positions(self.offsets[scans], counts), np.repeat(np.arange(len(scans)), counts)
        heights, tallest = self.intensity[points].astype(np.float64), np.ones(len(scans))
        if len(points):
            tallest[counts > 0] = np.maximum.reduceat(heights, (np.cumsum(counts) - counts)[counts > 0]) + 1e-300
        bins = (self.mz[points] / self.bin_width + 0.3).astype(np.int64) % size
        summed = np.bincount(rows * (size + 1) + bins, heights / tallest[rows] + 1e-6)
        cells, prints = np.flatnonzero(summed > 0), np.zeros((len(scans), size + 1), np.float32)
        # Among few ions, which they are tells selected ions from a full scan better than how tall they are.
        prints.flat[cells] = np.cbrt(summed[cells]) + (30 / (10 + counts) ** 1.2)[cells // (size + 1)]
        prints[counts == 0, -1] = 1
        return prints / np.sqrt(np.einsum("ij,ij->i", prints, prints))[:, None]

    def outlines(self) -> Floats:
        """A few numbers for each scan that cost little, of which at least one zigzags in a cycle."""
        counts = np.diff(self.offsets)
        outlines, starts = np.zeros((4, len(counts))), self.offsets[:-1][counts > 0]
        if len(starts):
            totals = scan_totals(self.offsets, self.intensity)[counts > 0]
            ends = starts + counts[counts > 0] - 1
            outlines[:, counts > 0] = np.log1p(counts[counts > 0]), np.log1p(totals), self.mz[starts], self.mz[ends]
        return outlines


@dataclass(frozen=True)
class _Cycle:
    """In the window that begins at `start`. `contrast` is how much more alike scans are over one period."""

    start: int
    period: int
    contrast: float
    certainty: float


def by_labels(labels: Floats) -> Ints:
    """A number for each scan's row of `labels`, if they change all the time; labels that change rarely are segments."""
    labels = np.nan_to_num(labels, nan=-1.0)
    if (labels == labels[:1]).all():
        return np.zeros(len(labels), np.int64)
    kinds = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    count = kinds.max(initial=0) + 1
    in_turn = count <= min(MOST_SERIES, len(kinds) / 3) and np.count_nonzero(np.diff(kinds)) > 4 * count
    return kinds if in_turn else np.zeros(len(kinds), np.int64)


def series_among(spectra: Spectra, groups: list[Ints]) -> list[Ints]:
    """The groups of scans, each in order of time, split until none alternates any more."""
    outlines = spectra.outlines()

    def split(scans: Ints, depth: int) -> list[Ints]:
        kinds = _kinds(lambda part: spectra.prints(scans[part]), outlines[:, scans]) if depth < _DEEPEST else None
        if kinds is None or not kinds.any():
            return [scans]
        return [part for kind in np.unique(kinds) for part in split(scans[kinds == kind], depth + 1)]

    return [series for scans in groups if len(scans) for series in split(scans, 0)]


def _kinds(prints: Callable[[slice], NDArray], outlines: Floats) -> Ints | None:
    count = outlines.shape[1]
    if count < _FEWEST_SCANS:
        return None
    starts = np.unique(np.minimum(np.arange(0, count, _WINDOW // 2), max(count - _WINDOW, 0)))

    def cycle_at(start: int) -> _Cycle | None:
        return _cycle(start, prints(slice(start, start + _WINDOW)))

    zigzags = _zigzags(outlines, starts)
    suspects = starts[np.argsort(-zigzags, kind="stable")[: min(_SUSPECTS_TRIED, np.count_nonzero(zigzags > 0.3))]]
    if not any(map(cycle_at, suspects.tolist())):
        return None
    cycles = [cycle for cycle in map(cycle_at, starts.tolist()) if cycle]
    # A cycle that lasts shows in several windows, unless there are no more.
    if len(cycles) < 2 and len(starts) > 2 and cycles[0].certainty < 2 * _SIGNIFICANT:
        return None
    periods = np.ones(count, np.int64)
    for cycle in sorted(cycles, key=lambda cycle: cycle.certainty):
        periods[cycle.start : cycle.start + _WINDOW] = cycle.period
    return _followed(prints, max(cycles, key=lambda cycle: cycle.certainty), periods)


def _zigzags(outlines: Floats, starts: Ints) -> Floats:
    """For each window, by what share an outline changes less over some period than from scan to scan."""
    size = min(_WINDOW, outlines.shape[1])
    scans = starts[:, None] + np.arange(size)
    windows = outlines.astype(np.float32).T[scans].transpose(1, 2, 0).copy()
    lags = range(1, min(LONGEST_PERIOD, size // 4) + 1)
    changes = [np.abs(windows[lag:] - windows[:-lag]).sum(axis=0) / (size - lag) for lag in lags]
    return ((changes[0] - np.min(changes[1:], axis=0)) / np.maximum(changes[0], 1e-6)).max(axis=0)


def _cycle(start: int, prints: NDArray) -> _Cycle | None:
    held = prints[:, prints.any(axis=0)]
    distances = 1 - held @ held.T
    lags = [np.diagonal(distances, lag) for lag in range(1, min(LONGEST_PERIOD, len(prints) // 4) + 1)]
    means = np.array([lag.mean() for lag in lags])
    # Multiples of the period fit as well as it does.
    period = int(np.argmax(means <= means.min() + 0.25 * (means[0] - means.min()))) + 1
    gains = lags[0][: len(lags[period - 1])] - lags[period - 1]
    certainty = float(gains.mean() / (gains.std() / np.sqrt(len(gains)) + 1e-3))
    if means[period - 1] > min(_SHARE * means[0], means[0] - _GAP) or certainty < _SIGNIFICANT:
        return None
    return _Cycle(start, period, float(means.max() - means[period - 1]), certainty)


def _followed(prints: Callable[[slice], NDArray], seed: _Cycle, periods: Ints) -> Ints:
    """Each scan's kind, followed both ways from the clearest window.

    A scan is of the kind that it is most like, so a dropped scan shifts nothing. Where it is like none, as when a
    peak begins, it is of the kind that is due.
    """
    window = prints(slice(seed.start, seed.start + _WINDOW))
    phases = np.array([window[phase :: seed.period][:4].mean(axis=0) for phase in range(seed.period)])
    phases /= np.linalg.norm(phases, axis=1, keepdims=True)
    alike = 1 - phases @ phases.T < 0.4 * seed.contrast
    firsts, of_phase = np.unique(alike.argmax(axis=1), return_inverse=True)
    kinds = np.zeros(len(periods), np.int64)
    kinds[seed.start : seed.start + seed.period] = of_phase
    for step, first, end in ((1, seed.start + seed.period, len(periods)), (-1, seed.start - 1, -1)):
        usual, latest = phases[firsts], phases[firsts]
        held, block = -1, window
        for scan in range(first, end, step):
            if scan // 64 != held:
                held = scan // 64
                block = prints(slice(64 * held, 64 * held + 64))
            own = block[scan % 64]
            likeness = np.maximum(usual @ own / np.linalg.norm(usual, axis=1), latest @ own)
            if 0 <= (before := scan - step * periods[scan]) < len(kinds):
                likeness[kinds[before]] += min(0.4 * seed.contrast, 1.5 * (1 - likeness.max()))
            kinds[scan] = kind = likeness.argmax()
            usual[kind] += 0.1 * (own - usual[kind])
            latest[kind] = own
    return kinds

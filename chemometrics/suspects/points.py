"""Finds the points near given masses in given scans, without sorting or copying the run."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.hrms import HrmsRun
from chemometrics.run import point_positions

# The index holds no more keys than this. A larger run is indexed by every second, third, ... point.
MOST_KEYS = 8_000_000


@dataclass(frozen=True, eq=False)
class Found:
    """Points, each with the flat position of the question that found it."""

    cell: Ints
    mz: Floats
    intensity: Floats


class PointIndex:
    """Points are in order of scan, then of m/z, so scan x span + m/z is one sorted key for a whole run."""

    def __init__(self, run: HrmsRun) -> None:
        self.run = run
        self._stride = len(run.mz) // MOST_KEYS + 1
        self._span = float(run.mz.max(initial=0)) + 2
        keyed = np.diff(-(-run.offsets // self._stride))
        self._keys = np.repeat(np.arange(run.scans) * self._span, keyed)
        self._keys += run.mz[:: self._stride]

    def find(self, scans: Ints, low: Floats | float, high: Floats | float) -> Found:
        """The points from `low` to `high` in `scans`. The three broadcast against each other."""
        scans, lows, highs = (each.ravel() for each in np.broadcast_arrays(scans, low, high))
        run, stride, base = self.run, self._stride, scans * self._span
        # Searching only the keys of these scans keeps the search within the processor's cache.
        start, end = (run.offsets[[scans.min(), scans.max() + 1]] // stride) if len(scans) else (0, 0)
        keys = self._keys[start : end + 1]
        first = (start + keys.searchsorted(base + lows)) * stride - (stride - 1)
        last = (start + keys.searchsorted(base + highs, "right")) * stride
        first = np.maximum(first, run.offsets[scans])
        counts = np.maximum(np.minimum(last, run.offsets[scans + 1]) - first, 0)
        points = point_positions(first, counts)
        cell, mz, intensity = np.repeat(np.arange(len(scans)), counts), run.mz[points], run.intensity[points]
        kept = (mz >= lows[cell]) & (mz <= highs[cell]) & (intensity > 0)
        return Found(cell[kept], mz[kept], intensity[kept].astype(np.float64))

    def traces(self, scans: Ints, low: Floats | float, high: Floats | float) -> Floats:
        """The summed intensity from `low` to `high`, in the shape that the three broadcast to."""
        shape = np.broadcast_shapes(np.shape(scans), np.shape(low), np.shape(high))
        found = self.find(scans, low, high)
        return np.bincount(found.cell, found.intensity, int(np.prod(shape))).astype(np.float64).reshape(shape)

"""The noise of a whole run, as a function of ion and signal."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.signal.noise import recording_threshold

_FLICKER = 0.015
_DYNAMIC_RANGE = 1e6


@dataclass(frozen=True, eq=False)
class RunNoise:
    """The variance of a point is its ion's `floor` squared, plus `gain` for each count, plus a flicker of 1.5 %."""

    floor: Floats
    gain: float

    def sd(self, level: Floats, columns: np.ndarray | int | slice = slice(None)) -> Floats:
        return np.sqrt(self.floor[columns] ** 2 + self.gain * level + (_FLICKER * level) ** 2)


def run_noise(counts: Floats) -> RunNoise:
    """Read from differences between neighbouring scans, most of which lie on no peak. `counts` is (scans, masses)."""
    seen = counts > 0
    least = max(recording_threshold(counts) / 2, float(counts.max()) / _DYNAMIC_RANGE, 1e-100)
    # Where weak points are dropped, the lone ones that got through show how far the noise reaches.
    blips = counts[1:-1][seen[1:-1] & ~seen[:-2] & ~seen[2:]]
    if len(blips) >= 20:
        least = max(least, float(np.median(blips)) / 2)
    floor = np.full(counts.shape[1], least)
    busy = seen.mean(axis=0) > 0.25
    floor[busy] = np.maximum(least, np.median(np.abs(np.diff(counts[:, busy], 2, axis=0)), axis=0) * 1.4826 / 6**0.5)
    scans, columns = np.nonzero(seen[:-4] & seen[1:-3] & seen[2:-2] & seen[3:-1] & seen[4:])
    if len(scans) < 200:
        return RunNoise(floor, 0.0)
    stride = 1 + len(scans) // 50_000
    fives = counts[scans[::stride, None] + np.arange(5), columns[::stride, None]]
    bends = np.abs(fives @ [1, -4, 6, -4, 1]) / np.sqrt(70 * fives.mean(axis=1))
    # The lower quartile of a half-normal variable is 0.3186 of its σ.
    gain = float(np.quantile(bends, 0.25) / 0.3186) ** 2
    # The gain explains the scatter of an ion's usual level; the floor keeps the rest.
    floor[busy] = np.sqrt(np.maximum(floor[busy] ** 2 - gain * np.median(counts[:, busy], axis=0), least**2))
    return RunNoise(floor, gain)

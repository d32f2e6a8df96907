"""The inner loops of a library search, over one block of entries whose peaks are stored mass by mass."""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled

Rows = NDArray[np.uint16]
Weights = NDArray[np.float32]


@compiled
def accumulate(starts: Ints, rows: Rows, weights: Weights, masses: Ints, query: Floats, sums: Floats) -> None:
    """Add to `sums[entry]` its dot product with the query, and the query's squares at the masses that they share."""
    for place in range(len(masses)):
        mass, value = masses[place], query[place]
        if mass + 1 < len(starts):
            for peak in range(np.uint64(starts[mass]), np.uint64(starts[mass + 1])):
                row = rows[peak]
                sums[row, 0] += weights[peak] * value
                sums[row, 1] += value * value


@compiled
def add_squares(rows: Rows, weights: Weights, sums: Floats) -> None:
    for peak in range(len(rows)):
        sums[rows[peak]] += np.float64(weights[peak]) ** 2


@compiled
def gather(starts: Ints, rows: Rows, weights: Weights, row: int) -> tuple[Ints, Floats]:
    """One entry's masses, and the intensities that its weights stand for, with a base peak of 1."""
    masses, intensity, found = np.empty(len(starts), dtype=np.int64), np.empty(len(starts)), 0
    for mass in range(len(starts) - 1):
        peak, left = np.uint64(starts[mass]), np.uint64(starts[mass + 1] - starts[mass])
        # A binary search without a branch that the processor could guess wrong.
        while left > 1:
            half = left >> np.uint64(1)
            peak += half * np.uint64(rows[peak + half] <= row)
            left -= half
        if left and rows[peak] == row and weights[peak] > 0:
            masses[found], intensity[found] = mass, (np.float64(weights[peak]) / mass) ** 2
            found += 1
    return masses[:found].copy(), intensity[:found] / (intensity[:found].max() if found else 1.0)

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
def gather(starts: Ints, rows: Rows, weights: Weights, row: int, spectrum: Floats) -> None:
    """Write one entry's weights into `spectrum`, which is indexed by mass."""
    for mass in range(len(starts) - 1):
        peak = starts[mass] + np.searchsorted(rows[starts[mass] : starts[mass + 1]], row)
        if peak < starts[mass + 1] and rows[peak] == row:
            spectrum[mass] = weights[peak]

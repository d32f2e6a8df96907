"""Baselines by penalised least squares. A `length` is in scans: the penalty λ is its fourth power."""

from functools import lru_cache

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy

# Beyond this the banded system loses its precision, and the baseline is already straight.
_LONGEST = 500.0


@lru_cache(maxsize=64)
def _roughness(scans: int) -> Floats:
    """D'D for second differences D, as its three lower bands."""
    rows = np.ones(scans - 2)
    bands = np.zeros((3, scans))
    bands[0] = np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    return bands


def whittaker(trace: Floats, weights: Floats, length: float) -> Floats:
    """The smooth curve nearest to `trace` where `weights` are one, bridging the scans where they are zero."""
    # A trace of weight everywhere keeps the system solvable when a peak fills the window.
    weights = np.maximum(weights, 1e-12)
    bands = _roughness(len(trace)) * min(length, _LONGEST) ** 4
    bands[0] += weights
    _, curve, failed = scipy.linalg.lapack.dpbsv(bands, weights * trace, lower=1, overwrite_ab=1, overwrite_b=1)
    return np.full(len(trace), np.average(trace, weights=weights)) if failed else curve


def arpls(
    trace: Floats, length: float, *, weights: Floats | None = None, least_sd: float = 0.0, tolerance: float = 1e-2
) -> Floats:
    """Asymmetrically reweighted penalised least squares, from the starting `weights`.

    The method reads the noise off the points under the curve. `least_sd` stands in where there is none to read.
    """
    weights = np.ones(len(trace)) if weights is None else weights
    for _ in range(30):
        baseline = whittaker(trace, weights, length)
        above = trace - baseline
        below = above[above < 0]
        if len(below) < 2:
            break
        mean = below.sum() / len(below)
        below -= mean
        sd = max(float(np.sqrt(below @ below / (len(below) - 1))), least_sd, 1e-100)
        previous, weights = weights, scipy.special.expit((2 * sd - mean - above) * (2 / sd))
        change = weights - previous
        if change @ change < tolerance**2 * (previous @ previous):
            break
    return baseline


def bridge(trace: Floats, free: Bools, length: float, sd: float) -> Floats:
    """A baseline through the `free` scans alone: the stiffest, from `length` up, that fits them within `sd`."""
    weights = free.astype(np.float64)
    curves, costs = [], []
    for trial in length * 2.0 ** np.arange(4):
        curves.append(whittaker(trace, weights, trial))
        degrees_of_freedom = weights.sum() / (np.sqrt(8) * trial)
        costs.append(weights @ ((trace - curves[-1]) / sd) ** 2 + 4 * degrees_of_freedom)
    return curves[int(np.argmin(costs))]

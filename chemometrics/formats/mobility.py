"""Ion mobility cuts each moment of a run into slices. No analysis here uses it, so they are summed again."""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints

SUMMED = "The scans of each moment, as ion mobility gives them, were summed: {:,} became {:,}."
_FEWEST_UNLABELLED = 3


def frames(times_s: Floats, mobility: Floats) -> Ints | None:
    """The first scan of each moment, for scans in order of time; None if they are no slices.

    `mobility` is what each scan says of its own, or NaN.
    """
    same_time = np.diff(times_s) == 0
    starts = np.flatnonzero(np.append(True, ~same_time))
    if len(times_s) and not np.isnan(mobility).any():
        steps = np.diff(mobility)
        if same_time.any() or not steps.any():
            return starts
        return np.flatnonzero(np.append(True, np.sign(steps) != np.sign(np.median(steps))))
    if len(starts) < 2 or np.median(np.diff(starts)) < _FEWEST_UNLABELLED:
        return None
    # Quick scans share their times too, where those were rounded.
    rounded = any(np.allclose(times_s / step, np.round(times_s / step), rtol=0, atol=1e-4) for step in (1.0, 0.6))
    return None if rounded and np.ptp(np.diff(starts)) > 0 else starts


def summed(mz: Floats, intensity: NDArray, within: float) -> tuple[Floats, Floats]:
    """One spectrum from the points of several. Those that lie `within` this share of their m/z are one ion."""
    order = np.argsort(mz, kind="stable")
    mz, heights = mz[order], intensity[order].astype(np.float64)
    if not len(mz):
        return mz, heights
    starts = np.flatnonzero(np.diff(mz, prepend=-np.inf) > within * mz)
    weights = heights + 1e-30
    return np.add.reduceat(weights * mz, starts) / np.add.reduceat(weights, starts), np.add.reduceat(heights, starts)

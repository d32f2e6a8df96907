"""Tells profile spectra from centroids, and turns the first into the second."""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Bools, Floats, Ints

# No high-resolution instrument samples a profile more coarsely than this share of the m/z.
WIDEST_STEP = 2e-4
# A valley parts two mass peaks if it falls below this share of the lower one.
VALLEY_DEPTH = 0.8
BLOCK_POINTS = 500_000


def looks_like_profile(mz: NDArray, intensity: NDArray) -> bool:
    """Whether the tallest point has close, evenly spaced neighbours that are part of the same mass peak."""
    top = int(intensity.argmax()) if len(mz) else 0
    if not 0 < top < len(mz) - 1:
        return False
    steps = sorted((mz[top] - mz[top - 1], mz[top + 1] - mz[top]))
    even = steps[1] < min(1.4 * steps[0], WIDEST_STEP * mz[top])
    return bool(even and max(intensity[top - 1], intensity[top + 1]) > 0.2 * intensity[top])


def centroid_scans(
    offsets: Ints, mz: Floats, intensity: NDArray[np.float32], profile: Bools
) -> tuple[Ints, Floats, NDArray[np.float32]]:
    """The number of centroids in each scan, their m/z and their intensity. Scans that are not `profile` stay as is."""
    parts = [(np.zeros(0, np.int64), mz[:0], intensity[:0])]
    first = 0
    while first < len(profile):
        last = max(first + 1, int(np.searchsorted(offsets, offsets[first] + BLOCK_POINTS, "right")) - 1)
        points = slice(offsets[first], offsets[last])
        scan = np.repeat(np.arange(last - first), np.diff(offsets[first : last + 1]))
        owner, centres, sums = _centroid(scan, mz[points], intensity[points], profile[first:last][scan])
        parts.append((np.bincount(owner, minlength=last - first), centres, sums.astype(np.float32)))
        first = last
    counts, masses, intensities = zip(*parts, strict=True)
    return np.concatenate(counts), np.concatenate(masses), np.concatenate(intensities)


def _centroid(scan: Ints, mz: Floats, intensity: NDArray, profile: Bools) -> tuple[Ints, Floats, Floats]:
    step = np.diff(mz, prepend=-np.inf)
    step[1:][scan[1:] != scan[:-1]] = np.inf
    # Writers drop the zeros between peaks, so a step much wider than those beside it is a gap.
    beside = np.minimum(np.roll(step, 1), np.roll(step, -1))
    lit = intensity > 0
    joined = profile & lit & np.roll(lit, 1) & (step < WIDEST_STEP * mz) & (step < 2.5 * beside)
    scan, mz, height, joined = scan[lit], mz[lit], intensity[lit].astype(np.float64), joined[lit]
    if not len(mz):
        return scan, mz, height
    starts = _peak_starts(height, joined)
    sizes = np.diff(starts, append=len(mz))
    weight = np.maximum(height - np.repeat(np.maximum.reduceat(height, starts), sizes) / 4, 0)
    centres = np.add.reduceat(weight * mz, starts) / np.add.reduceat(weight, starts)
    return scan[starts], centres, np.add.reduceat(height, starts)


def _peak_starts(height: Floats, joined: Bools) -> Ints:
    """`joined` marks a point that continues the one before it. Counting noise makes shallow valleys, which are none."""
    goes_on = np.append(joined[1:], False)
    smooth = 4 * height + np.roll(height, 1) * joined + np.roll(height, -1) * goes_on
    valley = joined & goes_on & (smooth < np.roll(smooth, 1)) & (smooth <= np.roll(smooth, -1))
    starts = np.flatnonzero(~joined | valley)
    tops = np.maximum.reduceat(smooth, starts)
    shallow = joined[starts] & (smooth[starts] > VALLEY_DEPTH * np.minimum(tops, np.roll(tops, 1)))
    return starts[~shallow]

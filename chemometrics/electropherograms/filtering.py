"""The height of a Gaussian over a straight baseline at every scan at once: a linear fit, and so a convolution."""

import warnings
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.deferred import scipy

SD_PER_MEDIAN = 1.4826
FWHM_PER_SD = 2.3548
# A window reaches this many standard deviations to either side of its centre.
REACH = 4.0
# The traces are whole numbers, and rounding alone leaves this much noise.
_LEAST_NOISE = 0.3
_WIDTH_STEP = 1.08


def white_noise(trace: Floats) -> float:
    """From second differences in the quieter stretches, because peaks can fill most of a ladder."""
    bends = np.diff(trace, 2)
    blocks = bends[: len(bends) // 50 * 50].reshape(-1, 50).std(axis=1) / np.sqrt(6)
    blocks = blocks[blocks > 0]
    if not len(blocks):
        return _LEAST_NOISE
    return max(float(np.median(blocks[blocks <= 1.6 * np.quantile(blocks, 0.2)])), _LEAST_NOISE)


def height_kernel(width: float) -> Floats:
    """Its product with a window is the least-squares height. Its norm is that height's error in unit noise."""
    reach = int(np.ceil(REACH * width))
    shape = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    shape -= shape.mean()
    return shape / (shape @ shape)


class HeightFilter:
    """For a peak width that changes along the run. `widths` is the standard deviation expected at each scan."""

    def __init__(self, widths: Floats) -> None:
        self.widths = widths
        steps = np.round(np.log(widths) / np.log(_WIDTH_STEP))
        edges = [0, *(np.flatnonzero(np.diff(steps)) + 1), len(widths)]
        self._parts = [(a, b, height_kernel(_WIDTH_STEP ** steps[a])) for a, b in pairwise(edges)]
        self.errors = np.concatenate([np.full(b - a, np.linalg.norm(kernel)) for a, b, kernel in self._parts])

    def heights(self, trace: Floats) -> Floats:
        heights = np.empty(len(trace))
        for start, end, kernel in self._parts:
            first = max(start - len(kernel), 0)
            filtered = scipy.ndimage.correlate1d(trace[first : end + len(kernel)], kernel, mode="nearest")
            heights[start:end] = filtered[start - first : end - first]
        return heights


def tall_peaks(trace: Floats, noise: float) -> tuple[Ints, Floats, Floats]:
    """Scans, heights and standard deviations of the peaks that need no statistics, with no width assumed."""
    smooth = scipy.ndimage.correlate1d(trace, np.array([1, 2, 3, 2, 1]) / 9, mode="nearest")
    with warnings.catch_warnings():
        # SciPy warns of a level stretch that is longer than the window, which is no peak anyway.
        warnings.simplefilter("ignore", RuntimeWarning)
        scans, found = scipy.signal.find_peaks(smooth, prominence=8 * noise, width=(3.2, 80), wlen=201)
    # The smoothing has a variance of 4/3.
    widths = np.sqrt(np.maximum((found["widths"] / FWHM_PER_SD) ** 2 - 4 / 3, 1))
    return scans.astype(np.int64), found["prominences"], widths


def expected_widths(scans: Floats, widths: Floats, length: int) -> Floats:
    """The peak width along the run, from tall peaks. Odd ones among them have no say."""
    if len(scans) < 6:
        return np.full(length, float(np.median(widths)) if len(scans) else 4.0)
    place = (scans - scans.min()) / max(float(np.ptp(scans)), 1)
    design = np.vander(place, 3 if len(scans) >= 10 else 2)
    logs = np.log(widths)
    fitted = np.full(len(scans), np.median(logs))
    for _ in range(8):
        weights = 1 / np.sqrt(1 + ((logs - fitted) / 0.08) ** 2)
        terms = np.linalg.lstsq(design * weights[:, None], logs * weights)[0]
        fitted = design @ terms
    along = np.clip((np.arange(length) - scans.min()) / max(float(np.ptp(scans)), 1), 0, 1)
    return np.exp(np.clip(np.polyval(terms, along), logs.min(), logs.max()))

"""High-dimensional consensus: each peak is a normal density, and peaks are compared by the cosine of those."""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled
from chemometrics.spectra.entry import Spectrum

# Added to every deviation, so that a peak that never varies still has a density.
LEAST_DEVIATION = 1e-4
# Making and pairing consensus peaks takes time by the square of their number.
MOST_PEAKS = 2000


def with_base_peak_one(matrix: Floats) -> Floats:
    return matrix / matrix.max(axis=1, keepdims=True)


def discrete_hdc(first: Floats, second: Floats) -> float:
    """dHDC of two arrays of shape (2, bins): the means and deviations of spectra with a base peak of 1."""
    (u, s), (v, t) = first, second
    overlap = _overlap(u, s + LEAST_DEVIATION, v, t + LEAST_DEVIATION)
    return float((u * v) @ overlap / np.sqrt((u @ u) * (v @ v)))


def consensus_peaks(spectra: Sequence[Spectrum]) -> Floats:
    """Shape (peaks, 4): the mean and deviation of m/z, then those of intensity. There are as many peaks as the
    replicate with the fewest has, in the order in which they were taken."""
    kept = [np.argsort(-intensity, kind="stable")[: np.count_nonzero(intensity)] for _, intensity in spectra]
    kept = [np.sort(peaks[:MOST_PEAKS]) for peaks in kept]
    mz = np.concatenate([spectrum.mz[peaks] for spectrum, peaks in zip(spectra, kept, strict=True)])
    heights = [spectrum.intensity[peaks] for spectrum, peaks in zip(spectra, kept, strict=True)]
    intensity = np.concatenate([own / own.max() for own in heights])
    taken = _take_nearest(mz, intensity, np.cumsum([0, *map(len, kept)]))
    columns = []
    for values in (mz[taken], intensity[taken]):
        columns += [values.mean(axis=1), values.std(axis=1, ddof=min(1, len(spectra) - 1)) + LEAST_DEVIATION]
    return np.column_stack(columns)


@compiled
def _overlap(m: Floats, s: Floats, n: Floats, t: Floats) -> Floats:
    """The cosine of two normal densities."""
    variance = s * s + t * t
    return np.sqrt(2 * s * t / variance) * np.exp(-((m - n) ** 2) / (2 * variance))


@compiled
def _take_nearest(mz: Floats, intensity: Floats, ends: Ints) -> Ints:
    """Again and again: the tallest unused peak of any replicate, and each replicate's unused peak nearest to it."""
    taken = np.zeros((np.diff(ends).min(), len(ends) - 1), dtype=np.int64)
    unused = intensity.copy()
    for row in taken:
        tallest = unused.argmax()
        for replicate in range(len(row)):
            least = np.inf
            for peak in range(ends[replicate], ends[replicate + 1]):
                distance = (mz[peak] - mz[tallest]) ** 2 + (intensity[peak] - intensity[tallest]) ** 2
                if unused[peak] >= 0 and distance < least:
                    least, row[replicate] = distance, peak
            unused[row[replicate]] = -1
    return taken


@compiled
def paired_hdc(first: Floats, second: Floats) -> float:
    """HDC of two lists of consensus peaks. The tallest unused peak of either takes its most similar in the other."""
    lists = (first, second)
    unused = (first[:, 2].copy(), second[:, 2].copy())
    agreed = total = 0.0
    for _ in range(min(len(first), len(second))):
        side = 0 if unused[0].max() >= unused[1].max() else 1
        tallest = unused[side].argmax()
        peak, others, free = lists[side][tallest], lists[1 - side], unused[1 - side]
        best, partner = -1.0, 0
        for place in range(len(others)):
            if free[place] >= 0:
                other, theta = others[place], 0.0
                # Beyond this the exponential is exactly zero, and it is what takes the time.
                if (peak[0] - other[0]) ** 2 < 1500 * (peak[1] ** 2 + other[1] ** 2):
                    theta = _overlap(peak[0], peak[1], other[0], other[1])
                    theta *= _overlap(peak[2], peak[3], other[2], other[3])
                if theta > best:
                    best, partner = theta, place
        agreed += peak[2] * others[partner, 2] * best
        total += peak[2] * others[partner, 2]
        unused[side][tallest] = free[partner] = -1
    return agreed / total

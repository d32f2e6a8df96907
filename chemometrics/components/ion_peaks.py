"""Peaks in every single-ion trace and in the total."""

import warnings
from dataclasses import dataclass, fields

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.components.noise import RunNoise
from chemometrics.deferred import scipy

TOTAL = -1
_LEAST_CLARITY = 5.0
_SPIKE_SCANS = 1.1


@dataclass(frozen=True, eq=False)
class IonPeaks:
    """One item a peak, in order of `centre`. Places and widths are in scans; `clarity` is height over noise.

    `column` is the ion's in the run's matrix, or `TOTAL`. `left` and `right` are at half height.
    """

    column: Ints
    centre: Floats
    left: Floats
    right: Floats
    height: Floats
    clarity: Floats

    @property
    def width(self) -> Floats:
        return self.right - self.left

    def wider_than(self, scans: float) -> "IonPeaks":
        keep = self.width > scans
        return IonPeaks(*(getattr(self, field.name)[keep] for field in fields(self)))


def usual_width(counts: Floats, noise: RunNoise) -> float:
    """The width at half height, in scans, of the narrower of the run's clear peaks."""
    strongest = np.argsort(-counts.max(axis=0) / noise.floor)[:40]
    peaks = ion_peaks(counts, noise, 0.0, 201, strongest)
    clear = (peaks.clarity > 15) & (peaks.width > _SPIKE_SCANS)
    return float(np.quantile(peaks.width[clear], 0.3)) if clear.any() else 4.0


def smoothed(counts: Floats, sigma: float) -> Floats:
    return scipy.ndimage.gaussian_filter1d(counts, sigma, axis=0, mode="nearest") if sigma else counts


def ion_peaks(counts: Floats, noise: RunNoise, sigma: float, window: int, columns: Ints | None = None) -> IonPeaks:
    """The peaks that stand clear of the noise within `window` scans, after Gaussian smoothing by `sigma` scans."""
    columns = np.flatnonzero(counts.max(axis=0) > 2 * noise.floor) if columns is None else columns
    traces = np.ascontiguousarray(smoothed(counts[:, columns], sigma).T)
    # Smoothing would cut white noise by the square of this. Real noise is not white.
    damping = min(1.0, (2 * np.sqrt(np.pi) * max(sigma, 1e-9)) ** -0.35)
    found = [
        _peaks_of(trace, damping * noise.sd(trace, column), window, column)
        for column, trace in zip(columns.tolist(), traces, strict=True)
    ]
    total = smoothed(counts.sum(axis=1), sigma)
    scatter = 1.4826 * float(np.median(np.abs(np.diff(counts.sum(axis=1), 2)))) / 6**0.5
    total_noise = RunNoise(np.array([max(scatter, float(noise.floor.min()))]), noise.gain)
    found.append(_peaks_of(total, damping * total_noise.sd(total, 0), window, TOTAL))
    table = np.concatenate(found, axis=1)
    column, *rest = table[:, np.argsort(table[1], kind="stable")]
    return IonPeaks(column.astype(np.int64), *rest)


def _peaks_of(trace: Floats, sd: Floats, window: int, column: int) -> Floats:
    with warnings.catch_warnings():
        # A plateau wider than the window has no prominence, which SciPy remarks on.
        warnings.simplefilter("ignore", RuntimeWarning)
        least = _LEAST_CLARITY * sd
        apexes, found = scipy.signal.find_peaks(trace, height=least, prominence=least, wlen=window)
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    _, _, left, right = scipy.signal.peak_widths(trace, apexes, 0.5, bases)
    # The middle of the top is steadier than the highest point, on a noisy peak and on a clipped one.
    _, _, top_left, top_right = scipy.signal.peak_widths(trace, apexes, 0.3, bases)
    height = found["prominences"]
    return np.array(
        [np.full(len(apexes), column), (top_left + top_right) / 2, left, right, height, height / sd[apexes]]
    )

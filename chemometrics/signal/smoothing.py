"""Savitzky-Golay smoothing with its width chosen by the Durbin-Watson criterion, and the scale of a trace's peaks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A smoothed trace and its derivatives per scan. `gains` is the noise left in each by unit noise in the trace."""

    width: int
    values: Floats
    slope: Floats
    curvature: Floats
    gains: tuple[float, ...]


@lru_cache(maxsize=256)
def _filters(width: int, degree: int) -> Floats:
    offsets = np.arange(width) - width // 2
    powers = np.vander(offsets, min(degree, width - 1) + 1, increasing=True).astype(np.float64)
    return np.linalg.pinv(powers)[:3] * np.array([[1.0], [1.0], [2.0]])


def savitzky_golay(trace: Floats, width: int, degree: int = 2) -> Smoothed:
    """Smooth with an odd `width`. A width of 3 leaves the trace as it is and gives plain differences."""
    filters = _filters(width, degree)
    values, slope, curvature = (scipy.ndimage.correlate1d(trace, row, mode="nearest") for row in filters)
    return Smoothed(width, values, slope, curvature, tuple(np.sqrt((filters**2).sum(axis=1)).tolist()))


def durbin_watson(residuals: Floats) -> float:
    """Near 2 for white noise, lower when neighbours agree. Residuals that are all zero give 0."""
    steps = residuals[1:] - residuals[:-1]
    return float(steps @ steps / max(float(residuals @ residuals), 1e-300) * len(residuals) / (len(residuals) - 1))


def best_width(trace: Floats, narrowest: float, widest: float, degree: int = 2) -> int:
    """The odd width in the range whose residuals look most like noise; 3 where the range allows no smoothing."""
    least = degree // 2 * 2 + 3
    if widest < least:
        return 3
    low = max(narrowest, least)
    widths = sorted({int(low * (max(widest, low) / low) ** (step / 5)) // 2 * 2 + 1 for step in range(6)})
    return min(
        widths,
        key=lambda width: abs(
            durbin_watson(trace - scipy.ndimage.correlate1d(trace, _filters(width, degree)[0], mode="nearest")) - 2
        ),
    )


@lru_cache(maxsize=64)
def _ricker(scale: float) -> Floats:
    """Minus the second derivative of a Gaussian, blind to a straight baseline, with unit gain for noise."""
    z = np.arange(-int(4 * scale) - 1, int(4 * scale) + 2) / scale
    bell = np.exp(-z * z / 2)
    kernel = bell * (bell @ (z * z) / bell.sum() - z * z)
    return kernel / np.linalg.norm(kernel)


def peak_scale(traces: Floats, baseline_sd: Floats, sd: Floats, zone: Bools, widest: float) -> float | None:
    """Roughly the σ, in scans, of the peaks with their apex in `zone`; None without one.

    `traces` and their noise `sd` are (scans, ions); `baseline_sd` is by ion.

    A Ricker filter's response to a Gaussian, divided by its scale, is greatest where that scale is the Gaussian's σ.
    Overlap can only widen a peak, so the narrowest of the clear ions is believed.
    """
    scales = 0.7 * 2 ** (np.arange(1 + max(int(2 * np.log2(widest / 0.7)), 0)) / 2)
    responses = np.array(
        [scipy.ndimage.correlate1d(traces, _ricker(scale), axis=0, mode="nearest") for scale in scales.tolist()]
    )
    inner = responses[:, 1:-1]
    is_top = zone[1:-1, None] & (inner >= responses[:, :-2]) & (inner >= responses[:, 2:]) & (inner > 5 * sd[1:-1])
    merits = np.where(is_top, inner - 2 * sd[1:-1], 0).max(axis=1) / scales[:, None] / baseline_sd
    best = merits.max(axis=0)
    return float(scales[merits.argmax(axis=0)[best >= best[0] / 4].min()]) if best[0] else None


def sharp_heights(trace: Floats, sd: float, scale: float) -> Floats:
    """The height, over the noise, of whatever is about as sharp as a peak of σ `scale`; zero on swells and slopes."""
    near, far = (scipy.ndimage.correlate1d(trace, _ricker(size), mode="nearest") / sd for size in (scale, 2.5 * scale))
    return np.where((near > 3.5) & (near > 0.22 * far), near / (0.77 * np.sqrt(scale)), 0)

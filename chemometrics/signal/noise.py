"""The noise of one ion trace, read from the trace itself."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy
from chemometrics.signal.stretches import stretches

# Even a noise-free trace has limited precision; without a floor its rounding errors would be peaks.
_DYNAMIC_RANGE = 1e6
_SD_PER_MEDIAN = 1.4826
_BROAD_SCANS = 14


@dataclass(frozen=True)
class TraceNoise:
    """`sd` is the noise of the baseline; `floor`, the part of it owed to what the instrument did not record."""

    sd: float
    floor: float
    level: float

    @property
    def gain(self) -> float:
        """The variance that each count of signal adds, were all the baseline's noise from counting ions."""
        return self.sd**2 / max(self.level, 2 * self.sd)


def recording_threshold(intensity: Floats) -> float:
    """The least intensity recorded: an instrument that drops weak points shows its threshold here."""
    least = float(np.min(intensity, where=intensity > 0, initial=np.inf))
    return least if np.isfinite(least) else 0.0


def trace_noise(trace: Floats, threshold: float) -> TraceNoise:
    """Estimate from second differences away from peaks. `threshold` is the run's `recording_threshold`."""
    floor = max(float(np.abs(trace).max()) / _DYNAMIC_RANGE, 1e-12)
    if (trace == 0).mean() > 0.05:
        # A zero means "anything under the threshold", and the blips that do cross it show how far the noise reaches.
        blips = [trace[start:end].max() for start, end in stretches(trace > 0) if end - start <= 2]
        floor = max(floor, (float(np.median(blips)) if len(blips) >= 3 else threshold) - threshold / 2)
    sd, swell = _scatter(trace), float(np.median(trace) - trace.min())
    if sd < swell / 200:
        # On a noise-free baseline that wanders, what limits detection is how well it can be followed.
        floor = max(floor, swell / 20)
    return TraceNoise(max(sd, floor), floor, float(np.sort(trace)[len(trace) // 4]))


def _scatter(trace: Floats) -> float:
    bends = np.abs(trace[2:] - 2 * trace[1:-1] + trace[:-2]) / np.sqrt(6)
    sd = _SD_PER_MEDIAN * float(np.median(bends))
    # Peaks are noisier than the baseline, and may fill most of a window: keep to the scans near its lowest level.
    levels = scipy.ndimage.maximum_filter1d(trace, 5)[1:-1]
    for _ in range(2):
        quiet = bends[(levels <= np.sort(levels)[len(levels) // 4] + 5 * sd) & (bends <= 4 * sd)]
        if len(quiet) < 8:
            break
        sd = float(np.sqrt(quiet @ quiet / len(quiet)))
    return sd


def relative_scatter(heights: Floats, sd: float) -> float:
    """Noise as a share of the signal on the tall parts of a trace, whose peaks must be at least 6 scans wide."""
    tall = heights[2:-2] > max(30 * sd, 0.1 * float(heights.max()))
    if tall.sum() < 8:
        return 0.0
    return _SD_PER_MEDIAN * float(np.median(np.abs(np.diff(heights, 4))[tall] / heights[2:-2][tall])) / 70**0.5


def raggedness(heights: Floats, sd: float, zone: Bools) -> float:
    """`relative_scatter` of the tallest peak in `zone`, if it has too many scans to be a few narrow ones; else zero."""
    top = int(np.where(zone, heights, -np.inf).argmax())
    for start, end in stretches(heights > 0.1 * heights[top]):
        if start <= top < end and end - start >= _BROAD_SCANS:
            return relative_scatter(heights[max(start - 2, 0) : end + 2], sd)
    return 0.0

"""The spectrum of one chromatographic peak: the mean of its upper half, less the background on either side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.spectra.entry import Spectrum, on_common_masses, unit_rows

TOLERANCE_S = 6.0
SURROUNDINGS_S = 45.0
# In deviations of the noise.
LEAST_PEAK, LEAST_ION = 6.0, 4.0


@dataclass(frozen=True, eq=False)
class PeakSpectrum:
    """`spectrum` is at nominal mass, with a base peak of 999. It is the mean from `first_s` to `last_s`."""

    spectrum: Spectrum
    rt_s: float
    first_s: float
    last_s: float
    saturated: bool


def peaks_near(run: Run, rt_s: float, ion: int | None = None) -> list[PeakSpectrum]:
    """The peaks of the total ion current, or of one ion, within 6 s; nearest first. Raises InputError without any."""
    first, last = np.searchsorted(run.times_s, [rt_s - SURROUNDINGS_S, rt_s + SURROUNDINGS_S])
    points = slice(run.offsets[first], run.offsets[last])
    found = []
    if last - first >= 5 and points.stop > points.start:
        offsets = run.offsets[first : last + 1] - points.start
        part = Run(run.format, run.times_s[first:last], offsets, run.mz[points], run.intensity[points])
        masses, matrix = part.binned()
        trace = matrix[:, masses == ion].sum(axis=1) if ion else matrix.sum(axis=1)
        smooth = scipy.ndimage.gaussian_filter1d(trace, 0.7)
        apexes, _ = scipy.signal.find_peaks(smooth, prominence=LEAST_PEAK * float(_noise(trace)))
        _, _, lefts, rights = scipy.signal.peak_widths(smooth, apexes)
        for place, apex in enumerate(apexes):
            if abs(part.times_s[apex] - rt_s) > TOLERANCE_S:
                continue
            upper = np.arange(np.ceil(lefts[place]), np.floor(rights[place]) + 1, dtype=np.int64)
            # Clipped scans have the wrong ratios, so the flanks are used if they are not clipped too.
            clipped = matrix[upper].max(axis=1) >= (run.saturation_level or np.inf)
            scans = upper if clipped.all() else upper[~clipped]
            before = max(apex - 3 * len(upper), apexes[place - 1] if place else 0)
            after = min(apex + 4 * len(upper), apexes[place + 1] if place + 1 < len(apexes) else len(trace) - 1)
            feet = before + smooth[before:apex].argmin(), apex + 1 + smooth[apex + 1 : after + 1].argmin()
            net = _above_background(matrix, scans, *feet)
            if (kept := (net > 0) & (masses > 0)).any():
                spectrum = Spectrum(masses[kept].astype(np.float64), 999 * net[kept] / net[kept].max())
                times_s = part.times_s[[apex, upper[0], upper[-1]]].tolist()
                found.append(PeakSpectrum(spectrum, times_s[0], times_s[1], times_s[2], bool(clipped.all())))
    if not found:
        trace_name = f"m/z {ion}" if ion else "The total ion current"
        advice = "" if ion else " If a larger peak hides it, name one of its ions."
        raise InputError(f"{trace_name} has no peak within {TOLERANCE_S:g} s of {rt_s:g} s.{advice}")
    return sorted(found, key=lambda peak: abs(peak.rt_s - rt_s))


def same_peak(nearby: Sequence[Sequence[PeakSpectrum]], rt_s: float) -> list[PeakSpectrum]:
    """One of each run's `peaks_near`. Times drift, so it is the one most like the peak that is nearest of all."""
    model = min((peaks[0] for peaks in nearby), key=lambda peak: abs(peak.rt_s - rt_s))
    chosen = []
    for peaks in nearby:
        rows = unit_rows(on_common_masses([model.spectrum, *(peak.spectrum for peak in peaks)])[1])
        chosen.append(peaks[int((rows[1:] @ rows[0]).argmax())])
    return chosen


def _noise(values: Floats) -> Floats:
    """From second differences, whose median a few peaks do not move."""
    return np.median(np.abs(np.diff(values, 2, axis=0)), axis=0) / (0.6745 * np.sqrt(6))


def _above_background(matrix: Floats, scans: np.ndarray, left: int, right: int) -> Floats:
    """The background is a straight line between the peak's feet. Ions that are within its noise are left out."""
    share = (scans.mean() - left) / (right - left)
    background = (1 - share) * matrix[max(left - 1, 0) : left + 1].mean(axis=0)
    background += share * matrix[right : right + 2].mean(axis=0)
    net = matrix[scans].mean(axis=0) - background
    return np.where(net > LEAST_ION * _noise(matrix) * np.sqrt(1 / len(scans) + 1 / 4), net, 0)

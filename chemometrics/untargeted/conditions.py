"""What a run says about itself: its recording threshold, its noise, its mass error and its peak width."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.hrms import HrmsRun

_SD_PER_MEDIAN = 1.4826
_FWHM_PER_SD = 2.3548
_SAMPLED_POINTS = 40_000
_WIDEST_PPM = 80.0
_TOLERANCE_LIMITS_PPM = (6.0, 60.0)
_PEAKS_FOR_WIDTH = 60
_POINTS_FOR_WIDTH = 20_000
_ASSUMED_WIDTH_S = 2.0


@dataclass(frozen=True)
class Conditions:
    """`threshold` is about the least intensity that is recorded. `noise` is that of the square root of a weak trace.

    `width_s` is a peak's standard deviation. It is assumed if `width_peaks`, the peaks that it rests on, are none.
    """

    threshold: float
    noise: float
    tolerance_ppm: float
    width_s: float
    width_peaks: int


def measure(run: HrmsRun) -> Conditions:
    """`run` is centroided MS1 of one polarity, with no zeros."""
    sample = np.arange(0, len(run.mz), max(len(run.mz) // _SAMPLED_POINTS, 1))
    threshold = float(np.quantile(run.intensity[sample], 0.02))
    scans = np.searchsorted(run.offsets, sample, "right") - 1
    before, after = (_nearest(run, scans + step, run.mz[sample]) for step in (-1, 1))
    steps_ppm = 1e6 * (run.mz[np.array([before, after])] / run.mz[sample] - 1)
    followed = (np.abs(steps_ppm) < _WIDEST_PPM).all(axis=0) & (before >= 0) & (after >= 0)

    tolerance_ppm, noise = 15.0, 0.0
    if followed.sum() >= 20:
        roots = np.sqrt(run.intensity[np.array([before, sample, after])[:, followed]].astype(np.float64))
        weak = roots.sum(axis=0) <= np.median(roots.sum(axis=0))
        # One scan's error from the next is also the error of a weak point from the one that a trace starts at.
        tolerance_ppm = 4.5 * _SD_PER_MEDIAN * float(np.median(np.abs(steps_ppm[1, followed][weak])))
        noise = _SD_PER_MEDIAN * float(np.median(np.abs(np.diff(roots[:, weak], 2, axis=0)))) / np.sqrt(6)
    tolerance_ppm = float(np.clip(tolerance_ppm, *_TOLERANCE_LIMITS_PPM))
    widths = _widths_s(run, tolerance_ppm)
    scan_s = float(np.mean(np.diff(run.times_s)))
    width_s = max(float(np.median(widths)) if widths else _ASSUMED_WIDTH_S, 0.8 * scan_s)
    # An ion that hovers at the threshold comes and goes, which the points that were recorded do not show.
    return Conditions(threshold, float(max(noise, 0.2 * threshold**0.5)), tolerance_ppm, width_s, len(widths))


def scan_thresholds(run: HrmsRun) -> Floats:
    """Each scan's threshold as a multiple of the usual one. A trap that is filled by one ion loses the weak ones."""
    spectra = (run.spectrum(scan)[1] for scan in range(run.scans))
    lows = np.array([np.partition(ys, len(ys) // 10)[len(ys) // 10] if len(ys) >= 20 else np.nan for ys in spectra])
    if np.isnan(lows).mean() > 0.5:
        return np.ones(run.scans)
    return np.maximum(np.nan_to_num(lows / np.nanmedian(lows), nan=1.0), 1).astype(np.float64)


def _nearest(run: HrmsRun, scans: Ints, mz: Floats) -> Ints:
    """The point nearest to each m/z in its scan, or -1. `scans` ascend."""
    found = np.full(len(scans), -1)
    for scan, first, count in zip(*np.unique(scans, return_index=True, return_counts=True), strict=True):
        if 0 <= scan < run.scans and len(masses := run.spectrum(scan)[0]):
            place = np.searchsorted((masses[1:] + masses[:-1]) / 2, mz[first : first + count])
            found[first : first + count] = run.offsets[scan] + place
    return found


def _widths_s(run: HrmsRun, tolerance_ppm: float) -> list[float]:
    """Of the tallest peaks that fall to a fifth on both sides."""
    from chemometrics.untargeted.kernels import follow

    sample = run.intensity[:: len(run.mz) // 1_000_000 + 1]
    tallest = np.flatnonzero(run.intensity >= np.quantile(sample, max(1 - _POINTS_FOR_WIDTH / len(run.mz), 0)))
    reach = int(np.clip(90 / np.mean(np.diff(run.times_s)), 10, 500))
    points, seen = np.empty(run.scans, np.int64), np.zeros(len(run.mz), dtype=bool)
    widths: list[float] = []
    for seed in tallest[np.argsort(-run.intensity[tallest], kind="stable")][:_POINTS_FOR_WIDTH]:
        if seen[seed]:
            continue
        scan = int(np.searchsorted(run.offsets, seed, "right")) - 1
        first, end = max(scan - reach, 0), min(scan + reach + 1, run.scans)
        follow(run.offsets, run.mz, run.intensity, seed, scan, first, end, tolerance_ppm * 1e-6, True, points)
        found = points[first:end]
        seen[found[found >= 0]] = True
        shares = np.where(found >= 0, run.intensity[found], 0) / run.intensity[seed]
        times, apex = run.times_s[first:end], scan - first
        edges = [_half_height_s(times[apex::step], shares[apex::step]) for step in (-1, 1)]
        if edges[0] is not None and edges[1] is not None and np.mean(shares > 0.5) < 0.4:
            widths.append((edges[1] - edges[0]) / _FWHM_PER_SD)
            if len(widths) == _PEAKS_FOR_WIDTH:
                break
    return widths


def _half_height_s(times: Floats, shares: Floats) -> float | None:
    """When one flank passes half height. None for a flank that breaks off, or that does not go on falling."""
    if not (shares < 0.2).any():
        return None
    half, low = int(np.argmax(shares < 0.5)), int(np.argmax(shares < 0.2))
    if shares[half] == 0 or low > 3 * half + 1:
        return None
    return float(np.interp(0.5, shares[[half, half - 1]], times[[half, half - 1]]))

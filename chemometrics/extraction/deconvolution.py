"""How many compounds a window holds: peaks of each ion, grouped by time, fitted, and then questioned."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from chemometrics.arrays import Floats
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.fitting import Fit, Stretch, fit_peaks
from chemometrics.extraction.settings import Settings
from chemometrics.signal.peaks import Peak, find_peaks
from chemometrics.signal.stretches import stretches

MAX_COMPOUNDS = 10
_MAX_HIDDEN = 3
# No real peak is exactly the model's shape. Allowing for that keeps a tall peak's misfit from passing for a compound.
_SHAPE_ERROR = 0.015
_CLEAR_GAIN = 25.0


@dataclass(frozen=True)
class Group:
    """Peaks at one time in the `ions` (columns of the window), as first estimates in seconds."""

    shape: tuple[float, float, float]
    ions: frozenset[int]


def deconvolve(window: Filtered, start_s: float, end_s: float, settings: Settings) -> list[tuple[slice, Fit]]:
    """Fit each unbroken stretch of signal that has the target ion above its limit between the two times."""
    times = window.times_s
    groups = _groups(window, settings)
    pad = 2 * round(window.scale) + 1
    wanted = (times >= start_s) & (times <= end_s) & window.kept[:, 0]
    weights = _weights(window)
    fits = []
    for first, last in stretches(maximum_filter1d(window.kept.any(axis=1), pad)):
        inside = [group for group in groups if times[first] <= group.shape[0] <= times[last - 1]]
        if not inside or not wanted[first:last].any():
            continue
        scans, inside = _nearest(window, slice(first, last), inside, (start_s + end_s) / 2)
        stretch = Stretch(
            times[scans], window.signal[scans], weights[scans], window.interval_s, window.scale * window.interval_s
        )
        fit, seen_in = _without_spurious(stretch, inside)
        fits.append((scans, _with_hidden(fit, seen_in, start_s, end_s)))
    return fits


def _weights(window: Filtered) -> Floats:
    nearby = maximum_filter1d(np.maximum(window.signal, 0), 2 * round(2 * window.scale) + 1, axis=0)
    # A clipped scan says only that the signal was higher, so the other ions and the flanks must give the shape.
    return np.where(window.clipped, 1e-3, 1.0) / np.hypot(window.sd, _SHAPE_ERROR * nearby)


def _ion_peaks(window: Filtered, ion: int, settings: Settings) -> list[Peak]:
    smoothed = window.smoothed[ion]
    eligible = window.kept[:, ion] & (smoothed.values > window.limit[:, ion])
    peaks = find_peaks(smoothed, eligible, window.sd[:, ion], settings.slope_factor, settings.curvature_factor)
    for first, last in stretches(window.clipped[:, ion]):
        # Smoothing rings at the corners of a clipped top, which is one peak.
        reach = smoothed.width // 2 + 1
        peaks = [peak for peak in peaks if not first - reach <= peak.centre < last + reach]
        sigma = max((last - first) / 3, window.scale)
        peaks.append(Peak((first + last - 1) / 2, sigma, 0.0, float(window.signal[first, ion])))
    return peaks


def _groups(window: Filtered, settings: Settings) -> list[Group]:
    """Gather peaks, clearest first, into compounds of at most one peak an ion. The clearest peak gives the shape."""
    found = [(ion, peak) for ion in range(window.raw.shape[1]) for peak in _ion_peaks(window, ion, settings)]
    found.sort(key=lambda item: -item[1].height / window.baseline_sd[round(item[1].centre), item[0]])
    gathered: list[tuple[Peak, set[int]]] = []
    for ion, peak in found:
        near = [
            (abs(leader.centre - peak.centre), index)
            for index, (leader, ions) in enumerate(gathered)
            if ion not in ions and abs(leader.centre - peak.centre) <= max(1.2, 0.8 * leader.sigma)
        ]
        if near:
            gathered[min(near)[1]][1].add(ion)
        else:
            gathered.append((peak, {ion}))
    scans = np.arange(len(window.times_s))
    return [
        Group(
            (float(np.interp(peak.centre, scans, window.times_s)), peak.sigma * window.interval_s, peak.skew),
            frozenset(ions),
        )
        for peak, ions in sorted(gathered, key=lambda item: item[0].centre)
    ]


def _nearest(window: Filtered, scans: slice, groups: list[Group], time_s: float) -> tuple[slice, list[Group]]:
    """Cut a crowded stretch down, at its valleys, to the compounds nearest to `time_s`."""
    if len(groups) <= MAX_COMPOUNDS:
        return scans, groups
    kept = sorted(sorted(range(len(groups)), key=lambda index: abs(groups[index].shape[0] - time_s))[:MAX_COMPOUNDS])
    level = (window.signal / window.baseline_sd).sum(axis=1)

    def valley(before: int) -> int:
        left, right = np.searchsorted(window.times_s, [groups[before].shape[0], groups[before + 1].shape[0]]).tolist()
        return left + int(level[left : right + 1].argmin())

    first = valley(kept[0] - 1) if kept[0] else scans.start
    last = valley(kept[-1]) + 1 if kept[-1] < len(groups) - 1 else scans.stop
    return slice(first, last), [groups[index] for index in kept]


def _without_spurious(stretch: Stretch, groups: list[Group]) -> tuple[Fit, list[frozenset[int]]]:
    while True:
        fit = fit_peaks(stretch, np.array([group.shape for group in groups]))
        seen_in = [group.ions for group in groups]
        spurious = _spurious(fit, seen_in)
        if spurious is None:
            return fit, seen_in
        groups = groups[:spurious] + groups[spurious + 1 :]


def _with_hidden(fit: Fit, seen_in: list[frozenset[int]], start_s: float, end_s: float) -> Fit:
    """Add compounds that show no shoulder, where the misfit calls for one and it proves to be a compound."""
    stretch = fit.stretch
    span = 2 * round(stretch.sigma_s / stretch.interval_s / 2) + 1
    # With under three scans across a peak, the delay between the ions of one scan looks like a second compound.
    if stretch.sigma_s < 1.2 * stretch.interval_s:
        return fit
    near = (stretch.times_s >= start_s) & (stretch.times_s <= end_s)
    for _ in range(_MAX_HIDDEN):
        excess = uniform_filter1d(fit.residuals, span, axis=0, mode="constant").max(axis=1) * np.sqrt(span) * near
        if excess.max() < 3:
            break
        time_s = stretch.times_s[excess.argmax()]
        shapes = fit.shapes[:, :3].copy()
        # The nearest compound has leant towards the hidden one; it starts afresh, as two of the usual shape.
        host = int(np.argmin(np.abs(shapes[:, 0] - time_s) / shapes[:, 1]))
        sigma = min(shapes[host, 1], stretch.sigma_s)
        shapes[host, 1:] = sigma, 0.0
        if abs(time_s - shapes[host, 0]) < sigma:
            side = 1.0 if time_s >= shapes[host, 0] else -1.0
            time_s, shapes[host, 0] = shapes[host, 0] + side * 0.7 * sigma, shapes[host, 0] - side * 0.7 * sigma
        trial = fit_peaks(stretch, np.vstack([shapes, [time_s, sigma, 0.0]]))
        trial_seen_in = [*seen_in, frozenset[int]()]
        scatter = max(1.0, trial.chi_square / stretch.signal.size)
        if fit.chi_square - trial.chi_square < _CLEAR_GAIN * scatter or _spurious(trial, trial_seen_in) is not None:
            break
        fit, seen_in = trial, trial_seen_in
    return fit


def _spurious(fit: Fit, seen_in: list[frozenset[int]]) -> int | None:
    """A compound that is noise, or only a part of its neighbour; None if all are real."""
    if len(seen_in) == 1:
        return None
    clarity = np.linalg.norm(fit.heights / fit.height_sd, axis=1)
    if clarity.min() < 3:
        return int(clarity.argmin())
    for one, other in pairwise(np.argsort(fit.shapes[:, 0]).tolist()):
        apart = fit.shapes[other, 0] - fit.shapes[one, 0]
        sigmas = fit.shapes[[one, other], 1]
        if apart < max(0.7 * sigmas.min(), fit.stretch.interval_s):
            real = False
        elif seen_in[one] & seen_in[other] or (seen_in[one] and seen_in[other] and apart > 2 * sigmas.sum()):
            real = True
        else:
            real = _spectra_differ(fit, one, other) or _are_twins(fit, one, other)
        if not real:
            return one if clarity[one] < clarity[other] else other
    return None


def _spectra_differ(fit: Fit, one: int, other: int) -> bool:
    """By more than noise, and by more than scanning distorts a spectrum across a peak."""
    heights, sd = fit.heights[[one, other]], fit.height_sd[[one, other]]
    totals = heights.sum(axis=1, keepdims=True)
    shares, share_sd = heights / totals, sd / totals
    beyond_noise = ((shares[0] - shares[1]) ** 2 / (share_sd**2).sum(axis=0)).sum() > 12
    return bool(beyond_noise and np.linalg.norm(np.sqrt(shares[0]) - np.sqrt(shares[1])) > 0.15)


def _are_twins(fit: Fit, one: int, other: int) -> bool:
    """Whether two peaks of one spectrum look like isomers: well sampled, alike in shape, and leaving only noise."""
    (centre, sigma, skew), (other_centre, other_sigma, other_skew) = fit.shapes[[one, other], :3]
    return bool(
        min(sigma, other_sigma) >= 1.5 * fit.stretch.interval_s
        and abs(np.log(sigma / other_sigma)) < 0.2
        and abs(skew - other_skew) < 0.4
        and abs(centre - other_centre) > 0.9 * (sigma + other_sigma)
        and np.mean(fit.residuals**2) < 1.2
    )

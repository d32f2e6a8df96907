"""How many compounds a window holds: peaks of each ion, grouped by time, fitted, and then questioned."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.fitting import Fit, Stretch, fit_peaks
from chemometrics.extraction.settings import Settings
from chemometrics.signal.peaks import Peak, find_peaks
from chemometrics.signal.stretches import stretches

MAX_COMPOUNDS = 10
# Peaks this far outside the time tolerance are still fitted, so that an analyst can see them and pick one.
LISTED_BEYOND_S = 6.0
_MAX_HIDDEN = 3
# No real peak is exactly the model's shape. Allowing for that keeps a tall peak's misfit from passing for a compound.
_SHAPE_ERROR = 0.015
# A long low tail is known far less well, and its many quiet scans would otherwise outvote the peak itself.
_PEDESTAL_ERROR = 0.15
_CLEAR_GAIN = 25.0
_CLEAN_VALLEY = 0.05


@dataclass(frozen=True)
class Group:
    """Peaks at one time in the `ions` (columns of the window), as first estimates in seconds."""

    shape: tuple[float, float, float]
    ions: frozenset[int]


def deconvolve(window: Filtered, rt_s: float, tolerance_s: float, settings: Settings) -> list[tuple[slice, Fit]]:
    """Fit each unbroken stretch of signal that has the target ion above its limit near `rt_s`."""
    times = window.times_s
    start_s, end_s = rt_s - tolerance_s - LISTED_BEYOND_S, rt_s + tolerance_s + LISTED_BEYOND_S
    groups = _groups(window, settings)
    pad = 2 * round(window.scale) + 1
    wanted = (times >= start_s) & (times <= end_s) & window.kept[:, 0]
    weights = _weights(window)
    fits = []
    for first, last in stretches(scipy.ndimage.maximum_filter1d(window.kept.any(axis=1), pad)):
        inside = [group for group in groups if times[first] <= group.shape[0] <= times[last - 1]]
        if not inside or not wanted[first:last].any():
            continue
        scans, inside = _narrowed(window, slice(first, last), inside, start_s, end_s)
        if scans.stop - scans.start < 3:
            continue
        stretch = Stretch(
            times[scans], window.signal[scans], weights[scans], window.interval_s, window.scale * window.interval_s
        )
        fit, seen_in = _without_spurious(stretch, inside)
        fits.append((scans, _with_hidden(fit, seen_in, rt_s - tolerance_s, rt_s + tolerance_s)))
    return fits


def _weights(window: Filtered) -> Floats:
    signal, span = np.maximum(window.signal, 0), 2 * round(2 * window.scale) + 1
    nearby = scipy.ndimage.maximum_filter1d(signal, span, axis=0)
    pedestal = scipy.ndimage.grey_opening(signal, (3 * span, 1))
    # A clipped scan says only that the signal was higher, so the other ions and the flanks must give the shape.
    return np.where(window.clipped, 1e-3, 1.0) / np.hypot(window.sd, _SHAPE_ERROR * nearby + _PEDESTAL_ERROR * pedestal)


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


def _narrowed(
    window: Filtered, scans: slice, groups: list[Group], start_s: float, end_s: float
) -> tuple[slice, list[Group]]:
    """Cut a stretch at the first clean valley past each of the two times, and a crowded one at any valley."""
    centres = np.array([group.shape[0] for group in groups])
    level = np.linalg.norm(np.column_stack([ion.values for ion in window.smoothed]) / window.baseline_sd, axis=1)
    apexes = np.searchsorted(window.times_s, centres).tolist()
    valleys = [left + int(level[left : right + 1].argmin()) for left, right in pairwise(apexes)]
    nearest = np.argsort(np.abs(centres - (start_s + end_s) / 2), kind="stable")
    first, last = int(nearest[:MAX_COMPOUNDS].min()), int(nearest[:MAX_COMPOUNDS].max())
    for before, valley in enumerate(valleys):
        inner = before + 1 if before < nearest[0] else before
        if level[valley] > max(_CLEAN_VALLEY * level[apexes[inner]], 4.0):
            continue
        if before < nearest[0] and centres[before] < start_s:
            first = max(first, inner)
        elif before >= nearest[0] and centres[before + 1] > end_s:
            last = min(last, inner)
    edges = [scans.start, *valleys, scans.stop - 1]
    return slice(edges[first], edges[last + 1] + 1), groups[first : last + 1]


def _without_spurious(stretch: Stretch, groups: list[Group]) -> tuple[Fit, list[frozenset[int]]]:
    tailing = False
    while True:
        fit = fit_peaks(stretch, np.array([group.shape for group in groups]), tailing=tailing)
        tailing = bool(fit.shapes[:, 3].any())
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
        excess = (
            scipy.ndimage.uniform_filter1d(fit.residuals, span, axis=0, mode="constant").max(axis=1)
            * np.sqrt(span)
            * near
        )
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
        trial = fit_peaks(stretch, np.vstack([shapes, [time_s, sigma, 0.0]]), tailing=bool(fit.shapes[:, 3].any()))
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
            resolved = apart >= 1.5 * fit.stretch.interval_s
            real = resolved and (spectra_differ(fit, one, other) or _are_twins(fit, one, other))
        if not real:
            return one if clarity[one] < clarity[other] else other
    return None


def spectra_differ(fit: Fit, one: int, other: int) -> bool:
    """By more than noise, and by more than scanning distorts a spectrum across a peak."""
    heights, sd = fit.spectra[[one, other]], fit.height_sd[[one, other]]
    totals = heights.sum(axis=1, keepdims=True)
    shares, share_sd = heights / totals, sd / totals
    beyond_noise = ((shares[0] - shares[1]) ** 2 / (share_sd**2).sum(axis=0)).sum() > 12
    return bool(beyond_noise and np.linalg.norm(np.sqrt(shares[0]) - np.sqrt(shares[1])) > 0.15)


def _are_twins(fit: Fit, one: int, other: int) -> bool:
    """Whether two peaks of one spectrum look like isomers: well sampled, alike in shape, and leaving only noise."""
    (centre, sigma, skew), (other_centre, other_sigma, other_skew) = fit.shapes[[one, other], :3]
    under = fit.profiles(fit.stretch.times_s)[:, [one, other]].max(axis=1) > 0.02
    return bool(
        under.any()
        and not fit.shapes[[one, other], 3].any()
        and min(sigma, other_sigma) >= 1.5 * fit.stretch.interval_s
        and abs(np.log(sigma / other_sigma)) < 0.2
        and abs(skew - other_skew) < 0.4
        and abs(centre - other_centre) > 0.9 * (sigma + other_sigma)
        and np.mean(fit.residuals[under] ** 2) < 1.1
    )

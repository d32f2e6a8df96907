"""The compiled search.

From the tallest point down, each point that no earlier peak explains is tried as the top of a peak.
"""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled
from chemometrics.untargeted.scores import FLICKER, fit_height, raggedness, step_score, wander_score

# The columns of a candidate. Its three scores are against drift, a step, and the wandering of chemical noise.
DRIFT, STEP, WANDER, BASELINE, LOG_WIDTH_PRIOR = range(5)
COLUMNS = 5
# With all three scores above this, a candidate keeps its points to itself.
LEAST_SCORE = 3.0
UNTRIED, TRIED = -1, -2

# Widths that are tried, as multiples of the run's usual one, and their spread on a log scale before the data are seen.
_WIDTHS = (0.6, 0.85, 1.2, 1.7, 2.4, 3.4, 4.8)
_WIDTH_SPREAD = 0.6
_REACH = 36.0
_SATURATED_SHIFT = 45e-6

Intensities = NDArray[np.float32]


@compiled
def follow(
    offsets: Ints,
    mz: Floats,
    intensity: Intensities,
    seed: int,
    scan: int,
    first: int,
    end: int,
    tolerance: float,
    tall: bool,
    points: Ints,
) -> None:
    """Writes the seed's point in each scan from `first` to `end`, or -1.

    The top of a `tall` peak may be shifted by a saturated detector, so down its flanks the mass is followed.
    """
    points[scan] = seed
    for step in (-1, 1):
        mass, level, flank = mz[seed], intensity[seed], tall
        at = scan + step
        while first <= at < end:
            low, high = offsets[at], offsets[at + 1]
            while low < high:
                middle = (low + high) // 2
                if mz[middle] < mass * (1 - (max(_SATURATED_SHIFT, tolerance) if flank else tolerance)):
                    low = middle + 1
                else:
                    high = middle
            best, shifted = -1, -1
            while low < offsets[at + 1] and mz[low] < mass * (1 + max(_SATURATED_SHIFT, tolerance)):
                if abs(mz[low] - mass) <= tolerance * mass:
                    if best < 0 or intensity[low] > intensity[best]:
                        best = low
                elif flank and 0.1 * level < intensity[low] < 2 * level:
                    shifted = low
                low += 1
            points[at] = best if best >= 0 else shifted
            flank = flank and points[at] >= 0 and intensity[points[at]] > 0.03 * intensity[seed]
            if flank:
                mass, level = mz[points[at]], intensity[points[at]]
            at += step


@compiled
def _smoothed(roots: Floats, at: int, reach: int, one_end: int, other_end: int) -> float:
    total = 0.0
    for near in range(at - reach, at + reach + 1):
        total += roots[min(max(near, min(one_end, other_end)), max(one_end, other_end))]
    return total / (2 * reach + 1)


@compiled
def _boundary(roots: Floats, free: Floats, scan: int, stop: int, reach: int, noise: float) -> int:
    """The last scan towards `stop` that is clear of other peaks: beside a taller one, or in a deep valley."""
    step = 1 if stop > scan else -1
    lowest, valley, at = roots[scan], scan, scan
    while at != stop and free[at + step] > 0:
        at += step
        level = _smoothed(roots, at, reach, scan, stop)
        if level < lowest:
            lowest, valley = level, at
        elif min(level, roots[scan]) - lowest > 5 * noise + 4 * FLICKER * level:
            return valley
    return at


@compiled
def _extent(times: Floats, roots: Floats, scan: int, stop: int, centre: float, width: float, foot: float) -> int:
    """The peak's last scan towards `stop`: where it has come down to `foot`, or has stopped falling."""
    step = 1 if stop > scan else -1
    reach = int(0.5 * width * abs(stop - scan) / max(abs(times[stop] - times[scan]), 1e-9))
    lowest, valley, at = np.inf, scan, scan
    while at != stop:
        at += step
        level, distance = _smoothed(roots, at, reach, scan, stop), abs(times[at] - centre) / width
        if distance < 2:
            valley = at
        elif level < lowest:
            lowest, valley = level, at
        if distance >= 2 and (level <= foot or abs(times[at] - times[valley]) > 2 * width):
            break
    return valley


@compiled
def search(
    times: Floats,
    offsets: Ints,
    mz: Floats,
    intensity: Intensities,
    seeds: Ints,
    scan_of_seed: Ints,
    scan_weights: Floats,
    threshold: float,
    noise: float,
    tolerance: float,
    usual_s: float,
    owners: NDArray[np.int32],
    owner: int,
    found: Floats,
) -> int:
    """Tries each of the `seeds`, writes the candidates into `found` and returns their number.

    `owners` has the number of each point's candidate, counted on from `owner`, or `UNTRIED` or `TRIED`.
    """
    scans, count = len(times), 0
    points, roots, free = np.empty(scans, np.int64), np.empty(scans), np.empty(scans)
    scan_s = (times[-1] - times[0]) / (scans - 1)
    close, reach = max(int(1.5 * usual_s / scan_s + 0.5), 2), int(_REACH * usual_s / scan_s) + 1
    for n in range(len(seeds)):
        seed, scan = seeds[n], scan_of_seed[n]
        if owners[seed] != UNTRIED:
            continue
        tall = intensity[seed] > 100 * threshold
        first, end = max(scan - close, 0), min(scan + close + 1, scans)
        follow(offsets, mz, intensity, seed, scan, first, end, tolerance, tall, points)
        recorded = 0
        for at in range(first, end):
            if points[at] >= 0 and owners[points[at]] < 0:
                owners[points[at]] = TRIED
                recorded += 1
        if recorded < max(3, 0.35 * (end - first)):
            continue

        first, end = max(scan - reach, 0), min(scan + reach + 1, scans)
        follow(offsets, mz, intensity, seed, scan, first, end, tolerance, tall, points)
        for at in range(first, end):
            roots[at] = np.sqrt(intensity[points[at]] if points[at] >= 0 else threshold / 2)
            free[at] = 0.0 if points[at] >= 0 and owners[points[at]] >= 0 else scan_weights[at]
        # One point alone, however tall, is a spike.
        beside = max(roots[scan - 1] if scan > first else 0.0, roots[scan + 1] if scan + 1 < end else 0.0)
        roots[scan] = min(roots[scan], 1.25 * beside)

        local = max(noise, raggedness(roots, free, first, end, scan, close))
        low = _boundary(roots, free, scan, first, close // 3, local)
        high = _boundary(roots, free, scan, end - 1, close // 3, local) + 1

        best, centre, width, drift, level, log_prior = -np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
        for multiple in _WIDTHS:
            trial = max(multiple * usual_s, 0.7 * scan_s)
            left, right = max(scan - int(8 * trial / scan_s) - 2, low), min(scan + int(8 * trial / scan_s) + 3, high)
            prior = -0.5 * (np.log(multiple) / _WIDTH_SPREAD) ** 2
            for shift in (-1.0, -0.5, 0.0, 0.5, 1.0):
                middle = times[scan] + shift * trial
                fit = fit_height(times, roots, free, left, right, middle, trial, local)
                merit = 6 * np.log1p(max(fit[0], 0.0) ** 2 / 12) + prior
                if merit > best:
                    best, centre, width, log_prior = merit, middle, trial, prior
                    drift, level = fit
        step = step_score(times, roots, free, low, high, centre, width, local) if drift >= LEAST_SCORE else 0.0
        wander = wander_score(times, roots, free, first, end, centre, width, local) if step >= LEAST_SCORE else 0.0
        if wander < LEAST_SCORE:
            continue

        foot = max(level, np.sqrt(threshold / 2)) + 0.5 * (noise + FLICKER * level)
        start = _extent(times, roots, scan, low, centre, width, foot)
        for at in range(start, _extent(times, roots, scan, high - 1, centre, width, foot) + 1):
            if points[at] >= 0:
                owners[points[at]] = owner + count
        for column, value in enumerate((drift, step, wander, level, log_prior)):
            found[count, column] = value
        count += 1
    return count

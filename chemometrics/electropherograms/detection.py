"""The candidate peaks of one dye, each with its score."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy
from chemometrics.electropherograms.filtering import SD_PER_MEDIAN, HeightFilter
from chemometrics.electropherograms.fitting import (
    Gaussians,
    heights_beside_artefacts,
    refine,
    settle_neighbours,
    split_pairs,
)
from chemometrics.signal.stretches import stretches

_CANDIDATE_SCORE = 3.5
# A tall peak has shoulders and a foot that no Gaussian describes: (share of its height, multiple of its width).
_SURROUNDINGS = ((0.04, 1.6), (0.0015, 6.0))
# Gauss-Newton steps in each round of the search. A later round finds what the earlier ones' peaks hid.
_ROUNDS = (3, 4)
_BLOCK_SCANS = 500
_USUAL_EXCESS = 1.5
# In multiples of the noise.
_PLAIN_HEIGHT = 80.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """A score is a height over its standard error. `scores_elsewhere` is for each scan, less the peaks."""

    peaks: Gaussians
    scores: Floats
    scores_elsewhere: Floats


def detect(
    trace: Floats, height_filter: HeightFilter, noise: float, stray_sd: Floats, clipped: Bools, scans_per_bp: float
) -> Candidates:
    """`noise` is the trace's white noise, and `stray_sd` what else may add to a height at each scan, both in RFU.

    `clipped` marks the scans at which this dye saturated the camera. `scans_per_bp` is 0 if it is unknown.
    """
    length, expected = len(trace), height_filter.widths
    peaks = Gaussians(np.empty(0), np.empty(0), np.empty(0))
    rest, doubt = height_filter.heights(trace), stray_sd**2
    for steps in _ROUNDS:
        scores = rest / np.sqrt((noise * height_filter.errors) ** 2 + doubt)
        scans = scipy.signal.find_peaks(scores, height=_CANDIDATE_SCORE, distance=max(1.5 * expected.min(), 1))[0]
        peaks = peaks.joined(Gaussians(scans.astype(np.float64), expected[scans], rest[scans]))
        peaks = _distinct(refine(trace, _distinct(peaks, expected), expected, noise, steps), expected)
        peaks = _distinct(split_pairs(trace, peaks, expected, noise, scans_per_bp), expected)
        if steps == _ROUNDS[-1]:
            peaks = _distinct(settle_neighbours(trace, peaks, expected, noise), expected)
        peaks = _one_for_each_top(trace, peaks, expected, noise, clipped)
        rest = height_filter.heights(trace - peaks.curve(length))
        surroundings = _surroundings(peaks, expected)
        doubt = stray_sd**2 + surroundings**2

    baseline_sd = _baseline_sd(rest / height_filter.errors, peaks, noise, np.sqrt(doubt) / height_filter.errors)
    elsewhere = rest / np.sqrt((baseline_sd * height_filter.errors) ** 2 + doubt)
    if not len(peaks):
        return Candidates(peaks, np.empty(0), elsewhere)

    at = np.round(peaks.centres).astype(np.int64)
    # Where a neighbour's Gaussian overshoots, the fit makes up for it with a peak that the trace does not show.
    rise = (
        scipy.ndimage.maximum_filter1d(trace, 3)
        - scipy.ndimage.minimum_filter1d(trace, 2 * int(5 * expected.max()) + 1)
    )[at]
    heights, errors, scatter = heights_beside_artefacts(trace, peaks, expected, noise)
    # A window that the model fits far worse than noise explains is judged by its own scatter.
    errors = errors * np.maximum(baseline_sd[at], scatter / _USUAL_EXCESS)
    neighbours = np.maximum(surroundings[at] - peaks.heights * sum(share for share, _ in _SURROUNDINGS), 0)
    peaks = Gaussians(peaks.centres, peaks.widths, np.minimum(peaks.heights, rise + noise))
    # A very tall peak is one even if its shape is odd, as an off-scale one's is. Only a spike is not.
    plain = (peaks.heights > _PLAIN_HEIGHT * noise) & (peaks.widths > 0.45 * expected[at])
    heights = np.where(plain, peaks.heights, np.minimum(heights, rise))
    errors = np.where(plain, baseline_sd[at] * height_filter.errors[at], errors)
    return Candidates(peaks, heights / np.sqrt(errors**2 + neighbours**2 + stray_sd[at] ** 2), elsewhere)


def _distinct(peaks: Gaussians, expected: Floats) -> Gaussians:
    """Of two that are too close to be told apart, the taller."""
    peaks = peaks.where(np.argsort(peaks.centres))
    close = np.flatnonzero(np.diff(peaks.centres) < 1.4 * expected[peaks.centres[1:].astype(np.int64)])
    kept = np.ones(len(peaks), dtype=bool)
    kept[close + (peaks.heights[close] >= peaks.heights[close + 1])] = False
    return peaks.where(kept)


def _one_for_each_top(trace: Floats, peaks: Gaussians, expected: Floats, noise: float, clipped: Bools) -> Gaussians:
    """The two corners of a flat top are one peak. The long saturated stretches among the primers are left alone."""
    for start, end in stretches(clipped):
        middle, usual = (start + end - 1) / 2, expected[start]
        corners = np.abs(peaks.centres - middle) < (end - start) / 2 + usual
        if end - start < 7 * usual and corners.sum() > 1:
            others = peaks.where(~corners)
            one = Gaussians(np.array([middle]), np.array([1.3 * usual]), np.array([peaks.heights[corners].max()]))
            peaks = others.joined(refine(trace - others.curve(len(trace)), one, expected, noise, 5))
    return peaks


def _surroundings(peaks: Gaussians, expected: Floats) -> Floats:
    usual = expected[peaks.centres.astype(np.int64)]
    total = np.zeros(len(expected))
    for share, breadth in _SURROUNDINGS:
        total += Gaussians(peaks.centres, breadth * usual, share * peaks.heights).curve(len(expected))
    return total


def _baseline_sd(scaled: Floats, peaks: Gaussians, noise: float, doubt: Floats) -> Floats:
    """The white noise that would give the filter the scatter that it has between the peaks, along the run.

    Real noise is partly slow, so this is more than `noise`.
    """
    free = (peaks.curve(len(scaled)) < noise / 2) & (doubt < 2 * noise)
    if free.sum() < 100:
        return np.full(len(scaled), noise)
    overall = max(SD_PER_MEDIAN * float(np.median(np.abs(scaled[free]))), noise)
    squares = np.where(free, np.minimum(scaled**2, (4 * overall) ** 2), 0)
    # The whole run counts for a fifth of a block, which matters only where few scans are free.
    local = (scipy.ndimage.uniform_filter1d(squares, _BLOCK_SCANS) + 0.2 * overall**2) / (
        scipy.ndimage.uniform_filter1d(free.astype(np.float64), _BLOCK_SCANS) + 0.2
    )
    return np.sqrt(np.maximum(local, noise**2))

"""Peaks and shoulders of one smoothed trace, from its first and second derivatives. Positions are in scans."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.superseded.extraction_1.smoothing import Smoothed
from chemometrics.superseded.extraction_1.stretches import stretches


@dataclass(frozen=True)
class Peak:
    """First estimates, for a fit to improve."""

    centre: float
    sigma: float
    skew: float
    height: float


def prominent_maxima(values: Floats, eligible: Bools, depth: Floats) -> list[int]:
    """The `eligible` maxima that a valley parts from each taller neighbour; `depth` is how deep it must be."""
    inner = values[1:-1]
    tops = np.flatnonzero(eligible[1:-1] & (inner > values[:-2]) & (inner >= values[2:])) + 1
    kept: list[int] = []
    for top in tops.tolist():
        while kept:
            lower = min(top, kept[-1], key=values.__getitem__)
            if values[lower] - values[kept[-1] : top].min() >= depth[lower]:
                kept.append(top)
                break
            if lower == top:
                break
            kept.pop()
        else:
            kept.append(top)
    return kept


def find_peaks(smoothed: Smoothed, eligible: Bools, sd: Floats, slope_factor: float, bend_factor: float) -> list[Peak]:
    """Peaks with an `eligible` apex, in order of time. `sd` is the noise of each scan before smoothing.

    A peak is a rise and then a fall, each `slope_factor` times the noise. A shoulder has no maximum of its own: it
    is a downward bend of `bend_factor` times the noise, which an upward bend parts from the next peak.
    """
    values, bend = smoothed.values, -smoothed.curvature
    tops = prominent_maxima(values, eligible, slope_factor * smoothed.gains[0] * sd)
    bend_sd = smoothed.gains[2] * sd
    concave = stretches(bend > 0)
    apexes = dict.fromkeys(tops, values)
    for start, end in concave:
        at = start + int(bend[start:end].argmax())
        if not (eligible[at] and bend[at] > bend_factor * bend_sd[at] and 0 < at < len(values) - 1):
            continue
        # The flat top of an overloaded peak bends down at both corners, but never up between them.
        between = [slice(min(at, other), max(at, other) + 1) for other in apexes]
        if end - start >= 2 and all((bend[part] < -bend_factor / 2 * bend_sd[part]).any() for part in between):
            apexes[at] = bend
    return [_estimate(at, apexes[at], smoothed, concave) for at in sorted(apexes)]


def _estimate(at: int, curve: Floats, smoothed: Smoothed, concave: list[tuple[int, int]]) -> Peak:
    before, top, after = curve[at - 1 : at + 2]
    turn = before - 2 * top + after
    centre = at + (min(max((before - after) / (2 * turn), -0.5), 0.5) if turn < 0 else 0.0)
    start, end = next(((start, end) for start, end in concave if start <= at < end), (at, at + 1))
    height = float(smoothed.values[at])
    # A Gaussian's σ is both half the distance between its inflections and sqrt(height / curvature).
    by_inflections = (end - start) / 2
    by_curvature = np.sqrt(max(height, 0.0) / max(-smoothed.curvature[at], 1e-100))
    sigma = (by_inflections + min(by_curvature, 2 * by_inflections)) / 2
    skew = _skew(smoothed.values, at, centre, sigma) if curve is smoothed.values else 0.0
    return Peak(float(centre), float(sigma), skew, height)


def _skew(values: Floats, at: int, centre: float, sigma: float) -> float:
    """From the half-widths A and B at half height: τ = (B - A) / ln 2. Zero where a neighbour hides either."""
    halves = []
    for side in (values[at::-1], values[at:]):
        under = np.flatnonzero(side[: int(3 * sigma) + 3] < side[0] / 2)
        if not len(under) or under[0] == 0:
            return 0.0
        halves.append(under[0] - (side[0] / 2 - side[under[0]]) / (side[under[0] - 1] - side[under[0]]))
    return float(np.clip((halves[1] - halves[0] - 2 * (centre - at)) / np.log(2) / sigma, -1, 1))

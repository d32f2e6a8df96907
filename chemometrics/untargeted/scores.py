"""The compiled scores of one candidate peak against each of its rivals.

A trace is given as the square roots of its intensities, on which scale counting noise is the same at every height.
Only its scans from `first` to `end` are filled. A weight of zero marks a point that a taller peak has taken.
"""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.compiling import compiled

# The unsteadiness of the ion source, and the most that chemical noise wanders, as shares of a square root.
FLICKER = 0.03
_WANDER = 0.15
# The trace's noise counts for this many points against a window's own scatter.
_PRIOR_POINTS = 6.0
# The square root of a Gaussian, at every hundredth of its standard deviation.
_SHAPE = np.exp(-0.25 * (np.arange(1000) / 100) ** 2)


@compiled
def raggedness(roots: Floats, weights: Floats, first: int, end: int, scan: int, close: int) -> float:
    """The trace's noise from its second differences, away from `scan`.

    An ion that has flared up for one scan can do so for three, so the largest difference counts by itself too.
    """
    total, largest, count, top = 0.0, 0.0, 0, roots[scan]
    for at in range(first + 1, end - 1):
        weight = min(weights[at - 1], weights[at], weights[at + 1])
        if weight > 0 and abs(at - scan) > close:
            bend = weight * (min(roots[at - 1], top) - 2 * min(roots[at], top) + min(roots[at + 1], top)) ** 2
            total, largest, count = total + bend, max(largest, bend), count + 1
    return np.sqrt(max(total / (6 * count), largest / 64)) if count else 0.0


@compiled
def fit_height(
    times: Floats, roots: Floats, weights: Floats, first: int, end: int, centre: float, width: float, noise: float
) -> tuple[float, float]:
    """The score of a Gaussian over a straight line, and the line's level under it."""
    w = x = xx = g = gx = gg = y = yx = yg = yy = 0.0
    count = 0
    for at in range(first, end):
        offset = (times[at] - centre) / width
        if abs(offset) < 5.5 and weights[at] > 0:
            shape, weight, value = _SHAPE[int(abs(offset) * 100 + 0.5)], weights[at], roots[at]
            count += 1
            w, x, xx = w + weight, x + weight * offset, xx + weight * offset * offset
            g, gx, gg = g + weight * shape, gx + weight * shape * offset, gg + weight * shape * shape
            y, yx = y + weight * value, yx + weight * value * offset
            yg, yy = yg + weight * value * shape, yy + weight * value * value
    if count < 5:
        return 0.0, 0.0
    # With the level and then the slope projected out, one column is left.
    xx, gx, yx = xx - x * x / w, gx - g * x / w, yx - y * x / w
    gg, yg, yy = gg - g * g / w - gx * gx / xx, yg - y * g / w - yx * gx / xx, yy - y * y / w - yx * yx / xx
    if not gg > 1e-9:
        return 0.0, 0.0
    height = yg / gg
    level = (y - height * g) / w - (yx - height * gx) / xx * x / w
    usual = noise**2 + (FLICKER * level) ** 2
    variance = (_PRIOR_POINTS * usual + max(yy - height * yg, 0.0)) / (_PRIOR_POINTS + count - 3)
    return height * np.sqrt(gg / variance), level


@compiled
def _mean(
    times: Floats, roots: Floats, weights: Floats, first: int, end: int, start: float, stop: float
) -> tuple[float, float]:
    """The weighted mean between two times, and its weight."""
    total = weight = 0.0
    for at in range(first, end):
        if start <= times[at] <= stop:
            total, weight = total + weights[at] * roots[at], weight + weights[at]
    return (total / weight if weight else 0.0), weight


@compiled
def _median(values: Floats, count: int) -> float:
    """Of the first few values, which it puts in order."""
    for n in range(1, count):
        while n and values[n - 1] > values[n]:
            values[n - 1], values[n] = values[n], values[n - 1]
            n -= 1
    return (values[count // 2] + values[(count - 1) // 2]) / 2


@compiled
def step_score(
    times: Floats, roots: Floats, weights: Floats, first: int, end: int, centre: float, width: float, noise: float
) -> float:
    """How far the top stands above the higher of its two feet. A foot is cut short at `first` and at `end`."""
    top, weight = _mean(times, roots, weights, first, end, centre - width, centre + width)
    if not weight:
        return 0.0
    score = np.inf
    for sign, edge in ((-1, times[first]), (1, times[end - 1])):
        fall = 0.0
        for distance in (2.0, 3.5, 5.0):
            middle = centre + sign * min(distance * width, sign * (edge - centre))
            foot, count = _mean(times, roots, weights, first, end, middle - 0.75 * width, middle + 0.75 * width)
            if count:
                variance = (noise**2 + (FLICKER * top) ** 2) / weight + (noise**2 + (FLICKER * foot) ** 2) / count
                fall = max(fall, (top - foot) / np.sqrt(variance))
        score = min(score, fall)
    return score


@compiled
def wander_score(
    times: Floats, roots: Floats, weights: Floats, first: int, end: int, centre: float, width: float, noise: float
) -> float:
    """How far the top stands above what the trace does further off, in units of how much it varies there."""
    top, weight = _mean(times, roots, weights, first, end, centre - width, centre + width)
    levels, sides = np.empty((2, 8)), np.zeros(2, np.int64)
    for side in range(2):
        for block in range(8):
            middle = centre + (2 * side - 1) * width * (4.0 + 2 * block)
            level, count = _mean(times, roots, weights, first, end, middle - width, middle + width)
            if count > 0.25 * weight:
                levels[side, sides[side]] = level
                sides[side] += 1
    blocks = sides[0] + sides[1]
    if not blocks:
        # With nothing further off, the lowest level stands in, and the trace may wander as much as any.
        usual = top
        for at in range(first, end):
            usual = min(usual, roots[at])
        return (top - usual) / (noise + _WANDER * top)
    usual, deviations, done = 0.0, np.empty(16), 0
    for side in range(2):
        if sides[side]:
            level = _median(levels[side], sides[side])
            # The mean of the two sides follows a drift, but a short side may be all one neighbouring peak.
            usual += level * (0.5 if min(sides[0], sides[1]) >= 4 else sides[side] / blocks)
            for block in range(sides[side]):
                deviations[done] = abs(levels[side, block] - level)
                done += 1
    spread = max(min(1.7 * _median(deviations, blocks), _WANDER * usual + noise), noise / np.sqrt(weight))
    return (top - usual) / np.sqrt(spread**2 + (FLICKER * usual) ** 2)

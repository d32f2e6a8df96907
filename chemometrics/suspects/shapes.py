"""Candidate peaks in an ion's trace, and the evidence that each is a peak rather than chemical noise or baseline."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.suspects.conditions import Conditions
from chemometrics.suspects.likelihood import log_likelihood, log_sum, noise_of

WIDTH_PER_SD = 2.3548
WIDTH_LOG_SD = 0.35
# Heights are sought on a log scale, over about this many e-folds.
HEIGHT_LOG_RANGE = 4.0
REACH_WIDTHS = 5.0
MOST_SCANS = 70
HIGHEST_VALLEY = 0.75
_SHIFTS = np.linspace(-0.36, 0.36, 5)
_WIDTHS = np.array([0.6, 0.78, 1.0, 1.28, 1.65])
_HEIGHTS = np.array([0.5, 0.66, 0.87, 1.15, 1.5])
_SLOPES = np.array([0, -0.15, 0.15, -0.35, 0.35, -0.7, 0.7, -1.3, 1.3, -2.2, 2.2])


@dataclass(frozen=True, eq=False)
class Peak:
    """`places` are the scans, among those of the polarity, that were fitted. `signal` is the peak's part of each, and
    `baseline` the rest. `log_evidence` is against no peak, integrated over the peak's time in seconds."""

    rt_s: float
    width_s: float
    height: float
    log_evidence: float
    places: Ints
    signal: Floats
    baseline: Floats
    noise: float


def gaussian(times: Floats, centre: Floats | float, width: Floats | float) -> Floats:
    return np.exp(-0.5 * np.minimum((WIDTH_PER_SD * (times - centre) / width) ** 2, 60))


def smoothed(trace: Floats, conditions: Conditions) -> Floats:
    sd = max(0.25 * conditions.width_s / conditions.scan_s, 0.5)
    reach = int(3 * sd + 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    return (np.convolve(trace, kernel) / np.convolve(np.ones(len(trace)), kernel))[reach:-reach]


def apexes(trace: Floats, conditions: Conditions) -> list[tuple[int, float, float]]:
    """The place, width in seconds and prominence of each rise that has two points or more, most prominent first."""
    smooth = smoothed(trace, conditions)
    padded = np.concatenate([[-1], smooth, [-1]])
    reach = int(3 * conditions.width_s / conditions.scan_s) + 1
    found = []
    for top in np.flatnonzero((smooth > padded[:-2]) & (smooth >= padded[2:]) & (smooth > 0)).tolist():
        height = smooth[top]
        sides = [side for side in (smooth[top::-1][: 4 * reach], smooth[top:][: 4 * reach]) if len(side) > 1]
        sides = [side[: int((side > height).argmax()) or None] for side in sides]
        # A side that the end of the trace cuts short has no valley to judge by.
        cut = [len(side) in (top + 1, len(smooth) - top) and len(side) < reach for side in sides]
        lows = [side.min() for side in sides]
        base = max((low for low, short in zip(lows, cut, strict=True) if not short), default=min(lows, default=height))
        if base > HIGHEST_VALLEY * height:
            continue
        halves = [int((side < (height + base) / 2).argmax()) for side in sides]
        scans = 2 * np.mean([half - 0.5 for half in halves if half] or [1.0])
        near = max(int(scans), 2)
        if np.count_nonzero(trace[max(top - near, 0) : top + near + 1]) >= 2:
            width = max((float(scans) * conditions.scan_s) ** 2 - (0.59 * conditions.width_s) ** 2, 0.0) ** 0.5
            found.append((top, float(max(width, 0.8 * conditions.width_s)), float(height - base)))
    return sorted(found, key=lambda apex: -apex[2])


def fit_peak(trace: Floats, first: int, top: int, width_s: float, conditions: Conditions) -> Peak:
    """`trace` starts at place `first`. Time, width and height are summed over a grid; the baseline is the best one."""
    all_times = conditions.times_s[first : first + len(trace)]
    near = np.flatnonzero(np.abs(all_times - all_times[top]) <= REACH_WIDTHS * max(width_s, conditions.width_s))
    stride = len(near) // (2 * MOST_SCANS) + 1
    near = near[((near - top) % stride == 0)]
    times, floor = all_times[near], conditions.floor[first + near]
    observed, away = trace[near] / floor, (times - all_times[top]) / width_s
    noise = noise_of(observed, conditions.noise)
    core = np.abs(away) <= 1.8
    flat, flat_fit, under = _baselines(observed, away, floor, core, noise)

    rough = gaussian(away[core], 0.0, 1.0)
    net = np.maximum(observed - under, 0)[core] * floor[core]
    height = max(float(rough @ net / (rough @ rough)), 0.7 * float(net.max()), 0.3 * float(floor[core].min()))
    centres = all_times[top] + _SHIFTS * width_s
    widths, heights = _WIDTHS * width_s, _HEIGHTS * height
    shapes = gaussian(times[core], centres[:, None, None], widths[:, None]) / floor[core]
    baselines = np.array([under, flat])
    peaks = (heights[:, None, None, None] * shapes).astype(np.float32)
    expected = baselines[:, None, None, None, core].astype(np.float32) + peaks
    fits = log_likelihood(observed[core], expected, noise)
    fits += log_likelihood(observed[~core], baselines[:, ~core], noise)[:, None, None, None] - flat_fit
    # Chemical noise swells and sinks with the spray, so a rise much lower than its own baseline is seldom a peak.
    riding = np.maximum((baselines * floor)[:, np.abs(away).argmin(), None], 1e-9) / heights
    fits = fits - np.log1p((1.5 * riding) ** 4)[:, :, None, None] + _log_width_prior(widths, conditions)
    best = int(fits.reshape(2, -1).max(axis=1).argmax())
    cell = np.diff(centres)[0] * np.log(_HEIGHTS[1] / _HEIGHTS[0]) / HEIGHT_LOG_RANGE * np.log(_WIDTHS[1] / _WIDTHS[0])
    weights = np.exp(fits[best] - fits[best].max())
    weights /= weights.sum()
    height, rt_s = float(weights.sum(axis=(1, 2)) @ heights), float(weights.sum(axis=(0, 2)) @ centres)
    width_s = float(weights.sum(axis=(0, 1)) @ widths)

    # Well above the noise, the trace itself is a better picture of the peak than any model, short of its neighbours.
    baseline, model = baselines[best] * floor, height * gaussian(times, rt_s, width_s)
    net = trace[near] - baseline
    clear = (np.abs(times - rt_s) < 1.5 * width_s) & (net > 4 * floor + baseline)
    clear &= net < 1.6 * height * gaussian(times, rt_s, 1.5 * width_s)
    signal = np.where(clear, net, model)
    if clear.sum() >= 3:
        height = float(signal.max())
        crown = np.maximum(signal - height / 2, 0)
        rt_s = float(crown @ times / crown.sum())
    return Peak(rt_s, width_s, height, log_sum(fits[best]) + np.log(cell), first + near, signal, baseline, noise)


def _log_width_prior(widths: Floats, conditions: Conditions) -> Floats:
    """A Student t on the log of the width, since one compound may be far broader than the rest."""
    sd = WIDTH_LOG_SD if conditions.peaks_measured >= 3 else 2 * WIDTH_LOG_SD
    return np.log(0.375 / sd) - 2.5 * np.log1p((np.log(widths / conditions.width_s) / sd) ** 2 / 4)


def _baselines(
    observed: Floats, away: Floats, floor: Floats, core: np.ndarray, noise: float
) -> tuple[Floats, float, Floats]:
    """The drifting level that best explains the whole trace, its log likelihood, and the best for the flanks alone."""
    usual = np.sort(floor)[len(floor) // 2]
    ranked = np.sort(observed * floor / usual)
    levels = np.concatenate([[0, 0.25, 0.45, 0.6, 0.75, 0.9, 1.1], ranked[(np.arange(1, 10) * len(ranked)) // 10]])
    levels = np.unique(levels.round(2))
    slopes = _SLOPES if ranked[len(ranked) // 4 * 3] > 0 else _SLOPES[:5]
    drifts = np.exp(np.clip(slopes[:, None] * away / 3, -8, 8)) * usual / floor
    curves = (levels[:, None, None] * drifts).reshape(-1, len(away))
    penalty = np.tile(np.where(slopes == 0, 0.0, 1.0 + np.abs(slopes)), len(levels))
    flanks = log_likelihood(observed[~core], curves[:, ~core], noise) - penalty
    whole = flanks + log_likelihood(observed[core], curves[:, core], noise)
    return curves[whole.argmax()], float(whole.max()), curves[flanks.argmax()]

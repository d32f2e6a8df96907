"""Scans in which an instrument lost an ion, and what it would have recorded."""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.signal.noise import TraceNoise
from chemometrics.signal.stretches import stretches

# More scans than this in a row are a gap in the record, across which no area is given.
LONGEST = 2
# A dropped scan lies under this share of both its neighbours, and of what a flank leads up to.
_DEPTH = 0.3
_CLEAR = 4.0
# An ion shows the shape of a peak from this many times its noise.
_WITNESS = 8.0
# No peak that can be integrated has an apex this many times the scans beside it.
_STEEPEST = 6.0


def find_dropouts(trace: Floats, noise: TraceNoise) -> Bools:
    """Scans that fall out of a peak or a baseline more suddenly than any peak can, and come straight back."""
    dropped = np.zeros(len(trace), dtype=bool)
    if not (trace[1:] < _DEPTH * trace[:-1]).any():
        return dropped
    above = trace - noise.level
    for length in range(1, min(LONGEST, len(trace) - 2) + 1):
        lows = np.lib.stride_tricks.sliding_window_view(above[1:-1], length).max(axis=1)
        sides = np.minimum(above[: -length - 1], above[length + 1 :])
        # At the very foot of a steep peak, a dip is only the baseline's.
        foot = 0.01 * np.maximum(above[: -length - 1], above[length + 1 :])
        in_a_peak = (
            (sides > np.maximum(_CLEAR * noise.sd, foot)) & (lows < _DEPTH * sides) & (sides - lows > _CLEAR * noise.sd)
        )
        in_the_baseline = lows < -1.5 * _CLEAR * noise.sd
        # What is lost is the whole reading, baseline and all. A dip only as far as a high baseline is noise.
        nearly_nothing = lows + noise.level < _DEPTH * (sides + noise.level)
        for first in (np.flatnonzero(nearly_nothing & (in_a_peak | in_the_baseline)) + 1).tolist():
            flanks = above[first - 1 :: -1], above[first + length :]
            if in_the_baseline[first - 1] or _is_sudden(flanks, lows[first - 1], noise.sd):
                dropped[first : first + length] = True
    return dropped


def _is_sudden(flanks: tuple[Floats, Floats], low: float, sd: float) -> bool:
    """Each flank runs away from the dip. Between two narrow peaks, both already curve down into it."""
    for flank in flanks:
        near, middle, far = np.maximum(np.pad(flank[:3], (0, 3), mode="edge")[:3], sd)
        # The logarithm of a peak is a parabola, which three scans fix.
        if _DEPTH * far * (near / middle) ** 3 > max(low, sd):
            return True
    return False


def find_edge_dropouts(above: Floats, sd: Floats) -> Bools:
    """Where one ion is at nothing on the flank of a narrow peak, while every other stands well up it.

    `above` is (scans, ions), over the baseline, and `sd` is by ion. The ion alone would show only a steep edge.
    """
    dropped = np.zeros(above.shape, dtype=bool)
    here, before, after = above[1:-1], above[:-2], above[2:]
    for inner, outer in ((before, after), (after, before)):
        tall = inner > _WITNESS * sd
        shares = here / np.maximum(inner, sd)
        for scan, ion in np.argwhere(tall & (here < np.maximum(2 * sd, 0.01 * inner))).tolist():
            others = tall[scan] & (np.arange(len(sd)) != ion)
            share = shares[scan, others].min() if others.any() else 0.0
            on_a_flank = (outer[scan, others] < 0.5 * np.maximum(here, inner)[scan, others]).all()
            dropped[scan + 1, ion] |= (
                on_a_flank and share > 0.1 and min(share, 1) * inner[scan, ion] > _WITNESS * sd[ion]
            )
    return dropped


def bridge_together(times_s: Floats, traces: Floats, dropped: Bools, noises: list[TraceNoise]) -> Floats:
    """`traces`, (scans, ions), with the `dropped` points filled in.

    Across a narrow peak a curve is a rough guess, so there an ion keeps its ratio to the clearest of the others.
    """
    if not dropped.any():
        return traces
    mended = np.column_stack(
        [bridge_dropouts(times_s, *each) for each in zip(traces.T, dropped.T, noises, strict=True)]
    )
    level, sd = np.array([(noise.level, noise.sd) for noise in noises]).T
    clarity = (mended - level) / sd
    for ion in range(len(noises)):
        for first, end in stretches(dropped[:, ion]):
            sides, around = [first - 1, end], clarity[max(first - 2, 0) : end + 2, ion]
            recorded = ~dropped[first:end].any(axis=0) & (clarity[first:end].min(axis=0) > _WITNESS)
            witness = int(np.argmax(clarity[sides].max(axis=0) * (recorded if recorded.any() else 1)))
            sides = [side for side in sides if clarity[side, [ion, witness]].min() > _WITNESS]
            if witness != ion and sides and around.min() < 0.25 * around.max():
                ratios = clarity[sides, ion] / clarity[sides, witness]
                ratio = np.exp(np.average(np.log(ratios), weights=np.sqrt(clarity[sides, witness])))
                guess = np.minimum(ratio * clarity[first:end, witness], _STEEPEST * clarity[sides, ion].max())
                mended[first:end, ion] = level[ion] + sd[ion] * np.maximum(guess, 0)
    return mended


def bridge_dropouts(times_s: Floats, trace: Floats, dropped: Bools, noise: TraceNoise) -> Floats:
    """`trace` with its `dropped` scans filled in, by a curve through the logarithms of the scans around them."""
    mended, kept = trace.copy(), np.flatnonzero(~dropped)
    above = trace - noise.level
    for first, end in stretches(dropped):
        around = np.concatenate([kept[kept < first][-2:], kept[kept >= end][:2]])
        mended[first:end] = np.interp(times_s[first:end], times_s[around], trace[around])
        beside = (around == first - 1) | (around == end)
        top = above[around[beside]].max()
        if top < _CLEAR * noise.sd:
            continue
        # A scan in the noise or far down a tail says nothing of the peak's curve, unless there is no other.
        logs = np.log(np.maximum(above[around], noise.sd))
        telling = beside | (above[around] > max(2 * noise.sd, 0.02 * top))
        used = telling if telling.sum() > 2 else np.ones(len(around), dtype=bool)
        offsets_s = times_s - times_s[first]
        degree = min(int(telling.sum()) - 1, 3) if telling.sum() > 2 else min(len(around) - 1, 2)
        curve = np.polynomial.polynomial.polyfit(offsets_s[around[used]], logs[used], degree)
        guess = np.polynomial.polynomial.polyval(offsets_s[first:end], curve)
        mended[first:end] = noise.level + np.exp(np.clip(guess, logs[beside].min() - 0.3, np.log(_STEEPEST * top)))
    return mended

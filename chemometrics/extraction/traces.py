"""A target's ions over some scans, with dropped scans bridged."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.deferred import scipy
from chemometrics.extraction.coverage import Coverage
from chemometrics.signal.dropouts import LONGEST, bridge_together, find_dropouts, find_edge_dropouts
from chemometrics.signal.noise import TraceNoise, trace_noise
from chemometrics.signal.stretches import stretches
from chemometrics.targets import Target

# Scans hold few points, or none, wherever a threshold leaves little to record. Among scans this full, none is a fault.
_FULL_SCAN_POINTS = 5
# Where more of the intervals than this are long ones, the instrument's pace is uneven and no scan is missing.
_MOST_MISSING = 0.1


@dataclass(frozen=True, eq=False)
class Traces:
    """Arrays are (scans, ions). `mended` is `recorded` with the `bridged` points filled in.

    A scan that the file lacks has its place among `times_s`, and is recorded as NaN. `gaps` are the times, from and
    to, of each stretch without a record that is too long to bridge.
    """

    times_s: Floats
    recorded: Floats
    mended: Floats
    bridged: Bools
    noises: list[TraceNoise]
    gaps: list[tuple[float, float]]


def read_traces(coverage: Coverage, target: Target, scans: slice) -> Traces:
    """`scans` are at least three."""
    run = coverage.run
    times, recorded = run.times_s[scans], run.ion_traces(target.ions, scans)
    lost, gaps = _empty_scans(times, np.diff(run.offsets[scans.start : scans.stop + 1]))
    noises = [_noise_despite_dropouts(trace[~lost], coverage.threshold) for trace in recorded.T]

    places, missing_s, long_gaps = _missing_scans(times)
    times, lost = np.insert(times, places, missing_s), np.insert(lost, places, True)
    recorded = np.insert(recorded, places, np.nan, axis=0)
    whole = bridge_together(times, recorded, np.tile(lost[:, None], len(noises)), noises)
    level, sd = np.array([(noise.level, noise.sd) for noise in noises]).T
    bridged = np.column_stack([find_dropouts(*pair) for pair in zip(whole.T, noises, strict=True)]) | lost[:, None]
    bridged |= find_edge_dropouts(whole - level, sd)
    mended = bridge_together(times, recorded, bridged, noises)
    if bridged.any():
        noises = [trace_noise(trace, coverage.threshold) for trace in mended.T]
    return Traces(times, recorded, mended, bridged, noises, gaps + long_gaps)


def _noise_despite_dropouts(trace: Floats, threshold: float) -> TraceNoise:
    """On a baseline of zero, the two halves of a narrow peak would pass for blips of noise."""
    noise = trace_noise(trace, threshold)
    if not noise.floor > threshold:
        return noise
    closed = trace_noise(scipy.ndimage.grey_closing(trace, LONGEST + 1), threshold)
    return closed if noise.sd > 10 * closed.sd else noise


def _empty_scans(times_s: Floats, points: Ints) -> tuple[Bools, list[tuple[float, float]]]:
    """Among full scans, the empty ones, and the stretches of them that are too long to bridge."""
    lost, gaps = np.zeros(len(points), dtype=bool), []
    for first, end in stretches(points == 0):
        beside = np.concatenate([points[max(first - 2, 0) : first], points[end : end + 2]])
        inside = first > 0 and end < len(points)
        if not inside or beside.min() == 0 or np.median(beside) < min(_FULL_SCAN_POINTS, np.median(points)):
            continue
        if end - first <= LONGEST:
            lost[first:end] = True
        elif np.median(points) >= _FULL_SCAN_POINTS:
            # Filled in all the same, lest the zeros drag the baseline down. A peak that touches a gap is refused.
            lost[first:end] = True
            gaps.append((float(times_s[first - 1]), float(times_s[end])))
    return lost, gaps


def _missing_scans(times_s: Floats) -> tuple[list[int], list[float], list[tuple[float, float]]]:
    """Where scans are missing from an even pace and their times, and the stretches that lack too many."""
    steps = np.diff(times_s)
    missing = np.rint(steps / max(float(np.median(steps)), 1e-6) - 1.2).astype(np.int64)
    places: list[int] = []
    missing_s: list[float] = []
    gaps = []
    for before in np.flatnonzero(missing > 0).tolist() if np.mean(missing > 0) <= _MOST_MISSING else []:
        start_s, end_s = times_s[before : before + 2].tolist()
        if missing[before] > LONGEST:
            gaps.append((start_s, end_s))
        else:
            places += [before + 1] * missing[before]
            missing_s += np.linspace(start_s, end_s, missing[before] + 2)[1:-1].tolist()
    return places, missing_s, gaps

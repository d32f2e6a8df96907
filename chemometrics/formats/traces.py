"""The checks that one detector's trace passes on its way to becoming a `Run`."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.building import EARLIEST_TIME_S, one_line
from chemometrics.run import Run

_FLAT_TOP_POINTS = 4


def build_trace(
    format: str,
    times_s: Floats,
    signal: Floats,
    *,
    warnings: Iterable[str] = (),
    sample_name: str = "",
    acquired_at: datetime | None = None,
) -> Run:
    """The signal keeps the detector's unit, and may lie below zero."""
    notes = list(warnings)
    limits.check_counts(len(times_s), len(signal))
    if len(signal) < 2 or len(times_s) != len(signal):
        raise InputError("The trace is empty or damaged: it lacks points, or times for them.")
    if not ((np.diff(times_s) > 0).all() and times_s[0] >= EARLIEST_TIME_S and times_s[-1] <= limits.MAX_TIME_S):
        raise InputError("The trace is damaged: its times are impossible or do not rise.")
    if (bad := ~(np.abs(signal) <= limits.MAX_INTENSITY)).any():
        raise InputError(f"Point {bad.argmax() + 1:,} of the trace is no measurement: the file is damaged.")
    # A detector is sampled far faster than a mass spectrometer scans, but not in a run of under a minute.
    if times_s[-1] < 60 and len(signal) > 100 * np.ptp(times_s):
        plausibility.check_pace(times_s)
    plausibility.check_number_type(0.0, 0.0, float(np.abs(signal).max()))
    top, ceiling = float(signal.max()), None
    at_top = np.flatnonzero(signal == top)
    flat = (at_top[_FLAT_TOP_POINTS - 1 :] - at_top[: 1 - _FLAT_TOP_POINTS] == _FLAT_TOP_POINTS - 1).any()
    # A coarse converter flattens any small peak's top.
    steps = np.diff(np.unique(signal))
    if flat and len(steps) and top > 0 and top - np.median(signal) > 5000 * steps.min():
        ceiling = top
        notes.append(f"The detector is saturated at {top:.6g}. Points at that level: {len(at_top):,}.")
    points = np.arange(len(signal) + 1), np.zeros(len(signal)), signal
    return Run(format, times_s, *points, tuple(notes), one_line(sample_name), acquired_at, ceiling, single_trace=True)

"""Robust arithmetic on logarithms of areas, in which NaN is a compound that a control does not show."""

import numpy as np

from chemometrics.arrays import Floats

# One compound says nothing of the others' response, and two cannot say which of them moved.
FEWEST_COMPOUNDS = 3
_MAD_TO_SD = 1.4826


def logs_of(areas: Floats) -> Floats:
    given = np.asarray(areas, dtype=np.float64)
    return np.log(np.where(given > 0, given, np.nan))


def count(values: Floats, axis: int = 0) -> Floats:
    return np.isfinite(values).sum(axis=axis).astype(np.float64)


def mean(values: Floats, axis: int = 0) -> Floats:
    return np.nansum(values, axis=axis) / np.where(np.isfinite(values).any(axis=axis), count(values, axis), np.nan)


def median(values: Floats, axis: int = 0) -> Floats:
    known = np.isfinite(values).sum(axis=axis, keepdims=True)
    middle = np.concatenate([np.maximum(known - 1, 0) // 2, known // 2], axis=axis)
    return np.take_along_axis(np.sort(values, axis=axis), middle, axis=axis).mean(axis=axis)


def spread(deviations: Floats, axis: int = 0) -> Floats:
    """A standard deviation about zero that a few wild values do not move."""
    return _MAD_TO_SD * median(np.abs(deviations), axis)


def centred(deviations: Floats) -> Floats:
    """Each row without what all its compounds share, which is how much was injected. Too short a row is all NaN."""
    around = deviations - median(deviations, 1)[:, None]
    reach = 2 * spread(around, 1)[:, None]
    around -= mean(np.clip(around, -reach, reach), 1)[:, None]
    return np.where(count(around, 1)[:, None] >= FEWEST_COMPOUNDS, around, np.nan)


def without_strays(replicates: Floats, noise: Floats) -> Floats:
    """Of three or more values of a compound, one that lies far from the others is a faulty peak."""
    apart = replicates - median(replicates)
    stray = (np.abs(apart) > 4 * np.fmax(noise, spread(apart))) & (count(replicates) >= 3)
    return np.where(stray, np.nan, replicates)

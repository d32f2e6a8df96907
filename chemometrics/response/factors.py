"""One sequence's response factors, from its controls."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.response import logs
from chemometrics.response.reference import LEAST_UNLIKE, TIMES_USUAL, Reference
from chemometrics.targets import Target

# How many observations the reference state's noise counts for, beside a sequence's own.
_NOISE_DEGREES = 4
# What controls show beyond the expected drift counts only where their noise is unlikely to explain it.
_MARGIN, _FURTHER_DEVIATIONS = 2, 2
_LONE_DEVIATIONS, _LONE_FACTOR = 5, 2


@dataclass(frozen=True, eq=False)
class Factors:
    """Divide areas and limits by `factors`. `weights` is how much of what the controls showed was believed, from 0
    to 1. `used` says which controls resemble the reference state; without any, every factor is 1.
    """

    factors: Floats
    weights: Floats
    used: Bools


def usable_areas(targets: Sequence[Target], areas: Any, left_out: Collection[str] = ()) -> Floats:
    """A control's areas, with NaN for the peaks in doubt and for the internal standard, which is added by hand."""
    unusable = [target.role != "target" or target.name in left_out for target in targets]
    return np.where(unusable, np.nan, np.array(areas, dtype=np.float64))


def factors(reference: Reference, controls: Floats) -> Factors:
    """`controls` has the shape (n, compounds). A zero or NaN in it says nothing of that compound.

    Each compound's mean deviation is shrunk by drift² / (drift² + error²), as in a normal hierarchical model. The
    drift expected is the reference state's, or more if this sequence shows more, as another instrument will.
    """
    deviations = logs.centred(logs.logs_of(controls).reshape(-1, len(reference.level)) - reference.level)
    usual = logs.median(np.where(np.isnan(reference.level), np.nan, np.hypot(reference.noise, reference.drift)))
    used = logs.spread(deviations, 1) <= np.fmax(LEAST_UNLIKE, TIMES_USUAL * usual)
    if not used.any():
        return Factors(np.ones(len(reference.level)), np.zeros(len(reference.level)), used)
    deviations = logs.without_strays(deviations[used], reference.noise)
    shift, count = logs.mean(deviations), np.maximum(logs.count(deviations), 1)
    squares = np.nansum((deviations - shift) ** 2, axis=0)
    error = (_NOISE_DEGREES * reference.noise**2 + squares) / (_NOISE_DEGREES + count - 1) / count
    shown = logs.spread(shift) ** 2 - _MARGIN * logs.median(np.where(np.isnan(shift), np.nan, error))
    expected = np.fmax(reference.drift**2, shown)
    # A compound may move further than the others, but only controls that agree can show it.
    own_error = np.maximum(error, squares / np.maximum(count - 1, 1) / count)
    drift = expected + np.maximum(shift**2 / _FURTHER_DEVIATIONS**2 - expected - own_error, 0)
    wild = np.abs(shift) > np.maximum(_LONE_DEVIATIONS * np.sqrt(expected + error), np.log(_LONE_FACTOR))
    weights = np.where(wild & (count == 1), 0.0, np.nan_to_num(drift / (drift + error)))
    return Factors(np.exp(weights * np.nan_to_num(shift)), weights, used)

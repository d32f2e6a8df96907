"""Which compounds two profiles agree on, in terms that an officer can read."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.pretreatment import as_profiles
from chemometrics.errors import InputError

Verdict = Literal["agrees", "differs", "only first", "only second", "neither", "not measured"]
UNVALIDATED_FOLD = 2.0
_DEVIATIONS = 3.0
UNVALIDATED_SPREAD = float(np.log(UNVALIDATED_FOLD) / (_DEVIATIONS * np.sqrt(2)))


@dataclass(frozen=True)
class Agreement:
    """`fold` is the first profile's amount over the second's, after their overall scale is removed."""

    verdict: Verdict
    fold: float | None = None


def agreement(a: Floats, b: Floats, spread: Floats | None) -> tuple[Agreement, ...]:
    """Compare two profiles compound by compound.

    `spread` is each compound's within-source deviation in natural logarithms (`Scorer.spread`). A compound
    agrees within three deviations of a difference, or without `spread` within a factor of 2. A compound
    that is the only one detected in both has nothing to be scaled by, and counts as not measured.
    """
    first = as_profiles(a)[0]
    second = as_profiles(b, len(first))[0]
    if spread is not None and len(spread) != len(first):
        raise InputError(f"The spread is for {len(spread)} compounds, but these profiles have {len(first)}.")
    limits = np.full(len(first), np.log(UNVALIDATED_FOLD))
    if spread is not None:
        limits = _DEVIATIONS * np.sqrt(2) * np.asarray(spread)
    both = (first > 0) & (second > 0)
    log_folds = np.full(len(first), np.nan)
    if both.sum() > 1:
        log_folds[both] = np.log(first[both]) - np.log(second[both])
        log_folds -= _weighted_median(log_folds[both], 1 / limits[both])
    columns = (values.tolist() for values in (first, second, np.exp(log_folds), np.abs(log_folds) <= limits + 1e-12))
    return tuple(map(_judge, *columns))


def _weighted_median(values: Floats, weights: Floats) -> float:
    """Midway between the lower and the upper weighted median, so that swapping the profiles only flips the sign."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) / weights.sum()
    return float(values[order][np.searchsorted(reached, [0.5 - 1e-9, 0.5 + 1e-9])].mean())


def _judge(first: float, second: float, fold: float, agrees: bool) -> Agreement:
    if first == 0 and second == 0:
        return Agreement("neither")
    if first > 0 and second == 0:
        return Agreement("only first")
    if first == 0 and second > 0:
        return Agreement("only second")
    if math.isnan(fold):
        return Agreement("not measured")
    return Agreement("agrees" if agrees else "differs", fold)

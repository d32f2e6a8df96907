"""One row of figures under two names."""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Bools, Floats

# Two measurements never share this many values to six digits. Round values prove nothing, as they are often equal.
_SAME_VALUE, _PRECISE_VALUES = 2e-6, 3


def same_values(first: Floats, second: Floats) -> Bools:
    """Row by row, for two arrays of shape (rows, values), among the values that both have."""
    both = np.abs(first * second) > 0
    same: Bools = np.asarray((~both | (np.abs(first - second) <= _SAME_VALUE * np.abs(first))).all(axis=1))
    if same.any():
        values = np.abs(np.where(both, first, 1)[same])
        four_digits = values / 10 ** (np.floor(np.log10(values)) - 3)
        same[same] = (np.abs(four_digits - four_digits.round()) > 1e-3).sum(axis=1) >= _PRECISE_VALUES
    return same


def same_row(first: Sequence[float], second: Sequence[float]) -> bool:
    """The same for one pair, whose first value nearly always tells."""
    if any(abs(a * b) > 0 and abs(a - b) > _SAME_VALUE * abs(a) for a, b in zip(first, second, strict=True)):
        return False
    return bool(same_values(np.array([first], dtype=float), np.array([second], dtype=float))[0])

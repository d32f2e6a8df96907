"""Profiles as logarithms, with the overall amount and each compound's usual level taken out."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.superseded.comparison_1.stored import Stored


def row_quantiles(values: Floats, share: float = 0.5) -> Floats:
    """A quantile of each row, ignoring NaN, which an empty row gets. Far faster than `np.nanquantile`."""
    ordered = np.sort(values, axis=1)
    place = np.maximum(np.count_nonzero(~np.isnan(values), axis=1) - 1, 0) * share
    rows, below = np.arange(len(values)), np.floor(place).astype(np.int64)
    return ordered[rows, below] + (place - below) * (
        ordered[rows, np.ceil(place).astype(np.int64)] - ordered[rows, below]
    )


def detected_logs(profiles: Floats) -> Floats:
    """Natural logarithms of the detected areas, and NaN for the others."""
    return np.log(np.where(profiles > 0, profiles, np.nan))


@dataclass(frozen=True, eq=False)
class LogScale(Stored):
    """Learned from a training set, and blind to a compound that it hardly ever shows.

    An absent compound stands at half the level at which the training set still detects it. A fixed stand-in
    would turn a compound that flickers at its detection limit into a thousandfold change.
    """

    compounds: int
    columns: Ints
    levels: Floats
    floors: Floats
    minimum_detected: int
    minimum_shared: int

    def __call__(self, profiles: Floats) -> Floats:
        """Shape (n, columns). A profile that is mostly empty becomes NaN: two such would agree in absences alone."""
        areas = profiles[:, self.columns]
        logs = detected_logs(areas) - self.levels
        logs = np.where(areas == 0, self.floors, logs - row_quantiles(logs)[:, None])
        logs[np.count_nonzero(areas > 0, axis=1) < self.minimum_detected] = np.nan
        return logs

"""Profiles as logarithms, with the overall amount and each compound's usual level taken out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.pretreatment import MINIMUM_DETECTED, MINIMUM_SHARED
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training
from chemometrics.errors import InputError

_MINIMUM_SIGHTINGS = 3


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

    @classmethod
    def fit(cls, training: Training) -> Self:
        columns = np.flatnonzero(np.count_nonzero(training.profiles > 0, axis=0) >= _MINIMUM_SIGHTINGS)
        if len(columns) < MINIMUM_SHARED:
            raise InputError(
                f"Only {len(columns)} compounds are detected in enough profiles to learn from; "
                f"at least {MINIMUM_SHARED} are needed."
            )
        logs = detected_logs(training.profiles[:, columns])
        levels = np.zeros(len(columns))
        for _ in range(4):
            relative = logs - row_quantiles(logs - levels)[:, None]
            levels = row_quantiles(relative.T)
        floors = row_quantiles(relative.T, 0.02) - levels - np.log(2)
        detected = max(MINIMUM_DETECTED, int(np.median(np.count_nonzero(~np.isnan(logs), axis=1)) / 3))
        shared = Training(training.profiles[:, columns], training.sources).minimum_shared
        return cls(training.profiles.shape[1], columns, levels, floors, detected, shared)

    def __call__(self, profiles: Floats) -> Floats:
        """Shape (n, columns). A profile that is mostly empty becomes NaN: two such would agree in absences alone."""
        areas = profiles[:, self.columns]
        logs = detected_logs(areas) - self.levels
        logs = np.where(areas == 0, self.floors, logs - row_quantiles(logs)[:, None])
        logs[np.count_nonzero(areas > 0, axis=1) < self.minimum_detected] = np.nan
        return logs

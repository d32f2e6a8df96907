"""Whether a profile is of the kind that a validation saw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.logscale import LogScale
from chemometrics.comparison.pretreatment import as_profiles
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training

_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Population(Stored):
    """Distance is the mean, over compounds, of a profile's departure from the usual level, in usual departures."""

    scale: LogScale
    departures: Floats
    limit: float

    @classmethod
    def fit(cls, training: Training) -> Self:
        scale = LogScale.fit(training)
        logs = scale(training.profiles)
        measured = np.maximum(np.count_nonzero(~np.isnan(logs), axis=0), 1)
        departures = np.maximum(np.nansum(np.abs(logs), axis=0) / measured, 0.05)
        return cls(scale, departures, _MARGIN * float(np.nanquantile(_distances(logs, departures), 0.99)))

    def covers(self, profiles: Floats) -> Bools:
        logs = self.scale(as_profiles(profiles, self.scale.compounds))
        enough = np.count_nonzero(~np.isnan(logs), axis=1) >= self.scale.minimum_shared
        return enough & (_distances(logs, self.departures) <= self.limit)


def _distances(logs: Floats, departures: Floats) -> Floats:
    measured = np.count_nonzero(~np.isnan(logs), axis=1)
    return np.nansum(np.abs(logs) / departures, axis=1) / np.where(measured, measured, np.nan)

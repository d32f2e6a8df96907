"""Whether a profile is of the kind that a validation saw."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.superseded.comparison_1.logscale import LogScale
from chemometrics.superseded.comparison_1.pretreatment import as_profiles
from chemometrics.superseded.comparison_1.stored import Stored


@dataclass(frozen=True, eq=False)
class Population(Stored):
    """Distance is the mean, over compounds, of a profile's departure from the usual level, in usual departures."""

    scale: LogScale
    departures: Floats
    limit: float

    def covers(self, profiles: Floats) -> Bools:
        logs = self.scale(as_profiles(profiles, self.scale.compounds))
        enough = np.count_nonzero(~np.isnan(logs), axis=1) >= self.scale.minimum_shared
        return enough & (_distances(logs, self.departures) <= self.limit)


def _distances(logs: Floats, departures: Floats) -> Floats:
    measured = np.count_nonzero(~np.isnan(logs), axis=1)
    return np.nansum(np.abs(logs) / departures, axis=1) / np.where(measured, measured, np.nan)

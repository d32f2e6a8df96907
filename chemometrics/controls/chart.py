"""Limits for repeated runs of a control material."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy

FEWEST_BASELINE_RUNS = 5
MOST_BASELINE_RUNS = 20
FALSE_ALARMS_PER_RUN = 0.01
SMALLEST_RELATIVE_SD = 0.02
# Limits that lie further apart than this factor would pass an instrument that is plainly out of order.
WIDEST_USEFUL = 10


@dataclass(frozen=True, eq=False)
class ControlChart:
    """Each array has the shape (runs, quantities). The limits are NaN until there is a baseline."""

    values: Floats
    centre: Floats
    lower: Floats
    upper: Floats

    @property
    def outside(self) -> Bools:
        return (self.values < self.lower) | (self.values > self.upper)

    @property
    def too_wide(self) -> Bools:
        return self.upper > WIDEST_USEFUL * self.lower


def control_chart(values: Floats) -> ControlChart:
    """Judge each run, in order, by the earlier runs that were within limits; the first twenty of those fix them.

    `values` are positive, with 0 for not detected and NaN for not measured. The limits are a prediction interval for
    the logarithm, shared out over the quantities: three deviations from a few runs would flag most good ones.
    A quantity has limits only if every baseline run detected it.
    """
    centre, lower, upper = (np.full(values.shape, np.nan) for _ in range(3))
    logs = np.log(np.where(values > 0, values, np.nan))
    baseline: list[int] = []
    for run, measured in enumerate(values):
        count = len(baseline)
        if count >= FEWEST_BASELINE_RUNS:
            mean, sd = logs[baseline].mean(axis=0), logs[baseline].std(axis=0, ddof=1)
            tail = FALSE_ALARMS_PER_RUN / (2 * max(1, int(np.isfinite(mean).sum())))
            reach = (
                scipy.special.stdtrit(count - 1, 1 - tail)
                * np.maximum(sd, SMALLEST_RELATIVE_SD)
                * np.sqrt(1 + 1 / count)
            )
            centre[run], lower[run], upper[run] = np.exp([mean, mean - reach, mean + reach])
        within = not np.any((measured < lower[run]) | (measured > upper[run]))
        if within and count < MOST_BASELINE_RUNS and np.any(measured > 0):
            baseline.append(run)
    return ControlChart(values, centre, lower, upper)

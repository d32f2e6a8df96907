"""A long run made of a short one, to measure speed."""

from dataclasses import replace

import numpy as np

from chemometrics.hrms.run import HrmsRun


def tile(run: HrmsRun, duration_s: float = 1200.0) -> HrmsRun:
    """The run's scans over and over, from time 0 to `duration_s`."""
    times = run.times_s - run.times_s[0]
    period = tile_period_s(run)
    tiled_times = (times + period * np.arange(int(duration_s // period) + 1)[:, None]).ravel()
    kept = np.flatnonzero(tiled_times <= duration_s)
    return replace(run.select(kept % run.scans), times_s=tiled_times[kept])


def tile_period_s(run: HrmsRun) -> float:
    """The time from one copy of a scan to the next."""
    return float(np.ptp(run.times_s)) * run.scans / (run.scans - 1)

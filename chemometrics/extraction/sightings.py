"""A quick search, with no fitting, for clear peaks that have a target's ions in about the right ratios."""

from dataclasses import dataclass

import numpy as np

from chemometrics.deferred import scipy
from chemometrics.extraction.coverage import MIN_SCANS, Coverage, scan_interval_s
from chemometrics.extraction.settings import Settings
from chemometrics.extraction.traces import read_traces
from chemometrics.signal.peaks import prominent_maxima
from chemometrics.targets import Target


@dataclass(frozen=True)
class Sighting:
    """A maximum of the target ion, with each qualifier's ratio across its top."""

    rt_s: float
    height: float
    signal_to_noise: float
    ratios: tuple[float, ...]


def sight(
    coverage: Coverage, target: Target, scans: slice, least_signal_to_noise: float, settings: Settings
) -> list[Sighting]:
    """The maxima of the target ion within `scans`, in order of time."""
    times = coverage.run.times_s[scans]
    if len(times) < MIN_SCANS:
        return []
    traces = read_traces(coverage, target, scans)
    times, raw, noise = traces.times_s, traces.mended, traces.noises[0]
    interval = scan_interval_s(times)
    level = scipy.ndimage.uniform_filter1d(raw, int(1 / interval) | 1, axis=0, mode="nearest")
    reach = max(int(1.5 * settings.max_peak_width_s / interval), 5) | 1
    above = level - scipy.ndimage.grey_opening(level, (reach, 1))
    trace = above[:, 0]
    # The underside of noise lies about one deviation below its mean.
    eligible = trace > (least_signal_to_noise + 1) * noise.sd
    depth = 4 * np.sqrt(noise.sd**2 + noise.gain * np.maximum(trace, 0)) + 0.05 * trace
    sightings = []
    for apex in prominent_maxima(trace, eligible, depth):
        first, last = apex, apex
        while first > 0 and trace[apex] / 2 < trace[first - 1] <= trace[apex]:
            first -= 1
        while last < len(trace) - 1 and trace[apex] / 2 < trace[last + 1] <= trace[apex]:
            last += 1
        tallest = np.sort(raw[max(first - 1, 0) : last + 2, 0]) - (level[apex, 0] - trace[apex])
        if tallest[-2] < 0.02 * tallest[-1] or (last - first) * interval > settings.max_peak_width_s:
            continue
        top = slice(first, last + 1)
        weights = trace[top] - trace[apex] / 2
        if run_ceiling := coverage.run.saturation_level:
            top = slice(max(first - 2, 0), last + 3) if raw[top].max() >= 0.999 * run_ceiling else top
        sums = above[top][raw[top].max(axis=1) < 0.999 * (run_ceiling or np.inf)].sum(axis=0)
        if sums[0] > 0:
            rt_s = float(weights @ times[first : last + 1] / weights.sum())
            sightings.append(
                Sighting(rt_s, float(trace[apex]), float(trace[apex] / noise.sd), tuple((sums[1:] / sums[0]).tolist()))
            )
    return sightings

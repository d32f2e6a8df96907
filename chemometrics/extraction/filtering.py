"""One target's window: its ion traces, their baselines, noise and detection limits, trimmed and smoothed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.extraction.baselines import find_baselines
from chemometrics.extraction.coverage import Coverage, scan_interval_s
from chemometrics.extraction.settings import Settings
from chemometrics.extraction.traces import Traces, read_traces
from chemometrics.signal.egh import FWHM_PER_SIGMA
from chemometrics.signal.noise import TraceNoise, raggedness, relative_scatter
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.signal.smoothing import Smoothed, best_width, peak_scale, savitzky_golay
from chemometrics.signal.stretches import stretches, stretches_holding
from chemometrics.targets import Target

# The ion current flickers by about this share of itself, however strong it is.
_FLICKER = 0.01
_WINDOW_SIGMAS = 14
_AS_RECORDED: Any = None


@dataclass(frozen=True, eq=False)
class Filtered:
    """Arrays are (scans, ions), with the target ion first.

    `raw` has its dropped scans bridged, and `signal` is `raw` less `baseline`.
    `baseline_sd` is the noise at the baseline, and `sd` the noise at the signal's
    own level. `kept` marks what survives trimming. `scale` is the rough σ of the peaks here, in scans.
    `steady` says that the target ion's baseline does not wander. A signal under `unrecorded` would not have reached
    the instrument's threshold.
    """

    times_s: Floats
    interval_s: float
    raw: Floats
    baseline: Floats
    signal: Floats
    baseline_sd: Floats
    sd: Floats
    limit: Floats
    kept: Bools
    clipped: Bools
    smoothed: tuple[Smoothed, ...]
    scale: float
    steady: bool
    traces: Traces = _AS_RECORDED
    unrecorded: Floats = _AS_RECORDED

    def __post_init__(self) -> None:
        """Without the last two, nothing was bridged and the instrument had no threshold."""
        if self.traces is _AS_RECORDED:
            vars(self)["traces"] = Traces(self.times_s, self.raw, self.raw, np.zeros(self.raw.shape, bool), [], [])
        if self.unrecorded is _AS_RECORDED:
            vars(self)["unrecorded"] = np.zeros(self.raw.shape)


def filter_window(
    coverage: Coverage, target: Target, expected_rt_s: float, settings: Settings, model: NoiseModel | None
) -> Filtered:
    """Filter the window of a target that the run covers."""
    run = coverage.run
    scans = coverage.scans_near(expected_rt_s, target.rt_tolerance_s + settings.window_margin_s)
    traces = read_traces(coverage, target, scans)
    times, raw, noises = traces.times_s, traces.mended, traces.noises
    interval = scan_interval_s(times)
    zone = np.abs(times - expected_rt_s) <= target.rt_tolerance_s + interval
    widest = settings.max_peak_width_s / FWHM_PER_SIGMA / interval
    scale = _scale(raw, noises, zone, widest) or max(1.0, 1.0 / interval)
    if _WINDOW_SIGMAS * scale * interval > settings.window_margin_s:
        scans = coverage.scans_near(expected_rt_s, target.rt_tolerance_s + _WINDOW_SIGMAS * scale * interval)
        traces = read_traces(coverage, target, scans)
        times, raw, noises = traces.times_s, traces.mended, traces.noises

    length = max(settings.baseline_stiffness_s / interval, 3 * scale)
    baseline, steady = find_baselines(raw, [noise.sd for noise in noises], scale, length)
    signal = raw - baseline
    baseline_sd = np.column_stack([_sd_at(*pair, model) for pair in zip(baseline.T, noises, strict=True)])
    limit = settings.detection_factor * baseline_sd

    fwhm = FWHM_PER_SIGMA * scale
    smoothed, kept, variance = [], np.zeros(raw.shape, dtype=bool), baseline_sd**2
    for ion, (trace, noise) in enumerate(zip(signal.T, noises, strict=True)):
        width = best_width(trace, fwhm / 2, 1.3 * fwhm, settings.smoothing_degree)
        smoothed.append(savitzky_golay(trace, width, settings.smoothing_degree))
        level = np.maximum(smoothed[-1].values, 0)
        kept[:, ion] = stretches_holding(level > settings.trim_fraction * limit[:, ion], level > limit[:, ion])
        flicker = max(_FLICKER, relative_scatter(trace, noise.sd) if fwhm >= 6 else 0.0)
        variance[:, ion] += noise.gain * level + (flicker * level) ** 2
    clipped = np.column_stack(
        [_clipped(trace, noise, run.saturation_level) for trace, noise in zip(raw.T, noises, strict=True)]
    )
    return Filtered(
        times_s=times,
        interval_s=interval,
        traces=traces,
        raw=raw,
        baseline=baseline,
        signal=signal,
        baseline_sd=baseline_sd,
        sd=np.sqrt(variance),
        limit=limit,
        unrecorded=np.maximum(coverage.threshold - baseline, 0),
        kept=kept,
        clipped=clipped,
        smoothed=tuple(smoothed),
        scale=scale,
        steady=steady,
    )


def _scale(raw: Floats, noises: list[TraceNoise], zone: Bools, widest: float) -> float | None:
    sd, gain, level = np.array([(noise.sd, noise.gain, noise.level) for noise in noises]).T
    above = np.maximum(raw - level, 0)
    # The flicker is not known yet. It is set high, lest the noise on top of a wide peak pass for a narrow one.
    # Counting noise alone scatters a modest peak by as much, so only raggedness beyond that sets it higher.
    flicker = max(5 * _FLICKER, 2.5 * (raggedness(above[:, 0], sd[0], zone) - 6 * _FLICKER))
    return peak_scale(raw, sd, np.sqrt(sd**2 + gain * above + (flicker * above) ** 2), zone, widest)


def _sd_at(baseline: Floats, noise: TraceNoise, model: NoiseModel | None) -> Floats:
    if model is None:
        return np.full(len(baseline), noise.sd)
    # A run far noisier than the replicates must not have its noise reported as compounds.
    return np.maximum(model.sd(baseline), max(noise.floor, noise.sd / 1.5))


def _clipped(trace: Floats, noise: TraceNoise, saturation_level: float | None) -> Bools:
    """Scans at the detector's ceiling: the one the file states, or a top too level for a peak."""
    clipped = trace >= 0.999 * saturation_level if saturation_level else np.zeros(len(trace), dtype=bool)
    top = trace.max()
    if top - noise.level > 30 * noise.sd:
        for start, end in stretches(trace >= top * (1 - 1e-4)):
            # Two level scans can straddle an apex, and so can three of a very wide peak, whose next scans are close.
            beside = trace[max(start - 1, 0) : end + 1].min()
            clipped[start:end] |= end - start >= 3 and beside < 0.995 * top
    return clipped

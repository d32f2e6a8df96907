"""One target's window: its ion traces, their baselines, noise and detection limits, trimmed and smoothed."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from chemometrics.arrays import Bools, Floats
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.settings import Settings
from chemometrics.signal.baseline import arpls, bridge
from chemometrics.signal.egh import FWHM_PER_SIGMA
from chemometrics.signal.noise import TraceNoise, relative_scatter, trace_noise
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.signal.smoothing import Smoothed, best_width, peak_scale, savitzky_golay, sharp_heights
from chemometrics.signal.stretches import stretches, stretches_holding
from chemometrics.targets import Target

# The ion current flickers by about this share of itself, however strong it is.
_FLICKER = 0.01
_WINDOW_SIGMAS = 14
_TALLER_THAN_A_SWELL = 40.0


@dataclass(frozen=True, eq=False)
class Filtered:
    """Arrays are (scans, ions), with the target ion first.

    `signal` is `raw` less `baseline`. `baseline_sd` is the noise at the baseline, and `sd` the noise at the signal's
    own level. `kept` marks what survives trimming. `scale` is the rough σ of the peaks here, in scans.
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


def filter_window(
    coverage: Coverage, target: Target, expected_rt_s: float, settings: Settings, model: NoiseModel | None
) -> Filtered:
    """Filter the window of a target that the run covers."""
    run = coverage.run
    scans = coverage.scans_near(expected_rt_s, target.rt_tolerance_s + settings.window_margin_s)
    times, raw = run.times_s[scans], run.ion_traces(target.ions, scans)
    interval = max(float(times[-1] - times[0]) / (len(times) - 1), 1e-6)
    noises = [trace_noise(trace, coverage.threshold) for trace in raw.T]
    zone = np.abs(times - expected_rt_s) <= target.rt_tolerance_s + interval
    widest = settings.max_peak_width_s / FWHM_PER_SIGMA / interval
    scale = _scale(raw, noises, zone, widest) or max(1.0, 1.0 / interval)
    if _WINDOW_SIGMAS * scale * interval > settings.window_margin_s:
        scans = coverage.scans_near(expected_rt_s, target.rt_tolerance_s + _WINDOW_SIGMAS * scale * interval)
        times, raw = run.times_s[scans], run.ion_traces(target.ions, scans)
        noises = [trace_noise(trace, coverage.threshold) for trace in raw.T]

    length = max(settings.baseline_stiffness_s / interval, 3 * scale)
    baseline = _baselines(raw, noises, scale, length)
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
        raw=raw,
        baseline=baseline,
        signal=signal,
        baseline_sd=baseline_sd,
        sd=np.sqrt(variance),
        limit=limit,
        kept=kept,
        clipped=clipped,
        smoothed=tuple(smoothed),
        scale=scale,
    )


def _scale(raw: Floats, noises: list[TraceNoise], zone: Bools, widest: float) -> float | None:
    sd, gain, level = np.array([(noise.sd, noise.gain, noise.level) for noise in noises]).T
    above = np.maximum(raw - level, 0)
    # The flicker is not known yet. It is set high, lest the noise on top of a wide peak pass for a narrow one.
    return peak_scale(raw, sd, np.sqrt(sd**2 + gain * above + (5 * _FLICKER * above) ** 2), zone, widest)


def _sd_at(baseline: Floats, noise: TraceNoise, model: NoiseModel | None) -> Floats:
    if model is None:
        return np.full(len(baseline), noise.sd)
    # A run far noisier than the replicates must not have its noise reported as compounds.
    return np.maximum(model.sd(baseline), max(noise.floor, noise.sd / 1.5))


def _baselines(raw: Floats, noises: list[TraceNoise], scale: float, length: float) -> Floats:
    """arPLS shows what stands above the baseline, which is then drawn again through all that is not a peak.

    Left to itself arPLS climbs into the feet of a weak peak, and passes under a swell of the baseline.
    """
    baseline = np.zeros(raw.shape)
    span = 2 * round(scale) + 1
    sharp = [sharp_heights(trace, noise.sd, scale) for trace, noise in zip(raw.T, noises, strict=True)]
    # A qualifier too faint to be seen on its own must not be taken into the baseline.
    under_target = maximum_filter1d(sharp[0] > 0, 2 * round(1.5 * scale) + 1)
    for ion, (trace, noise) in enumerate(zip(raw.T, noises, strict=True)):
        if _rests_on_zero(trace):
            continue
        level = uniform_filter1d(trace, span, mode="nearest")
        reach = int(6 * length) | 1
        underside = maximum_filter1d(minimum_filter1d(level, reach, mode="nearest"), reach, mode="nearest")
        start = (level - underside < 3 * noise.sd).astype(np.float64)
        first = arpls(trace, length, weights=start, least_sd=noise.sd / 2, tolerance=0.03)
        above = (level - first) / noise.sd
        cores = np.where(above > _TALLER_THAN_A_SWELL, above, sharp[ion])
        raised = stretches_holding(above > 0.5 / np.sqrt(span), cores > 0)
        free = ~((maximum_filter1d(raised, span) & _within_reach(cores, scale)) | under_target)
        # With no free scans towards an end, the bridge would be an extrapolation, which can run anywhere.
        for end in (slice(None, span), slice(-span, None)):
            free[end] |= above[end] < 3
        enough = free.sum() >= max(6, len(trace) / 8)
        baseline[:, ion] = bridge(trace, free, 0.7 * length, noise.sd) if enough else first
    return np.maximum(baseline, np.minimum(raw.min(axis=0), 0))


def _within_reach(heights: Floats, scale: float) -> Bools:
    """The scans that the foot of a peak could still raise above the noise; `heights` are in noise deviations."""
    scans = np.arange(len(heights))
    reach = np.where(heights > 0, scale * (2.5 + np.sqrt(0.4 * heights)), -1)
    return (np.maximum.accumulate(scans + reach) >= scans) | (
        np.minimum.accumulate((scans - reach)[::-1])[::-1] <= scans
    )


def _rests_on_zero(trace: Floats) -> bool:
    """Whether the instrument's threshold, or a subtraction, has already taken the baseline away on both sides."""
    third = len(trace) // 3
    return bool(trace.min() == 0 and min(np.mean(trace[:third] == 0), np.mean(trace[-third:] == 0)) > 0.25)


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

"""One target's peaks, each checked against its time and its qualifiers."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from chemometrics.arrays import Bools
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.deconvolution import LISTED_BEYOND_S, deconvolve
from chemometrics.extraction.filtering import Filtered, filter_window
from chemometrics.extraction.integration import Measured, measure
from chemometrics.extraction.results import Candidate
from chemometrics.extraction.settings import Settings
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.targets import Target

# A qualifier under this share of its expected ratio is missing, however wide the tolerance.
_LEAST_SHARE = 0.25
_MOST_LEEWAY = 0.5
# Anything too wide for a peak but this tall is an overloaded compound, not a swell of the baseline.
_OVERLOAD_SIGNAL_TO_NOISE = 200.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """A target's window, and its peaks in order of time: `candidates[i]` describes `peaks[i]`. None is chosen yet."""

    window: Filtered
    peaks: tuple[Measured, ...]
    candidates: tuple[Candidate, ...]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def analyse(
    coverage: Coverage, target: Target, expected_rt_s: float, settings: Settings, noise: NoiseModel | None
) -> Analysis:
    """Find and check the peaks of a target that the run covers."""
    # On matrices this small, threads cost several times the work they share, and could change the last digits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        window = filter_window(coverage, target, expected_rt_s, settings, noise)
        reach = target.rt_tolerance_s + LISTED_BEYOND_S
        peaks = [
            peak
            for scans, fit in deconvolve(window, expected_rt_s, target.rt_tolerance_s, settings)
            for peak in measure(window, scans, fit, settings, target)
            if abs(peak.rt_s - expected_rt_s) <= reach
        ]
    peaks.sort(key=lambda peak: peak.rt_s)
    candidates = tuple(
        Candidate(
            rt_s=peak.rt_s,
            area=peak.area,
            height=peak.height,
            ratios=tuple((peak.heights[1:] / peak.heights[0]).tolist()),
            chosen=False,
            objection=_not_a_peak(peak, settings)
            or _wrong_time(peak, target, expected_rt_s)
            or _wrong_qualifiers(peak, target, settings),
            start_s=peak.start_s,
            end_s=peak.end_s,
            width_s=peak.width_s,
            signal_to_noise=peak.height / peak.noise_sd,
            integration=peak.integration,
            fit_error=peak.fit_error,
            saturated=peak.saturated,
            doubt=_doubt(peak, target, settings),
            bridged=peak.bridged,
        )
        for peak in peaks
    )
    return Analysis(window, tuple(peaks), candidates)


def _not_a_peak(peak: Measured, settings: Settings) -> str:
    if peak.height < settings.detection_factor * peak.noise_sd:
        return (
            f"It is {peak.height / peak.noise_sd:.1f} times the noise, "
            f"under the detection limit of {settings.detection_factor:g} times."
        )
    if peak.broken:
        return "The run has a gap under it, too long to bridge."
    if peak.spike:
        return "It is a spike in a single scan."
    if peak.heights[0] < 3 * peak.height_sd[0]:
        return "It is too slight to tell from the noise and its neighbours."
    if peak.width_s > settings.max_peak_width_s and peak.height < _OVERLOAD_SIGNAL_TO_NOISE * peak.noise_sd:
        return f"It is {peak.width_s:.1f} s wide, and a peak may be {settings.max_peak_width_s:g} s at most."
    return ""


def _wrong_time(peak: Measured, target: Target, expected_rt_s: float) -> str:
    late = peak.rt_s - expected_rt_s
    if abs(late) <= target.rt_tolerance_s:
        return ""
    return (
        f"It is {abs(late):.1f} s {'after' if late > 0 else 'before'} the expected retention time of "
        f"{expected_rt_s:.1f} s, and the tolerance is {target.rt_tolerance_s:g} s."
    )


def _wrong_qualifiers(peak: Measured, target: Target, settings: Settings) -> str:
    if not target.qualifiers:
        return ""
    ratios, ratio_sd = peak.heights[1:] / peak.heights[0], peak.height_sd[1:] / peak.heights[0]
    # Where every qualifier is plainly there, a ratio is held to no more than noise and overlap allow.
    leeway = min(2.5 * peak.area_uncertainty + peak.overlap, _MOST_LEEWAY) if (ratios > 3 * ratio_sd).all() else 0.0
    for qualifier, ratio, sd, censored in zip(
        target.qualifiers, ratios, ratio_sd, _censored(peak, target), strict=True
    ):
        if censored:
            continue
        tolerance = settings.ratio_tolerance(qualifier.ratio)
        # A qualifier that is due to be lost in the noise cannot be missed.
        if ratio < max(_LEAST_SHARE * qualifier.ratio, 2 * sd) and qualifier.ratio - ratio > 2.5 * sd:
            return f"Qualifier m/z {qualifier.ion} is missing: its ratio is {ratio:.2f}, not {qualifier.ratio:.2f}."
        if abs(ratio - qualifier.ratio) > tolerance + leeway * ratio:
            return (
                f"Qualifier m/z {qualifier.ion} has the ratio {ratio:.2f}, "
                f"outside the expected {qualifier.ratio:.2f} ± {tolerance:.2f}."
            )
    due = np.array([qualifier.ratio for qualifier in target.qualifiers]) / ratio_sd
    if due @ (ratios / ratio_sd) < 2 * np.linalg.norm(due):
        ions = ", ".join(str(qualifier.ion) for qualifier in target.qualifiers)
        return f"No qualifier (m/z {ions}) rises out of the noise to confirm it."
    return ""


def _censored(peak: Measured, target: Target) -> Bools:
    """The qualifiers that are low only because most of their peak was due to lie under the instrument's threshold."""
    due = peak.heights[0] * np.array([qualifier.ratio for qualifier in target.qualifiers])
    return (peak.heights[1:] < due) & (due < 1.5 * np.broadcast_to(peak.unrecorded, peak.heights.shape)[1:])


def _doubt(peak: Measured, target: Target, settings: Settings) -> str:
    if peak.cut_off:
        return "The peak runs past the edge of the recorded window."
    if peak.roughly_bridged:
        return "A scan was dropped, and the peak has too few others to fill it in closely."
    if peak.overlap > 0.05 and peak.fit_error > settings.max_fit_error:
        return f"The peak overlaps another, and the fit that parts them is off by {peak.fit_error:.0%}."
    if peak.overlap > 0.05 and peak.area_uncertainty > 0.12:
        return f"The peak overlaps another, which leaves its area uncertain by {min(peak.area_uncertainty, 1):.0%}."
    if peak.overlap > 0.3:
        return f"The peak is half hidden: {peak.overlap:.0%} of the signal under it was given to its neighbours."
    for qualifier, ratio in zip(target.qualifiers, peak.heights[1:] / peak.heights[0], strict=True):
        if abs(ratio - qualifier.ratio) > settings.ratio_tolerance(qualifier.ratio):
            return f"Qualifier m/z {qualifier.ion} has the ratio {ratio:.2f}, not the expected {qualifier.ratio:.2f}."
    if peak.width_s > settings.max_peak_width_s:
        return f"The peak is {peak.width_s:.1f} s wide: the column may be overloaded."
    if peak.unexplained > 0.25:
        return f"The peak's shape leaves {peak.unexplained:.0%} of its area unexplained: check the baseline."
    if peak.fit_error > 5 * settings.max_fit_error:
        return f"The signal is not shaped like one peak: the fit is off by {peak.fit_error:.0%}."
    return ""

"""What a run says of a target that it covers: found, below a limit, or undetermined."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chemometrics.deferred import scipy
from chemometrics.extraction.assignment import Assigned
from chemometrics.extraction.candidates import Analysis
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.limits import smallest_peak
from chemometrics.extraction.results import Candidate, Compound, detected_as
from chemometrics.extraction.settings import Settings
from chemometrics.signal.egh import FWHM_PER_SIGMA
from chemometrics.targets import Target

# A peak is clear from this many times the noise, if it is also tall enough for its qualifiers to be checked.
CLEAR_SIGNAL_TO_NOISE = 10.0
# A faint peak's area is known only roughly, and the limit must lie above it.
_FAINT_ALLOWANCE = 1.25
# A match this many times smaller than a failed peak with the better time is more likely a scrap of that peak.
_DWARFED = 5.0

Found = Sequence[tuple[Target, Candidate]]


def conclude(
    coverage: Coverage,
    target: Target,
    rt_s: float,
    analysis: Analysis,
    assigned: Assigned,
    found: Found,
    settings: Settings,
) -> Compound:
    """`rt_s` is the expected time, and `found` holds the peak of every target that has one."""
    window, candidates, match = analysis.window, assigned.candidates, assigned.chosen
    sigma_s = coverage.usual_sigma_s(rt_s)
    others = [(other, peak) for other, peak in found if other is not target]

    failed = [
        peak
        for peak, checked in zip(candidates, analysis.candidates, strict=True)
        if checked.objection
        and abs(peak.rt_s - rt_s) <= target.rt_tolerance_s
        and not owner_of(peak, target, others, settings)
    ]
    quiet = smallest_peak(window, target, rt_s, sigma_s, settings, window.signal)
    clear = [peak for peak in failed if is_clear(peak, target, quiet.height, settings)]
    if match:
        clear = [peak for peak in clear if abs(peak.rt_s - rt_s) < abs(match.rt_s - rt_s) and peak.area > match.area]
    suspect = max(clear, key=lambda peak: peak.area, default=None)

    if match and (suspect is None or suspect.area < _DWARFED * match.area):
        own = analysis.peaks[candidates.index(match)].curves
        limit = smallest_peak(window, target, match.rt_s, match.width_s / FWHM_PER_SIGMA, settings, own).area
        if suspect:
            doubt = f"{match.doubt} The larger peak at {suspect.rt_s:.1f} s is nearer in time, but failed a check."
            candidates = tuple(replace(peak, doubt=doubt.strip()) if peak.chosen else peak for peak in candidates)
        return detected_as(target.name, rt_s, candidates, limit)

    absent = Compound(target.name, False, True, rt_s, candidates=candidates)
    if suspect:
        reason = (
            f"A clear peak of m/z {target.target_ion} is on time at {suspect.rt_s:.1f} s, "
            f"but fails a check. {suspect.objection}"
        )
        dwarfed = f"It matches, but the peak at {suspect.rt_s:.1f} s is far larger and nearer in time."
        unchosen = tuple(replace(peak, chosen=False, objection=peak.objection or dwarfed) for peak in candidates)
        return replace(absent, undetermined=True, reason=reason, limit=quiet.area, candidates=unchosen)

    smallest = smallest_peak(window, target, rt_s, sigma_s, settings)
    limit = max([smallest.area, *(_FAINT_ALLOWANCE * peak.area for peak in failed)])
    if cause := _blind_spot(window, target, rt_s, sigma_s) or _unfitted(analysis, target, rt_s, quiet.height):
        return replace(absent, undetermined=True, reason=cause, limit=limit)
    reason = _no_match(candidates, target, rt_s, others, settings) if candidates else _no_peak(window, target, rt_s)
    if assigned.contested:
        reason += " It could as well be this compound, or both unresolved."
    elif smallest.masked:
        reason += " Other signal at the expected time raises the limit."
    return replace(absent, undetermined=assigned.contested, reason=reason, limit=limit)


def is_clear(peak: Candidate, target: Target, least_height: float, settings: Settings) -> bool:
    """Whether its failure means something: a compound of this size would pass, or a qualifier is far too strong."""
    too_strong = any(
        ratio > qualifier.ratio + settings.ratio_tolerance(qualifier.ratio)
        for ratio, qualifier in zip(peak.ratios, target.qualifiers, strict=True)
    )
    tall = peak.signal_to_noise >= max(CLEAR_SIGNAL_TO_NOISE, settings.detection_factor)
    return tall and (too_strong or peak.height >= least_height)


def owner_of(peak: Candidate, target: Target, others: Found, settings: Settings) -> Target | None:
    """Another target, found at the same time, whose listed ions account for this peak of the target's ion."""
    for other, theirs in others:
        if target.target_ion not in other.ions or abs(peak.rt_s - theirs.rt_s) >= max(peak.width_s, theirs.width_s) / 2:
            continue
        ratio = {qualifier.ion: qualifier.ratio for qualifier in other.qualifiers}.get(target.target_ion, 1.0)
        if peak.area <= theirs.area * min(ratio + settings.ratio_tolerance(ratio), 2 * ratio):
            return other
    return None


def _blind_spot(window: Filtered, target: Target, rt_s: float, sigma_s: float) -> str:
    """Why a peak at the expected time could not have shown, however large; empty if it could."""
    at = int(np.abs(window.times_s - rt_s).argmin())
    if window.clipped[at, 0]:
        return f"The detector is saturated at m/z {target.target_ion} at {rt_s:.1f} s, so no peak could show."
    for start_s, end_s in window.traces.gaps:
        if (
            start_s < rt_s + target.rt_tolerance_s
            and end_s > rt_s - target.rt_tolerance_s
            and end_s - start_s > 2 * sigma_s
        ):
            return f"The run records nothing from {start_s:.1f} to {end_s:.1f} s, where the peak could lie."
    return ""


def _unfitted(analysis: Analysis, target: Target, rt_s: float, least_height: float) -> str:
    """Names a clear, on-time maximum that is part of no candidate, so that a fit that goes astray loses nothing."""
    window = analysis.window
    signal = window.signal[:, 0]
    rise = signal - scipy.ndimage.grey_opening(signal, 2 * round(3 * window.scale) + 1, mode="nearest")
    left_over = signal - sum(peak.curves[:, 0] for peak in analysis.peaks)
    # The underside of noise lies about two deviations below its mean.
    tall = rise > np.maximum((CLEAR_SIGNAL_TO_NOISE + 2) * window.baseline_sd[:, 0], least_height)
    is_top = (signal == scipy.ndimage.maximum_filter1d(signal, 3)) & (np.minimum(rise, left_over) > signal / 2)
    lost = np.flatnonzero(tall & is_top & (np.abs(window.times_s - rt_s) <= target.rt_tolerance_s))
    if not len(lost):
        return ""
    time_s = window.times_s[lost[signal[lost].argmax()]]
    return f"A clear peak of m/z {target.target_ion} is on time at {time_s:.1f} s, but could not be fitted."


def _no_peak(window: Filtered, target: Target, expected_rt_s: float) -> str:
    limit = window.limit[abs(window.times_s - expected_rt_s).argmin(), 0]
    counts = f"{limit:,.0f}" if limit >= 10 else f"{limit:.2g}"
    where = f"within {target.rt_tolerance_s:g} s of {expected_rt_s:.1f} s"
    if not window.raw[:, 0].any():
        return f"No peak: the run records no signal at m/z {target.target_ion} {where}."
    return f"No peak of m/z {target.target_ion} rises above the detection limit of {counts} counts {where}."


def _no_match(
    candidates: tuple[Candidate, ...], target: Target, expected_rt_s: float, others: Found, settings: Settings
) -> str:
    """The objection to the peak that a chemist would look at first: the largest on time, else the largest."""
    peak = max(candidates, key=lambda peak: (abs(peak.rt_s - expected_rt_s) <= target.rt_tolerance_s, peak.area))
    owner = owner_of(peak, target, others, settings)
    belongs = f" It belongs to {owner.name}." if owner and owner.name not in peak.objection else ""
    return f"The peak of m/z {target.target_ion} at {peak.rt_s:.1f} s is no match. {peak.objection}{belongs}"

"""The area of each fitted compound: the model's where the model holds, else the signal's own.

A `fit` area is H·|τ|·z·eᶻ·K₁(z) with z = 4σ²/τ², the exact integral of the hybrid. A `direct` one is the trapezoid sum
of the signal above the baseline from `start_s` to `end_s`.
"""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.extraction.baselines import foot_reach
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.fitting import Fit
from chemometrics.extraction.results import Integration
from chemometrics.extraction.settings import Settings
from chemometrics.extraction.wholes import Whole, wholes, without_ripples
from chemometrics.signal.egh import FWHM_PER_SIGMA
from chemometrics.targets import Target

# A tail is followed down to this share of the peak's height. Lower, the limit would depend on the noise of the day.
_TAIL_END = 0.002
_FAINT = 30.0
_FEW_SCANS = 3.2


@dataclass(frozen=True, eq=False)
class Measured:
    """One compound in a window. `curves` is (scans, ions); `heights`, `height_sd` and `unrecorded` are by ion.

    `overlap` is the neighbours' share of the target ion under this peak, and `unexplained` the share of the area that
    the model does not account for. `bridged` counts the scans under it in which an ion was filled in, which
    is rough work in a narrow peak. It is `broken` if a gap in the record lies under it.
    """

    rt_s: float
    start_s: float
    end_s: float
    width_s: float
    area: float
    area_uncertainty: float
    curves: Floats
    heights: Floats
    height_sd: Floats
    height: float
    noise_sd: float
    integration: Integration
    fit_error: float
    overlap: float
    unexplained: float
    saturated: bool
    cut_off: bool
    spike: bool
    unrecorded: Floats | float = 0.0
    bridged: int = 0
    roughly_bridged: bool = False
    broken: bool = False


def measure(
    window: Filtered, scans: slice, fit: Fit, settings: Settings, target: Target | None = None
) -> list[Measured]:
    """Measure every compound of a fit that shows in the target ion. Without the `target`, no pieces are joined."""
    times, fit = window.times_s, without_ripples(fit)
    profiles = fit.profiles(times)
    model = profiles @ fit.heights
    residuals = np.where(window.clipped, np.maximum(window.signal - model, 0), window.signal - model)
    # Real tails outlast the model's, so what it leaves over is shared out as if each peak had heavy feet.
    feet = profiles + 0.02 / (1 + ((times[:, None] - fit.shapes[:, 0]) / fit.shapes[:, 1]) ** 2)
    claims = feet[:, :, None] * fit.heights + 1e-100
    leftovers = residuals[:, None, :] * claims / claims.sum(axis=1, keepdims=True)
    apexes = profiles.argmax(axis=0)
    shown = [
        index
        for index, apex in enumerate(apexes)
        if fit.heights[index, 0] > window.limit[apex, 0] / 2 and profiles[apex, index] > 0.1
    ]
    return [
        _measure_one(window, scans, whole, model[:, 0], leftovers[:, whole.pieces].sum(axis=1), settings)
        for whole in wholes(window, fit, shown, target)
    ]


def _measure_one(
    window: Filtered, scans: slice, whole: Whole, model: Floats, leftover: Floats, settings: Settings
) -> Measured:
    times, heights, profile, fitted = window.times_s, whole.heights, whole.profile, whole.curves
    apex = int(profile.argmax())
    observed = fitted + leftover
    noise_sd = float(window.baseline_sd[apex, 0])
    first, last = _limits(window, scans, observed[:, 0], profile, settings.trim_fraction * window.limit[apex, 0])
    within = slice(first, last + 1)

    direct_area = float(np.trapezoid(observed[within, 0], times[within]))
    fitted_area = whole.area
    core = profile > 0.05
    misfit = np.where(window.clipped[:, 0], 0, window.signal[:, 0] - model)[core]
    beyond_noise = max(misfit @ misfit - (window.sd[core, 0] ** 2).sum(), 0.0)
    fit_error = float(np.sqrt(beyond_noise) / np.linalg.norm(fitted[core, 0]))
    allowance = 2.5 * noise_sd * window.interval_s * np.sqrt(last - first + 1) + 0.002 * fitted_area
    agrees = not whole.tailing and abs(direct_area - fitted_area) <= allowance
    # Under a faint peak, what the model leaves over is more likely the baseline's error than the peak's tail.
    faint = heights[0] < _FAINT * noise_sd and not window.steady
    holds = len(whole.pieces) == 1 and fit_error <= settings.max_fit_error and (agrees or faint)
    use_fit = holds or direct_area <= 0
    observed[:first], observed[last + 1 :] = 0, 0

    if not use_fit and profile @ observed[:, 0] > 0:
        # The fit weighs each ion by its own noise, so where the shape is off its heights are not in proportion.
        heights = np.maximum(profile @ observed / (profile @ profile), 0)

    top = int(np.where(core, observed[:, 0], -np.inf).argmax())
    beside = np.delete(window.signal[max(top - 1, 0) : top + 2, 0], min(top, 1))
    filled_in = profile[window.traces.bridged[:, 0]].sum()
    return Measured(
        rt_s=whole.rt_s,
        start_s=float(times[first]),
        end_s=float(times[last]),
        width_s=whole.width_s,
        area=fitted_area if use_fit else direct_area,
        area_uncertainty=whole.area_uncertainty,
        curves=fitted if use_fit else observed,
        heights=heights,
        height_sd=whole.height_sd,
        unrecorded=window.unrecorded[apex],
        height=float(fitted[apex, 0] if use_fit else observed[top, 0]),
        noise_sd=noise_sd,
        integration="fit" if use_fit else "direct",
        fit_error=fit_error,
        overlap=float(1 - profile @ fitted[:, 0] / (profile @ model)),
        unexplained=0.0 if use_fit else abs(float(np.trapezoid(leftover[within, 0], times[within]))) / direct_area,
        saturated=bool(window.clipped[core].any()),
        cut_off=bool(max(profile[0], profile[-1]) > 0.1),
        spike=bool(beside.max() < max(0.02 * window.signal[top, 0], 1.5 * noise_sd)),
        bridged=int(window.traces.bridged[core].any(axis=1).sum()),
        roughly_bridged=bool(filled_in > (0.3 if profile.sum() > _FEW_SCANS else 0.03) * profile.sum()),
        broken=any(start - whole.width_s < whole.rt_s < end + whole.width_s for start, end in window.traces.gaps),
    )


def _limits(window: Filtered, scans: slice, own: Floats, profile: Floats, trim_level: float) -> tuple[int, int]:
    """The first scan on each side, past the model's own foot, at which the compound's signal has died away."""
    span = min(2 * round(window.scale) + 1, (len(own) - 1) | 1, len(own))
    level = np.convolve(own, np.ones(span) / span, mode="same")
    apex, height = int(profile.argmax()), max(float(own[profile > 0.05].max()), 0.0)
    going = level > max(trim_level, _TAIL_END * height)
    if not window.steady:
        # What stands above a wandering baseline further out than a foot can reach is that baseline's error.
        sigma = (profile > 0.5).sum() / FWHM_PER_SIGMA
        going &= np.abs(np.arange(len(own)) - apex) <= sigma * (1 + foot_reach(height / window.baseline_sd[apex, 0]))
    going |= profile > _TAIL_END
    going[: scans.start] = going[scans.stop :] = False
    before, after = np.flatnonzero(~going[:apex]), np.flatnonzero(~going[apex + 1 :])
    return int(before[-1]) if len(before) else 0, apex + 1 + int(after[0]) if len(after) else len(own) - 1

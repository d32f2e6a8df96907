"""The baselines of one target's ions.

arPLS shows what stands above a baseline, which is then drawn again through all that is not a peak. Left to itself,
arPLS climbs into the feet of a weak peak, and passes under a swell of the baseline.
"""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.deferred import scipy
from chemometrics.signal.baseline import arpls, bridge, whittaker
from chemometrics.signal.smoothing import sharp_heights
from chemometrics.signal.stretches import stretches_holding

_TALLER_THAN_A_SWELL = 40.0
_STEADY_STIFFNESS = 5


def find_baselines(raw: Floats, noise_sd: list[float], scale: float, length: float) -> tuple[Floats, bool]:
    """The baselines of `raw` (scans, ions), and whether the first ion's is steady enough to follow a tail along.

    `scale` is the σ of the peaks and `length` the least stiffness, both in scans.
    """
    baseline, steady = np.zeros(raw.shape), [True] * len(noise_sd)
    sharp = [sharp_heights(trace, sd, scale) for trace, sd in zip(raw.T, noise_sd, strict=True)]
    # A qualifier too faint to be seen on its own must not be taken into the baseline.
    under_target = scipy.ndimage.maximum_filter1d(sharp[0] > 0, 2 * round(1.5 * scale) + 1)
    for ion, (trace, sd) in enumerate(zip(raw.T, noise_sd, strict=True)):
        if not _rests_on_zero(trace, sd):
            curve, steady[ion] = _baseline(trace / sd, sharp[ion], under_target, scale, length)
            baseline[:, ion] = np.maximum(curve * sd, min(trace.min(), 0))
    return baseline, steady[0]


def _baseline(trace: Floats, sharp: Floats, excluded: Bools, scale: float, length: float) -> tuple[Floats, bool]:
    """`trace` is in noise deviations. A steady baseline is tried first; only one that wanders is followed closely."""
    span, reach = 2 * round(scale) + 1, int(6 * length) | 1
    level = scipy.ndimage.uniform_filter1d(trace, span, mode="nearest")
    underside = scipy.ndimage.grey_opening(level, reach, mode="nearest")
    start = (level - underside < 3).astype(np.float64)

    def peaks_above(curve: Floats) -> tuple[Bools, Floats]:
        above = level - curve
        cores = np.where(above > _TALLER_THAN_A_SWELL, above, sharp)
        return scipy.ndimage.maximum_filter1d(stretches_holding(above > 0.5 / np.sqrt(span), cores > 0), span), cores

    stiff = _STEADY_STIFFNESS * length
    raised, cores = peaks_above(arpls(trace, stiff, weights=start, least_sd=0.5, tolerance=0.1))
    free = ~(raised | excluded)
    if free.mean() > 0.4 and free[: len(free) // 5].any() and free[-(len(free) // 5) :].any():
        curve = whittaker(trace, free.astype(np.float64), stiff)
        # Averaged over a few scans, noise shrinks and a swell does not.
        only_noise = np.mean((level - curve)[free] ** 2) * span < 1.5
        too_high_for_a_tail = (level - curve > 1.5 + 0.04 * cores.max()) & ~_within_reach(cores, scale)
        if only_noise and not too_high_for_a_tail.any():
            return curve, True

    first = arpls(trace, length, weights=start, least_sd=0.5, tolerance=0.03)
    raised, cores = peaks_above(first)
    free = ~((raised & _within_reach(cores, scale)) | excluded)
    # With no free scans towards an end, the bridge would be an extrapolation, which can run anywhere.
    for end in (slice(None, span), slice(-span, None)):
        free[end] |= (level - first)[end] < 3
    return bridge(trace, free, 0.7 * length, 1.0) if free.sum() >= max(6, len(trace) / 8) else first, False


def foot_reach(signal_to_noise: Floats | float) -> Floats:
    """How many σ from its apex the foot of a peak, falling as the inverse square, could still be above the noise."""
    return 2.5 + np.sqrt(0.4 * np.asarray(signal_to_noise))


def _within_reach(heights: Floats, scale: float) -> Bools:
    """The scans within reach of a peak's foot; `heights` are in noise deviations."""
    scans = np.arange(len(heights))
    reach = np.where(heights > 0, scale * foot_reach(heights), -1)
    return (np.maximum.accumulate(scans + reach) >= scans) | (
        np.minimum.accumulate((scans - reach)[::-1])[::-1] <= scans
    )


def _rests_on_zero(trace: Floats, sd: float) -> bool:
    """Whether the instrument's threshold, or a subtraction, has already taken the baseline away.

    One end of the window must be zero. The other may still hold the last of a tail.
    """
    third = len(trace) // 3
    if trace.min() != 0:
        return False
    fewer, more = sorted([np.mean(trace[:third] == 0), np.mean(trace[-third:] == 0)])
    edge = max(third // 4, 1)
    return bool(fewer > 0.25 or (more > 0.8 and max(trace[:edge].mean(), trace[-edge:].mean()) < 10 * sd))

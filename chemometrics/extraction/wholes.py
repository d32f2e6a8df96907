"""Which of a fit's components are only pieces of one broad or ragged peak.

A fit follows an overloaded, flat-topped or flickering peak with several hybrids. Compounds that truly overlap differ
in spectrum, or else are parted by a valley, or are alike in width and explain the signal well.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.extraction.deconvolution import spectra_differ
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.fitting import Fit
from chemometrics.signal.egh import FWHM_PER_SIGMA, egh_area
from chemometrics.targets import Target

# Two tops are resolved once the signal between them falls under this share of the lower.
_RESOLVED = 0.5
# The Hellinger distance up to which two pieces' ions may be one compound's, however precisely they seem to differ.
_NEAR = 0.3
_UNLIKE_WIDTHS = 1.5
_POOR = 0.08
# Under this many times the noise, the faults of a peak's shape are too slight to draw a second component.
_TALL = 40.0
_NO_VALLEY = 0.95
# The sum of the pieces, or the best of them, is the better match if it is this much nearer to the target's spectrum.
_BETTER = 0.03


@dataclass(frozen=True, eq=False)
class Whole:
    """One compound as the fit models it, from one or more `pieces`, which are the fit's components.

    `curves` is (scans, ions) and `profile` its shape at height one; `heights` and `height_sd` are by ion.
    """

    pieces: list[int]
    rt_s: float
    width_s: float
    area: float
    area_uncertainty: float
    curves: Floats
    profile: Floats
    heights: Floats
    height_sd: Floats
    tailing: bool


def wholes(window: Filtered, fit: Fit, shown: list[int], target: Target | None) -> list[Whole]:
    """The `shown` components, gathered into compounds, in order of time."""
    order = sorted(shown, key=lambda index: fit.shapes[index, 0])
    gathered = [order[:1]] if order else []
    for one, other in pairwise(order):
        if _valley(window, fit, one, other) > _RESOLVED and _may_be_one(fit, gathered[-1], other):
            gathered[-1].append(other)
        else:
            gathered.append([other])
    found = []
    for hump in gathered:
        apart = len(hump) == 1 or target is None or _are_compounds(window, fit, hump, target)
        found += [_single(window, fit, index) for index in hump] if apart else [_joined(window, fit, hump)]
    return found


def _single(window: Filtered, fit: Fit, index: int) -> Whole:
    centre, sigma, skew, tail = fit.shapes[index].tolist()
    profile, heights = fit.profiles(window.times_s)[:, index], fit.heights[index]
    return Whole(
        pieces=[index],
        rt_s=centre,
        width_s=sigma * float(np.hypot(FWHM_PER_SIGMA, skew * np.log(2))),
        area=float(heights[0]) * egh_area(sigma, skew),
        area_uncertainty=float(fit.area_uncertainty[index]),
        curves=profile[:, None] * heights,
        profile=profile,
        heights=heights,
        height_sd=fit.height_sd[index],
        tailing=bool(tail),
    )


def _joined(window: Filtered, fit: Fit, pieces: list[int]) -> Whole:
    """Its time is the middle of its top, since the highest point of a ragged peak is a matter of chance."""
    singles = [_single(window, fit, index) for index in pieces]
    curves = np.sum([single.curves for single in singles], axis=0)
    profile = curves[:, 0] / curves[:, 0].max()
    top = np.maximum(profile - 0.5, 0)
    largest = max(singles, key=lambda single: single.area)
    return Whole(
        pieces=pieces,
        rt_s=float(top @ window.times_s / top.sum()),
        width_s=max(float(np.count_nonzero(top)) * window.interval_s, largest.width_s),
        area=sum(single.area for single in singles),
        area_uncertainty=min(single.area_uncertainty for single in singles),
        curves=curves,
        profile=profile,
        heights=profile @ curves / (profile @ profile),
        height_sd=largest.height_sd,
        tailing=any(single.tailing for single in singles),
    )


def _valley(window: Filtered, fit: Fit, one: int, other: int) -> float:
    """The least of the target ion between two components, as a share of its level at the lower of them."""
    first, last = np.abs(window.times_s[:, None] - fit.shapes[[one, other], 0]).argmin(axis=0)
    between = window.smoothed[0].values[first : last + 1]
    return float(between.min() / max(min(between[0], between[-1]), 1e-100))


def _may_be_one(fit: Fit, pieces: list[int], other: int) -> bool:
    """Whether `other` has the spectrum of the `pieces`, or of the last of them."""
    areas = fit.spectra * fit.shapes[:, 1:2]
    return min(_distance(areas[some].sum(axis=0), areas[other]) for some in (pieces, pieces[-1:])) < _NEAR


def _distance(spectrum: Floats, other: Floats) -> float:
    return float(np.linalg.norm(np.sqrt(spectrum / spectrum.sum()) - np.sqrt(other / other.sum())))


def _are_compounds(window: Filtered, fit: Fit, hump: list[int], target: Target) -> bool:
    """Whether unresolved components of much the same spectrum are compounds all the same."""
    if _misfit(fit, hump) > _POOR:
        return False
    at = int(np.abs(window.times_s - fit.shapes[hump[0], 0]).argmin())
    if fit.heights[hump, 0].max() < _TALL * window.baseline_sd[at, 0]:
        return True
    sigmas = fit.shapes[hump, 1]
    areas = fit.spectra[hump] * sigmas[:, None]
    expected = np.array([1.0, *(qualifier.ratio for qualifier in target.qualifiers)])
    gain = min(_distance(area, expected) for area in areas) - _distance(areas.sum(axis=0), expected)
    differ = all(spectra_differ(fit, *pair) for pair in pairwise(hump))
    if differ and gain < -_BETTER:
        return True
    if sigmas.max() > _UNLIKE_WIDTHS * sigmas.min():
        return False
    if any(_valley(window, fit, *pair) < _NO_VALLEY for pair in pairwise(hump)):
        return True
    # Two halves of one spectrum are a flat top; a small piece on a flank is a shoulder.
    return bool(gain < _BETTER and (differ or areas[:, 0].min() < 0.4 * areas[:, 0].max()))


def without_ripples(fit: Fit) -> Fit:
    """The fit, less the target ion of each component that is only a ripple on a broad, ragged peak.

    A jump in a qualifier draws a narrow component, which then takes whatever the broad one fails to follow.
    """
    heights, (centres, sigmas) = fit.heights.copy(), fit.shapes[:, :2].T
    areas, host = heights[:, 0] * sigmas, int(np.argmax(heights[:, 0] * sigmas))
    riding = (np.abs(centres - centres[host]) < 2 * sigmas[host]) & (sigmas < sigmas[host] / 2)
    if riding.any():
        heights[riding & (areas < _misfit(fit, [host]) * areas[host]), 0] = 0
    return replace(fit, heights=heights) if (heights != fit.heights).any() else fit


def _misfit(fit: Fit, hump: list[int]) -> float:
    """What the fit leaves over in all ions, beyond their noise, as a share of the signal."""
    under = fit.profiles(fit.stretch.times_s)[:, hump].max(axis=1) > 0.05
    excess = ((fit.residuals[under] ** 2 - 1) / fit.stretch.weights[under] ** 2).sum()
    return float(np.sqrt(max(excess, 0.0)) / max(np.linalg.norm(fit.stretch.signal[under]), 1e-100))

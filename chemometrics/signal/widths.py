"""How wide the clear peaks of a whole chromatogram are."""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.signal.noise import trace_noise

_CLEAR = 20.0
_REACH_S = 30.0


def peak_widths(times_s: Floats, trace: Floats, threshold: float) -> tuple[Floats, Floats]:
    """The time and the width at half height of each clear peak. `threshold` is the run's `recording_threshold`."""
    reach = max(int(_REACH_S / max(float(np.median(np.diff(times_s))), 1e-3)), 9) | 1
    above = trace - scipy.ndimage.grey_opening(trace, reach, mode="nearest")
    # Noise grows with the baseline, which in a total ion current may rise manyfold.
    least = np.maximum(_CLEAR * trace_noise(above, threshold).sd, 0.25 * (trace - above))
    found = []
    for top in np.flatnonzero((above > least) & (above == scipy.ndimage.maximum_filter1d(above, 5))).tolist():
        sides = [slice(top, None, -1), slice(top, None)]
        halves = [_half_width(times_s[side][:reach], above[side][:reach]) for side in sides]
        is_spike = np.sort(above[max(top - 1, 0) : top + 2])[-2] < 0.1 * above[top]
        if all(halves) and not is_spike:
            found.append((times_s[top], sum(halves)))
    times, widths = np.array(found).reshape(-1, 2).T
    return times, widths


def _half_width(times_s: Floats, side: Floats) -> float:
    """How long one side takes to fall from its first scan to half of that; zero if it meets a taller peak first."""
    end = int(np.argmax((side < side[0] / 2) | (side > side[0])))
    if side[end] >= side[0] / 2:
        return 0.0
    return abs(float(np.interp(side[0] / 2, side[[end, end - 1]], times_s[[end, end - 1]]) - times_s[0]))

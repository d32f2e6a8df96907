"""The exponential-Gaussian hybrid, a peak of height one. Its asymmetry τ is given as `skew` = τ/σ.

Real peaks drag a low tail that the hybrid cannot follow. `tail` adds one of that height, peaking 2σ after the centre
and falling as the inverse square of time.
"""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy

FWHM_PER_SIGMA = 2.3548
# Where the denominator is this small the peak has long been zero, so clamping it replaces the formula's second branch.
_SMALLEST_DENOMINATOR = 1e-6


def egh(times: Floats, centre: Floats | float, sigma: Floats | float, skew: Floats | float) -> Floats:
    """The peak at `times`; the arguments broadcast."""
    z = (times - centre) / sigma
    return np.exp(-np.minimum(z * z / np.maximum(2 + skew * z, _SMALLEST_DENOMINATOR), 60))


def egh_with_gradient(times: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """For `shapes` (peaks, 4) of centre, σ, skew and tail: values (scans, peaks) and derivatives (scans, peaks, 4)."""
    centre, sigma, skew, tail = shapes.T
    z = (times[:, None] - centre) / sigma
    quotient = z / np.maximum(2 + skew * z, _SMALLEST_DENOMINATOR)
    values = np.exp(-np.minimum(z * quotient, 60))
    late = np.maximum(z, 0)
    spread = late * late + 4
    root = 4 * late / spread
    gradient = np.empty((*values.shape, 4))
    gradient[..., 0] = (values * quotient * (2 - skew * quotient) - 8 * tail * root * (8 - spread) / spread**2) / sigma
    gradient[..., 1] = gradient[..., 0] * z
    gradient[..., 2] = values * z * quotient * quotient
    gradient[..., 3] = root * root
    return values + tail * gradient[..., 3], gradient


def egh_area(sigma: float, skew: float) -> float:
    """The exact area: the width at height exp(-u), σ·sqrt(skew²u² + 8u), integrates to a Bessel function."""
    skew = max(abs(skew), 1e-6)
    z = 4 / skew**2
    return float(sigma * skew * z * scipy.special.k1e(z))

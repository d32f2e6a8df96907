"""Peak shapes for simulation, each of area one with its apex at time zero."""

from typing import Literal

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.signal.egh import egh, egh_area

Shape = Literal["egh", "emg"]


def unit_peak(times_s: Floats, shape: Shape, sigma_s: float, skew: float) -> Floats:
    """An exponential-Gaussian hybrid, or an exponentially modified Gaussian, which the extraction does not fit.

    In both, the time constant of the tail is `skew` × σ, and a negative one makes the peak front.
    """
    if shape == "egh" or abs(skew) < 0.02:
        return egh(times_s, 0.0, sigma_s, skew) / egh_area(sigma_s, skew)
    grid = np.linspace(0, 3, 151)
    apex = grid[_emg(grid, abs(skew)).argmax()]
    return _emg(np.sign(skew) * times_s / sigma_s + apex, abs(skew)) / sigma_s


def _emg(z: Floats, tail: float) -> Floats:
    return np.exp(0.5 / tail**2 - z / tail + scipy.special.log_ndtr(z - 1 / tail)) / tail

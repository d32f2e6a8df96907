"""Clear maxima of a raw trace that are not among the probable peaks, because they are pull-up or spikes."""

import warnings

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.electropherograms.filtering import FWHM_PER_SD
from chemometrics.electropherograms.results import Flag, Peak

# In multiples of the noise.
_CLEAR = 10.0
_SPIKE_WIDTH = 0.5
_PULLED_BY = 3.0


def dropped_in(dye: int, traces: Floats, noise: float, expected: Floats, peaks: list[Peak]) -> list[Peak]:
    """`expected` is the usual width at each scan, and `peaks` are those of all dyes. The result has no sizes yet."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        reach = 2 * int(4 * expected.max()) + 1
        scans, found = scipy.signal.find_peaks(traces[dye], prominence=_CLEAR * noise, width=0, wlen=reach)
    own = [peak for peak in peaks if peak.channel == dye + 1]
    others = [peak for peak in peaks if peak.channel != dye + 1 and peak.probability >= 0.5]
    centres, widths, heights, chances = np.reshape(
        [(p.centre, p.width, p.height, p.probability) for p in own], (-1, 4)
    ).T
    pulling = np.reshape([(peak.centre, peak.width, peak.height) for peak in others], (-1, 3)).T
    dropped = []
    for scan, height, width in zip(scans.tolist(), found["prominences"], found["widths"] / FWHM_PER_SD, strict=True):
        # The ragged top of a probable peak is that peak.
        here = np.abs(centres - scan) < 2 * np.maximum(widths, expected[scan])
        if (here & (chances >= 0.5) & (heights > 0.5 * height)).any():
            continue
        pulled = ((np.abs(pulling[0] - scan) < 2 * pulling[1]) & (pulling[2] > _PULLED_BY * height)).any()
        flags: tuple[Flag, ...] = (
            ("pull_up",) if pulled else ("spike",) if width < _SPIKE_WIDTH * expected[scan] else ()
        )
        if flags:
            chance = float(chances[here & (chances < 0.5)].max(initial=0))
            dropped.append(Peak(dye + 1, float(scan), float(width), float(height), None, chance, flags))
    return dropped

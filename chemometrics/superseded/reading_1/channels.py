"""What each scan is for. Makers and converters label all-ion scans and isolation windows in several ways."""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.superseded.reading_1.xml_runs import Acquisition

ASSUMED_HALF_WINDOW = 0.5


def polarities(scans: Sequence[Acquisition]) -> Ints:
    """A scan that names no polarity has that of the last scan that did."""
    stated = np.array([scan.polarity for scan in scans], np.int64)
    named = np.flatnonzero(stated)
    if not len(named):
        return stated
    return stated[named[np.maximum(np.searchsorted(named, np.arange(len(stated)), "right") - 1, 0)]]


def levels(labelled: Ints, selected_ion: Bools, polarity: Ints, scans: Sequence[Acquisition]) -> Ints:
    """1, 2, or 0 for a scan to leave out.

    Some all-ion runs label every scan MS1, and differ in collision energy or in Waters' function. The first such
    channel is then MS1, those about as frequent are MS2, and rarer ones measure a reference mass.
    """
    level = labelled.copy()
    if ((level == 1) & ~selected_ion).any():
        level[(level == 1) & selected_ion] = 0
    keys = np.nan_to_num(np.array([(scan.function, abs(scan.collision_energy)) for scan in scans]))
    for sign in np.unique(polarity[level == 1]):
        ms1 = np.flatnonzero((level == 1) & (polarity == sign))
        _, channel, sizes = np.unique(keys[ms1], axis=0, return_inverse=True, return_counts=True)
        first = ms1[channel == 0]
        for other in range(1, len(sizes)):
            members = ms1[channel == other]
            # Channels that follow one another in time are segments of one method.
            if np.mean((members > first[0]) & (members < first[-1])) >= 0.5:
                level[members] = 2 if sizes[other] > sizes[0] / 2 else 0
    return level


def precursors(level: Ints, scans: Sequence[Acquisition]) -> tuple[Floats, Floats]:
    """The precursor and the isolation window of each scan."""
    precursor = np.array([scan.precursor_mz for scan in scans])
    window = np.array([scan.isolation for scan in scans])
    unstated = (level == 2) & ~(window[:, 0] < window[:, 1])
    named = precursor[unstated & (precursor > 0)]
    # Converters give all-ion scans one made-up precursor, the middle of the range, and no window.
    made_up = len(named) > max(5, np.count_nonzero(level == 1) / 2) and np.ptp(named) == 0
    all_ion = unstated & (made_up | ~(precursor > 0))
    window[unstated] = precursor[unstated, None] + np.array([-ASSUMED_HALF_WINDOW, ASSUMED_HALF_WINDOW])
    window[all_ion] = 0, np.inf
    precursor[all_ion | (level != 2)] = np.nan
    window[level != 2] = np.nan
    return precursor, window

"""Selected ions that were stored as one chromatogram each, put together into scans again."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats import limits

MOST_CHROMATOGRAMS = 2000
# A chromatogram that pauses for this many of its usual steps was not being recorded.
_PAUSE = 5


@dataclass(frozen=True, eq=False)
class Chromatogram:
    mz: float
    times: Floats
    intensity: Floats

    def covers(self, times: Floats) -> np.ndarray:
        """Which of these times it was being recorded at."""
        step = float(np.median(np.diff(self.times)))
        after = np.searchsorted(self.times, times).clip(1, len(self.times) - 1)
        before, behind = times - self.times[after - 1], self.times[after] - times
        inside = (before >= 0) & (behind >= 0) & (before + behind <= _PAUSE * step)
        return inside | (np.minimum(np.abs(before), np.abs(behind)) < 0.75 * step)


def as_scans(chromatograms: list[Chromatogram]) -> tuple[Floats, Ints, Floats, Floats]:
    """The times, the counts, the masses and the intensities. Ions are measured in turn, so each is interpolated."""
    if len(chromatograms) > MOST_CHROMATOGRAMS:
        raise InputError(f"The file has more selected ions than the limit of {MOST_CHROMATOGRAMS:,}.")
    if not all((np.diff(each.times) > 0).all() for each in chromatograms):
        raise InputError("The file is damaged: the times of a chromatogram do not rise.")
    times = np.empty(0)
    for each in sorted(chromatograms, key=lambda each: -len(each.times)):
        new = each.times[~Chromatogram(0, times, times).covers(each.times)] if len(times) else each.times
        times = np.union1d(times, new)
        limits.check_counts(len(times), len(times) * len(chromatograms) // 10)
    scans, mz, intensity = [], [], []
    taken: dict[float, np.ndarray] = {}
    for each in chromatograms:
        # One ion that is listed for two compounds was measured once.
        earlier = taken.get(each.mz, np.zeros(len(times), bool))
        own = each.covers(times) & ~earlier
        taken[each.mz] = earlier | own
        scans.append(np.flatnonzero(own))
        mz.append(np.full(len(scans[-1]), each.mz))
        intensity.append(np.interp(times[own], each.times, each.intensity))
        limits.check_counts(len(times), sum(map(len, scans)))
    of_point, masses = np.concatenate(scans), np.concatenate(mz)
    order = np.lexsort((masses, of_point))
    return times, np.bincount(of_point, minlength=len(times)), masses[order], np.concatenate(intensity)[order]

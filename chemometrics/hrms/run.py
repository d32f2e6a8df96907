"""An LC-HRMS run in memory."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.hrms.centroiding import centroid_scans
from chemometrics.run import scan_totals

PER_SCAN = ("times_s", "level", "polarity", "profile", "mz_range", "precursor_mz", "isolation")


@dataclass(frozen=True, eq=False)
class HrmsRun:
    """Scan `i`, in order of time, holds the points `offsets[i]:offsets[i + 1]`, in order of m/z.

    For each scan: `level` is 1 or 2; `polarity` is 1, -1, or 0 where the file does not say; `profile` is judged from
    the points; `mz_range` (scans, 2) is what was scanned; `isolation` (scans, 2) is the range of precursors that was
    fragmented, which is 0 to infinity for an all-ion scan. `precursor_mz` and `isolation` are NaN at level 1.
    Intensities have 32 bits, as instruments write them, so that a large file fits in memory.
    """

    format: str
    times_s: Floats
    offsets: Ints
    mz: Floats
    intensity: NDArray[np.float32]
    level: Ints
    polarity: Ints
    profile: Bools
    mz_range: Floats
    precursor_mz: Floats
    isolation: Floats
    warnings: tuple[str, ...] = ()
    sample_name: str = ""
    acquired_at: datetime | None = None
    series: Ints | None = None
    """Where the MS1 scans of one polarity are of several kinds, each scan's kind, from 0 for the fullest."""

    def ms1_series(self) -> list[tuple[int, Ints]]:
        """The polarity and the scans of each series of like MS1 scans."""
        kinds = np.zeros(self.scans, np.int64) if self.series is None else self.series
        of_polarity = {sign: (self.level == 1) & (self.polarity == sign) for sign in self.polarities}
        return [
            (sign, np.flatnonzero(own & (kinds == kind)))
            for sign, own in of_polarity.items()
            for kind in np.unique(kinds[own])
        ]

    @property
    def scans(self) -> int:
        return len(self.times_s)

    @property
    def total_intensity(self) -> float:
        return float(self.intensity.sum(dtype=np.float64))

    @property
    def is_profile(self) -> bool:
        """Whether the MS1 scans hold profiles rather than centroids."""
        return bool(self.profile[self.level == 1].any())

    @property
    def polarities(self) -> tuple[int, ...]:
        """The polarities of the MS1 scans, positive first."""
        return tuple(np.unique(self.polarity[self.level == 1])[::-1].tolist())

    def scan_of_point(self) -> NDArray[np.int32]:
        return np.repeat(np.arange(self.scans, dtype=np.int32), np.diff(self.offsets))

    def spectrum(self, scan: int | np.integer) -> tuple[Floats, NDArray[np.float32]]:
        points = slice(self.offsets[scan], self.offsets[scan + 1])
        return self.mz[points], self.intensity[points]

    def total_ion_current(self) -> Floats:
        return scan_totals(self.offsets, self.intensity)

    def ms1(self, polarity: int) -> Self:
        return self.select(np.flatnonzero((self.level == 1) & (self.polarity == polarity)))

    def ms2(self, polarity: int) -> Self:
        return self.select(np.flatnonzero((self.level == 2) & (self.polarity == polarity)))

    def select(self, scans: Ints) -> Self:
        """The run of those scans, in that order. Consecutive scans share their points with this run."""
        starts, ends = self.offsets[scans], self.offsets[scans + 1]
        if len(scans) and (starts[1:] == ends[:-1]).all():
            mz, intensity = self.mz[starts[0] : ends[-1]], self.intensity[starts[0] : ends[-1]]
        else:
            parts = [slice(0, 0), *map(slice, starts.tolist(), ends.tolist())]
            mz = np.concatenate([self.mz[part] for part in parts])
            intensity = np.concatenate([self.intensity[part] for part in parts])
        per_scan = {name: getattr(self, name)[scans] for name in PER_SCAN}
        per_scan["series"] = None if self.series is None else self.series[scans]
        return replace(self, offsets=offsets_of(ends - starts), mz=mz, intensity=intensity, **per_scan)

    def centroided(self) -> Self:
        """The run with one point for each mass peak of a profile scan: its centre and its summed intensity."""
        if not self.profile.any():
            return self
        counts, mz, intensity = centroid_scans(self.offsets, self.mz, self.intensity, self.profile)
        return replace(self, offsets=offsets_of(counts), mz=mz, intensity=intensity, profile=np.zeros(self.scans, bool))


def offsets_of(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)

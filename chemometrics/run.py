"""A run of mass spectra in memory, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError

MAX_BINNED_CELLS = 250_000_000


def nominal_mass(mz: Floats) -> Ints:
    """Round up from .7, because hydrogen-rich ions are heavier than their nominal mass."""
    return np.floor(mz + (0.3 + 1e-4)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Run:
    """Scan `i` was taken at `times_s[i]` and holds the points `offsets[i]:offsets[i + 1]` of `mz` and `intensity`.

    It is one series of like scans. `others` are the series that were taken beside it: selected ions, another range of
    masses or polarity, a second detector. A `single_trace` has no spectra: each scan is one point, at m/z 0.
    """

    format: str
    times_s: Floats
    offsets: Ints
    mz: Floats
    intensity: Floats
    warnings: tuple[str, ...] = ()
    sample_name: str = ""
    acquired_at: datetime | None = None
    saturation_level: float | None = None
    others: tuple["Run", ...] = ()
    single_trace: bool = False

    @property
    def scans(self) -> int:
        return len(self.times_s)

    @property
    def total_intensity(self) -> float:
        return float(self.intensity.sum())

    @cached_property
    def _scan_of_point(self) -> Ints:
        return np.repeat(np.arange(self.scans), np.diff(self.offsets))

    def total_ion_current(self) -> Floats:
        """The summed intensity of each scan."""
        return np.bincount(self._scan_of_point, weights=self.intensity, minlength=self.scans).astype(np.float64)

    def ion_traces(self, ions: Sequence[int], scans: slice = slice(None)) -> Floats:
        """Intensity at each nominal mass in `ions` over a stretch of consecutive scans; shape (scans, ions)."""
        first, last, _ = scans.indices(self.scans)
        last = max(first, last)
        points = slice(self.offsets[first], self.offsets[last])
        masses = nominal_mass(self.mz[points])
        rows = np.repeat(np.arange(last - first), np.diff(self.offsets[first : last + 1]))
        traces = np.zeros((last - first, len(ions)))
        for column, ion in enumerate(ions):
            at_ion = masses == ion
            traces[:, column] = np.bincount(rows[at_ion], self.intensity[points][at_ion], minlength=last - first)
        return traces

    def binned(self) -> tuple[Ints, Floats]:
        """Every nominal mass from the lowest to the highest, and the matrix of shape (scans, masses)."""
        masses = nominal_mass(self.mz)
        low = int(masses.min())
        width = int(masses.max()) - low + 1
        if self.scans * width > MAX_BINNED_CELLS:
            raise InputError(
                f"{self.scans:,} scans by {width:,} masses are more cells than the limit of {MAX_BINNED_CELLS:,}. "
                "Export a narrower range of time or m/z."
            )
        cells = np.bincount(self._scan_of_point * width + (masses - low), self.intensity, minlength=self.scans * width)
        return np.arange(low, low + width), cells.reshape(self.scans, width).astype(np.float64, copy=False)

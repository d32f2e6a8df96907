"""A run of mass spectra in memory, whatever file it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError

MAX_BINNED_CELLS = 250_000_000


def nominal_mass(mz: Floats) -> Ints:
    """Round up from .7, because hydrogen-rich ions are heavier than their nominal mass."""
    return np.floor(mz + (0.3 + 1e-4)).astype(np.int64)


def scan_totals(offsets: Ints, intensity: NDArray, at_once: int = 1 << 18) -> Floats:
    """Summed in 64 bits, about `at_once` points at a time: NumPy would first widen a copy of them all."""
    filled = np.flatnonzero(np.diff(offsets))
    totals = np.zeros(len(offsets) - 1)
    for scans in np.split(filled, np.flatnonzero(np.diff(offsets[filled] // at_once)) + 1) if len(filled) else ():
        first, end = offsets[scans[0]], offsets[scans[-1] + 1]
        totals[scans] = np.add.reduceat(intensity[first:end], offsets[scans] - first, dtype=np.float64)
    return totals


def point_positions(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of `range(start, start + count)` for each scan."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


class Tally(NamedTuple):
    scans: int
    first_time_s: float
    last_time_s: float
    total_intensity: float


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
    selected_ions: bool = False
    recorded: Tally | None = None
    instrument: str = ""

    @property
    def tally(self) -> Tally:
        """Of the file's signal as it was recorded, before it was parted into series."""
        return self.recorded or Tally(self.scans, float(self.times_s[0]), float(self.times_s[-1]), self.total_intensity)

    def beside(self, read: Callable[[], "Run"], name: str) -> "Run":
        """With a further signal among its `others`. One that cannot be read costs only a warning."""
        try:
            other = read()
        except InputError as error:
            return replace(self, warnings=(*self.warnings, f"Left out: {name}. {error}"))
        use = (
            "by a method without ions"
            if other.single_trace
            else "for a target compound that the full scans do not show"
        )
        said = f"Beside the spectra there {'are' if name.endswith('scans') else 'is'} {name}, used only {use}."
        return replace(self, others=(*self.others, other, *other.others), warnings=(*self.warnings, said))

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

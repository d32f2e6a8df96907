"""A run as a matrix of scans by nominal masses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.deferred import scipy
from chemometrics.errors import InputError
from chemometrics.run import Run, nominal_mass

MAX_CELLS = 40_000_000
_BASELINE_SCANS = 41


@dataclass(frozen=True, eq=False)
class ScanMatrix:
    """`counts` has a row for each time and a column for each nominal mass that the run holds, in rising order.

    The `name` is for messages.
    """

    times_s: Floats
    masses: Ints
    counts: Floats
    saturation_level: float | None = None
    name: str = ""

    @classmethod
    def of(cls, run: Run, name: str = "") -> "ScanMatrix":
        if run.single_trace:
            raise InputError("The run is one detector's trace, such as an FID's, and holds no mass spectra to screen.")
        masses = nominal_mass(run.mz)
        if not len(masses) or masses.max() < 1:
            raise InputError("The run holds no ions.")
        if masses.max() > 1_000_000:
            raise InputError(f"The run holds m/z {masses.max():,}, which no GC-MS records.")
        np.maximum(masses, 0, out=masses)
        present = np.bincount(masses) > 0
        width = int(present.sum())
        if run.scans * width > MAX_CELLS:
            raise InputError(
                f"{run.scans:,} scans by {width:,} masses are more cells than screening's limit of {MAX_CELLS:,}. "
                "Export a narrower range of time or m/z."
            )
        cells = np.repeat(np.arange(run.scans) * width, np.diff(run.offsets)) + (np.cumsum(present) - 1)[masses]
        counts = np.bincount(cells, run.intensity, minlength=run.scans * width).astype(np.float64, copy=False)
        np.maximum(counts, 0, out=counts)
        return cls(run.times_s, np.flatnonzero(present), counts.reshape(run.scans, width), run.saturation_level, name)

    @property
    def scans(self) -> int:
        return len(self.times_s)

    @property
    def mz_range(self) -> tuple[int, int]:
        return int(self.masses[0]), int(self.masses[-1])

    def at_masses(self, masses: Ints, scans: slice = slice(None)) -> Floats:
        """The traces of `masses`, zero for one that the run does not hold; shape (scans, masses)."""
        if np.array_equal(masses, self.masses):
            return self.counts[scans]
        columns = np.minimum(np.searchsorted(self.masses, masses), len(self.masses) - 1)
        return self.counts[scans].take(columns, axis=1) * (self.masses[columns] == masses)

    def above_baseline(self) -> "ScanMatrix":
        """Each trace less its least value within 20 scans either side."""
        return replace(self, counts=self.counts - scipy.ndimage.minimum_filter1d(self.counts, _BASELINE_SCANS, axis=0))


def shared_masses(*runs: ScanMatrix) -> Ints:
    """Every mass of any of the runs from the highest of their lowest masses up.

    Methods start their scans at different masses. The highest mass of a run, by contrast, is only the heaviest ion
    that happened to be seen.
    """
    low = max(run.mz_range[0] for run in runs)
    if low > min(run.mz_range[1] for run in runs):
        raise InputError("The runs have no m/z range in common, so they cannot be compared.")
    masses = np.unique(np.concatenate([run.masses for run in runs]))
    return masses[masses >= low]


def lengths(spectra: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", spectra, spectra))


def unit_rows(spectra: Floats) -> Floats:
    """Each spectrum scaled to length one, so that dot products are cosines. An empty one stays empty."""
    return spectra / np.maximum(lengths(spectra), 1e-300)[:, None]


class OnDemand(Sequence[ScanMatrix]):
    """Runs that are loaded when they are asked for, so that a batch need not fit in memory."""

    def __init__(self, count: int, load: Callable[[int], ScanMatrix]) -> None:
        self._count, self._load = count, lru_cache(maxsize=4)(load)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: Any) -> Any:
        return self._load(range(self._count)[number])

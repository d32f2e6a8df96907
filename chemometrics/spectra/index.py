"""Forward and reverse search of a library by the dot product of m/z x sqrt(intensity), at nominal mass."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from chemometrics.arrays import Floats, Ints
from chemometrics.deferred import scipy
from chemometrics.spectra import kernels
from chemometrics.spectra.entry import at_nominal_mass

# Stein's weights for the pure and the impure match.
FORWARD_SHARE = 0.7
# A spectrum whose first peak is higher than this is taken to have been scanned from here.
LATEST_SCAN_START = 50
# Small enough for 16-bit rows, and for a block's sums to stay in the processor's cache.
BLOCK_ENTRIES = 2**13

MassRange = tuple[float, float]


class HasPeaks(Protocol):
    @property
    def mz(self) -> Floats: ...

    @property
    def intensity(self) -> Floats: ...


@dataclass(frozen=True)
class Match:
    """`entry` is a place in the list that was indexed. The rest are squared cosines, from 0 to 1.

    `forward` counts every ion. `reverse` ignores those of the spectrum that the entry lacks.
    """

    entry: int
    score: float
    forward: float
    reverse: float


def weighted(masses: Ints, intensity: Floats) -> Floats:
    """Of length one. The root and the mass lift the small, heavy ions, which say most about a compound."""
    weights = masses * np.sqrt(intensity)
    return weights / (np.sqrt(weights @ weights) or 1)


class _Block:
    """Some entries' peaks, stored mass by mass, so that a search reads only the masses of its query."""

    def __init__(self, binned: list[tuple[Ints, Floats]]) -> None:
        ends = np.cumsum([0, *(len(masses) for masses, _ in binned)])
        masses = np.concatenate([masses for masses, _ in binned])
        weights = np.concatenate([weighted(*peaks) for peaks in binned], dtype=np.float32)
        by_mass = scipy.sparse.csr_array(
            (weights, masses, ends), shape=(len(binned), masses.max(initial=0) + 1)
        ).tocsc()
        self.starts, self.rows = by_mass.indptr.astype(np.int64), by_mass.indices.astype(np.uint16)
        self.weights = by_mass.data
        self.scan_starts = np.array([masses[:1].min(initial=LATEST_SCAN_START) for masses, _ in binned], dtype=np.uint8)

    def add_squares(self, low: int, high: int, sums: Floats) -> None:
        """Of the masses from `low` up to but not including `high`."""
        peaks = slice(*(self.starts[min(max(mass, 0), len(self.starts) - 1)] for mass in (low, high)))
        kernels.add_squares(self.rows[peaks], self.weights[peaks], sums)


class Index:
    """Searches every entry, exactly. It reads `entries` once and keeps six bytes for each peak, and nothing else."""

    def __init__(self, entries: Iterable[HasPeaks]) -> None:
        binned = (at_nominal_mass(entry.mz, entry.intensity) for entry in entries)
        self._blocks: list[_Block] = []
        while some := list(islice(binned, BLOCK_ENTRIES)):
            self._blocks.append(_Block(some))
        self.scan_starts = np.concatenate([np.zeros(0, np.uint8), *(block.scan_starts for block in self._blocks)])
        self._width = max((len(block.starts) - 1 for block in self._blocks), default=1)
        self._whole_squares = self._squares(0, self._width)

    def __len__(self) -> int:
        return len(self.scan_starts)

    def search(
        self,
        mz: ArrayLike,
        intensity: ArrayLike,
        *,
        top: int = 5,
        mz_range: MassRange | None = None,
        reverse: bool = False,
    ) -> list[Match]:
        """The best matches, best first, among the entries that share an ion with the spectrum.

        `score` is 70 % forward and 30 % reverse, or with `reverse` the reverse match alone. Only masses that both
        sides scanned are compared: `mz_range` gives the spectrum's, and by default it begins at its first peak.
        """
        masses, sums = at_nominal_mass(mz, intensity)
        scanned = mz_range or (masses[:1].min(initial=LATEST_SCAN_START), np.inf)
        return self._search(masses, sums, scanned, self._squares_within(scanned), top, reverse)

    def search_many(
        self, spectra: Floats, first_mz: int, *, top: int = 5, mz_range: MassRange | None = None, reverse: bool = False
    ) -> list[list[Match]]:
        """As `search`, for each row of a matrix whose columns are the nominal masses from `first_mz` up.

        By default the columns are the range that was scanned. Cells below zero count as empty.
        """
        scanned = mz_range or (first_mz, first_mz + spectra.shape[1] - 1)
        squares = self._squares_within(scanned)
        matches = []
        for row in spectra:
            columns = np.flatnonzero(row > 0)
            sums = row[columns].astype(np.float64)
            matches.append(self._search(columns + first_mz, sums, scanned, squares, top, reverse))
        return matches

    def spectrum(self, entry: int) -> tuple[Ints, Floats]:
        """An entry's nominal masses and their intensities, with a base peak of 1."""
        block = self._blocks[entry // BLOCK_ENTRIES]
        return kernels.gather(block.starts, block.rows, block.weights, entry % BLOCK_ENTRIES)

    def _squares(self, low: int, high: int) -> Floats:
        sums = np.zeros(len(self))
        for number, block in enumerate(self._blocks):
            block.add_squares(low, high, sums[number * BLOCK_ENTRIES :])
        return sums

    def _squares_within(self, scanned: MassRange) -> Floats:
        """Each entry's squared length in a range. Few peaks lie outside it, so it is quicker to take those away."""
        low, high = round(scanned[0]), round(min(scanned[1], self._width))
        squares = self._whole_squares - self._squares(0, low) - self._squares(high + 1, self._width)
        return np.where(squares > 1e-12, squares, np.inf)

    def _search(
        self, masses: Ints, intensity: Floats, scanned: MassRange, squares: Floats, top: int, reverse: bool
    ) -> list[Match]:
        inside = (masses >= round(scanned[0])) & (masses <= np.round(scanned[1]))
        masses = masses[inside]
        query = weighted(masses, intensity[inside])
        sums = np.zeros((len(self), 2))
        for number, block in enumerate(self._blocks):
            kernels.accumulate(block.starts, block.rows, block.weights, masses, query, sums[number * BLOCK_ENTRIES :])
        from_each_peak = np.append(np.cumsum(query[::-1] ** 2)[::-1], 0)
        from_each_start = from_each_peak[np.searchsorted(masses, np.arange(LATEST_SCAN_START + 1))]
        tiny = np.finfo(np.float64).tiny
        overlap = sums[:, 0] ** 2 / squares
        forwards = np.minimum(overlap / (from_each_start[self.scan_starts] + tiny), 1)
        reverses = np.minimum(overlap / (sums[:, 1] + tiny), 1)
        scores = reverses if reverse else FORWARD_SHARE * forwards + (1 - FORWARD_SHARE) * reverses
        return [
            Match(int(at), float(scores[at]), float(forwards[at]), float(reverses[at])) for at in _best(scores, top)
        ]


def _best(scores: Floats, top: int) -> Ints:
    """The places of the highest scores above zero. Of equal scores, the earlier entry comes first."""
    least = np.partition(scores, -top)[-top] if 0 < top < len(scores) else 0
    places = np.flatnonzero(scores >= least if least > 0 else scores > 0)
    return places[np.argsort(-scores[places], kind="stable")[: max(top, 0)]]

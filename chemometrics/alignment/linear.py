"""Linear alignment of two runs by the similarity of their spectra."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chemometrics.alignment.matrix import ScanMatrix, lengths, shared_masses
from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.errors import InputError

REACH_SCANS = 100
_BLOCK = 128
_MOST_STRETCH = 0.2


@dataclass(frozen=True, eq=False)
class Alignment:
    """Scan `i` of a run lies at the scan `positions[i]` of the other, which has `other_scans` scans.

    The shifts are in scans of the other run, at this run's first and last scan, beyond what the clocks say.
    """

    positions: Floats
    other_scans: int
    start_shift: float
    end_shift: float
    at_limit: bool = False

    @property
    def covered(self) -> Bools:
        """The scans for which the other run has a counterpart."""
        return (self.positions > -0.5) & (self.positions < self.other_scans - 0.5)

    @property
    def nearest(self) -> Ints:
        return np.clip(np.rint(self.positions), 0, self.other_scans - 1).astype(np.int64)

    def resample(self, values: Floats) -> Floats:
        """The other run's `values`, one row a scan, interpolated at this run's scans."""
        positions = np.clip(self.positions, 0, self.other_scans - 1)
        before = np.floor(positions).astype(np.int64)
        share = (positions - before).reshape(-1, *[1] * (values.ndim - 1))
        return values[before] * (1 - share) + values[np.minimum(before + 1, self.other_scans - 1)] * share


def align(run: ScanMatrix, other: ScanMatrix, *, reach: int = REACH_SCANS, fractional: bool = True) -> Alignment:
    """The straight line along which the two runs' spectra agree best; either end may move by `reach` scans.

    The search starts from equal times, so the runs may differ in start, length and scan rate.
    """
    by_clock = _same_times(run, other)
    masses = shared_masses(run, other)
    centres = np.rint(by_clock).astype(np.int64)
    band = _band(_weighted(run, masses), _weighted(other, masses), centres, reach)
    worth = _worth_of_stretch(band, float(by_clock[-1] - by_clock[0]))
    start, end = _best_line(band, worth)
    at_limit = max(abs(start), abs(end)) >= reach - 1
    first, last = _refined(band, by_clock - centres, start, end, worth) if band.any() else (0.0, 0.0)
    if not fractional:
        first, last = float(round(first)), float(round(last))
    return Alignment(by_clock + np.linspace(first, last, run.scans), other.scans, first, last, at_limit)


def _same_times(run: ScanMatrix, other: ScanMatrix) -> Floats:
    first, last = other.times_s[0], other.times_s[-1]
    if min(run.scans, other.scans) < 3 or first == last:
        raise InputError("A run of fewer than three scans cannot be aligned.")
    if run.times_s[-1] <= first or last <= run.times_s[0]:
        raise InputError(
            f"The runs share no time: one covers {run.times_s[0]:.0f} to {run.times_s[-1]:.0f} s, "
            f"the other {first:.0f} to {last:.0f} s."
        )
    beyond = (run.times_s - np.clip(run.times_s, first, last)) * (other.scans - 1) / (last - first)
    return np.interp(run.times_s, other.times_s, np.arange(other.scans)) + beyond


def _weighted(run: ScanMatrix, masses: Ints) -> Floats:
    """Spectra whose length grows with the logarithm of their signal, so that peaks outvote empty baseline."""
    spectra = run.above_baseline().at_masses(masses)
    size = np.maximum(lengths(spectra), 1e-300)
    usual = max(float(np.quantile(size, 0.25)), float(size.max()) * 1e-5)
    return spectra * (np.log1p(size / usual) / size)[:, None]


def _band(spectra: Floats, others: Floats, centres: Ints, reach: int) -> Floats:
    """Dot products of each scan with those within `reach` of its centre; shape (scans, 2 x reach + 1)."""
    band = np.zeros((len(spectra), 2 * reach + 1))
    for first in range(0, len(spectra), _BLOCK):
        rows = slice(first, first + _BLOCK)
        columns = centres[rows, None] + np.arange(-reach, reach + 1)
        inside = (columns >= 0) & (columns < len(others))
        if inside.any():
            low, high = columns[inside].min(), columns[inside].max()
            products = spectra[rows] @ others[low : high + 1].T
            found = np.take_along_axis(products, np.clip(columns, low, high) - low, axis=1) * inside
            # Less each row's mean, a scan that falls off the end of the other run neither gains nor loses.
            means = found.sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
            band[rows] = (found - means[:, None]) * inside
    return band


def _worth_of_stretch(band: Floats, span: float) -> Callable[[Floats], Floats]:
    """The factor by which a line's total is multiplied, from its stretch in scans."""
    tops, along = band.max(axis=1), np.linspace(0, 1, len(band))
    weights = np.maximum(tops - 4 * np.quantile(tops, 0.4), 0) ** 2 + 1e-12
    spread = np.sqrt(np.cov(along, aweights=weights, bias=True))
    # Shared peaks that lie close together say nothing of stretch, which must then earn its place.
    cost = 0.2 * np.exp(-spread / 0.05) / (band.shape[1] // 2)

    def worth(stretch: Floats) -> Floats:
        # Without the root, a line would gain by crowding scans onto the other run's apexes.
        factor = np.sqrt(np.maximum(1 + stretch / span, 0)) * (1 - cost * np.abs(stretch))
        return factor * (np.abs(stretch) <= _MOST_STRETCH * span)

    return worth


def _best_line(band: Floats, worth: Callable[[Floats], Floats]) -> tuple[int, int]:
    """Try every whole shift, with every small stretch and every third large one.

    A line is a few vertical pieces, each a difference of two running sums.
    """
    scans, width = band.shape
    running = np.vstack([np.zeros(width), np.cumsum(band, axis=0)])
    stretches = np.arange(1 - width, width)
    stretches = stretches[(np.abs(stretches) <= 12) | (stretches % 3 == 0)]
    totals, starts = np.zeros(len(stretches)), np.zeros(len(stretches), dtype=np.int64)
    for number, stretch in enumerate(stretches.tolist()):
        steps, choices = abs(stretch), width - abs(stretch)
        edges = np.minimum(np.ceil((np.arange(steps) + 0.5) * (scans - 1) / max(steps, 1)), scans).astype(np.int64)
        lowest = max(0, -stretch)
        columns = lowest + np.sign(stretch) * np.arange(steps + 1)
        pieces = np.lib.stride_tricks.sliding_window_view(running, choices, axis=1)
        total = (pieces[np.append(edges, scans), columns] - pieces[np.append(0, edges), columns]).sum(axis=0)
        totals[number], starts[number] = total.max(), lowest + total.argmax()
    if totals.max() <= 0:
        return 0, 0
    best = int(np.argmax(totals * worth(stretches.astype(np.float64))))
    start = int(starts[best]) - width // 2
    return start, start + int(stretches[best])


def _refined(
    band: Floats, remainders: Floats, start: int, end: int, worth: Callable[[Floats], Floats]
) -> tuple[float, float]:
    """The best line near the whole one, reading the band between scans off a quadratic spline."""
    scans, width = band.shape
    rows, along = np.arange(scans), np.linspace(0, 1, scans)

    def total(shifts: Floats) -> float:
        at = np.clip(remainders + shifts[0] + (shifts[1] - shifts[0]) * along + width // 2, 1, width - 2)
        column = np.rint(at).astype(np.int64)
        part = at - column
        before, middle, after = (band[rows, column + step] for step in (-1, 0, 1))
        values = before * (0.5 - part) ** 2 / 2 + middle * (0.75 - part**2) + after * (0.5 + part) ** 2 / 2
        return float(values.sum() * worth(np.diff(shifts))[0])

    best = np.array([start, end], dtype=np.float64)
    moves = np.array([(0, 0), (1, 1), (-1, -1), (1, -1), (-1, 1), (1, 0), (-1, 0), (0, 1), (0, -1)])
    for size in np.repeat(0.5 ** np.arange(1, 7), 2):
        best = max(best + size * moves, key=total)
    return float(best[0]), float(best[1])

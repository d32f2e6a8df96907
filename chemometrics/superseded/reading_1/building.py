"""The checks that every reader's numbers pass on their way to becoming a `Run`."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.run import Run, nominal_mass
from chemometrics.superseded.reading_1 import limits

# The largest intensity that Agilent's 14-bit mantissa and 2-bit exponent can hold.
AGILENT_CEILING = 16383.0 * 8**3
# Baseline subtraction leaves shallow negative values. Deeper ones mean overflow or damage.
DEEPEST_NEGATIVE_SHARE = 0.01
EARLIEST_TIME_S = -60.0


def point_positions(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of `range(start, start + count)` for each scan."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


class Scans:
    """Gathers scans one at a time, and stops at the limits before memory runs out."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self._mz: list[NDArray] = []
        self._intensity: list[NDArray] = []
        self._points = 0

    def make_room(self, points: int) -> None:
        limits.check_counts(len(self.times) + 1, self._points + points)

    def add(self, time: float, mz: NDArray, intensity: NDArray) -> None:
        self.make_room(len(mz))
        self._points += len(mz)
        self.times.append(time)
        self._mz.append(mz)
        self._intensity.append(intensity)

    def points(self) -> tuple[Ints, Floats, Floats]:
        """The number of points in each scan, then all m/z values and all intensities."""
        return (
            np.array([len(mz) for mz in self._mz], dtype=np.int64),
            np.concatenate([np.empty(0), *self._mz], dtype=np.float64),
            np.concatenate([np.empty(0), *self._intensity], dtype=np.float64),
        )


def build_run(
    format: str,
    times_s: ArrayLike,
    counts: Ints,
    mz: Floats,
    intensity: Floats,
    *,
    warnings: Iterable[str] = (),
    sample_name: str = "",
    acquired_at: datetime | None = None,
    saturation_level: float | None = None,
) -> Run:
    """A valid run from what a file holds. Each repair adds a warning; what cannot be repaired is refused."""
    times = np.asarray(times_s, dtype=np.float64)
    notes = list(warnings)
    limits.check_counts(len(times), len(mz))
    _check_times(times)
    _check_points(counts, mz, intensity)

    if (at_zero := mz == 0).any():
        if carrying := np.count_nonzero(intensity[at_zero]):
            notes.append(f"Points at m/z 0 were left out: {carrying:,}.")
        counts = np.bincount(np.repeat(np.arange(len(times)), counts)[~at_zero], minlength=len(times))
        mz, intensity = mz[~at_zero], intensity[~at_zero]
    if not len(mz):
        raise InputError("Every scan is empty: the file holds no mass spectra.")
    if (lowest := intensity.min()) < 0:
        if -lowest > DEEPEST_NEGATIVE_SHARE * intensity.max():
            raise InputError(
                f"Scan {_scan_number(counts, intensity == lowest)} has a negative intensity, {lowest:g}, too deep to "
                "be left by baseline subtraction. Export the raw data again."
            )
        notes.append(f"Negative intensities were read as zero: {(intensity < 0).sum():,}, the lowest {lowest:g}.")
        intensity = np.maximum(intensity, 0.0)

    if (np.diff(times) < 0).any():
        notes.append("The scans were not in order of time, and were sorted.")
        order = np.argsort(times, kind="stable")
        points = point_positions((np.cumsum(counts) - counts)[order], counts[order])
        times, counts, mz, intensity = times[order], counts[order], mz[points], intensity[points]
    if repeats := np.count_nonzero(np.diff(times) == 0):
        notes.append(f"Scans that have the same time as the one before: {repeats:,}.")

    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    if saturation_level is None:
        saturation_level = _clipping_level(offsets, mz, intensity)
    if saturation_level is not None and (clipped := np.count_nonzero(intensity >= saturation_level)):
        notes.append(f"The detector is saturated at {saturation_level:,.0f} counts. Points at that level: {clipped:,}.")
    return Run(
        format, times, offsets, mz, intensity, tuple(notes), one_line(sample_name), acquired_at, saturation_level
    )


def one_line(text: str, length: int = 200) -> str:
    """Text from a file, fit to store and to show: no control characters, and not endless."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[: 10 * length]).split())[:length]


def header_text(raw: bytes) -> str:
    """A text field of a binary format that does not declare its encoding."""
    raw = raw.split(b"\0")[0]
    try:
        return one_line(raw.decode())
    except UnicodeDecodeError:
        return one_line(raw.decode("cp1252", "replace"))


def _check_times(times: Floats) -> None:
    if len(times) == 0:
        raise InputError("The file holds no scans.")
    if len(times) == 1:
        raise InputError("The file holds a single mass spectrum, not a run of spectra over time.")
    if (bad := ~((times >= EARLIEST_TIME_S) & (times <= limits.MAX_TIME_S))).any():
        scan = int(bad.argmax())
        raise InputError(f"Scan {scan + 1} has an impossible time, {times[scan]:g} s: the file is damaged.")
    if times.min() == times.max():
        raise InputError("All spectra have the same time, so they are a collection of spectra and not a run.")


def _check_points(counts: Ints, mz: Floats, intensity: Floats) -> None:
    if (bad := ~((mz >= 0) & (mz <= limits.MAX_MZ))).any():
        raise InputError(
            f"Scan {_scan_number(counts, bad)} has m/z {mz[bad.argmax()]:g}, outside the limits of 0 to "
            f"{limits.MAX_MZ:,}: the file is damaged."
        )
    if (bad := ~(np.abs(intensity) <= limits.MAX_INTENSITY)).any():
        raise InputError(
            f"Scan {_scan_number(counts, bad)} has an intensity that is no measurement "
            f"({intensity[bad.argmax()]:g}): the file is damaged."
        )


def _scan_number(counts: Ints, marked: NDArray[np.bool_]) -> int:
    return int(np.searchsorted(np.cumsum(counts), marked.argmax(), side="right")) + 1


def _clipping_level(offsets: Ints, mz: Floats, intensity: Floats) -> float | None:
    """The tallest intensity, if it is Agilent's ceiling or one ion's peak stays at exactly that for three scans."""
    top = float(intensity.max())
    if top == AGILENT_CEILING:
        return top
    # Small whole counts repeat by chance, and no converter has fewer than 15 bits.
    if top < 2**15 - 1:
        return None
    at_top = np.flatnonzero(intensity == top)
    scans = np.searchsorted(offsets, at_top, side="right") - 1
    if len(np.unique(scans)) == len(offsets) - 1:
        return None  # Spectra scaled to their base peak, or a constant: not a clipped peak.
    cells = np.unique(nominal_mass(mz[at_top]) * (len(offsets) + 1) + scans)
    return top if (cells[2:] - cells[:-2] == 2).any() else None

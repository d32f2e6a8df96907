"""The checks that every reader's numbers pass on their way to becoming a `Run`."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.series import in_series
from chemometrics.run import Run, nominal_mass, point_positions

# The largest intensity that Agilent's 14-bit mantissa and 2-bit exponent can hold.
AGILENT_CEILING = 16383.0 * 8**3
# Baseline subtraction leaves shallow negative values. Deeper ones mean overflow or damage.
DEEPEST_NEGATIVE_SHARE = 0.01
EARLIEST_TIME_S = -60.0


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
    totals: Floats | None = None,
    labels: Floats | None = None,
    mobilities: Floats | None = None,
) -> Run:
    """A valid run from what a file holds. Each repair adds a warning; what cannot be repaired is refused.

    The last three are what the file says of each scan, if anything: its summed intensity, and what `in_series` takes.
    """
    times = np.asarray(times_s, dtype=np.float64)
    notes = list(warnings)
    limits.check_counts(len(times), len(mz))
    _check_times(times)
    plausibility.check_pace(times)
    _check_points(counts, mz, intensity)

    if (at_zero := mz < plausibility.LIGHTEST_ION).any():
        if carrying := np.count_nonzero(intensity[at_zero]):
            notes.append(f"Points at m/z 0, where no ion lies, were left out: {carrying:,}.")
        counts, mz, intensity = _without(at_zero, counts, mz, intensity)
    if not len(mz):
        raise InputError("Every scan is empty: the file holds no mass spectra.")
    if totals is not None and (wrong := plausibility.contradicted(counts, mz, intensity, totals, notes)) is not None:
        counts, mz, intensity = _without(wrong, counts, mz, intensity)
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
        labels, mobilities = (None if said is None else said[order] for said in (labels, mobilities))

    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    if saturation_level is None:
        saturation_level = _clipping_level(offsets, mz, intensity)
    if saturation_level is not None and (clipped := np.count_nonzero(intensity >= saturation_level)):
        notes.append(f"The detector is saturated at {saturation_level:,.0f} counts. Points at that level: {clipped:,}.")
    named = one_line(sample_name), acquired_at
    return in_series(
        Run(format, times, offsets, mz, intensity, tuple(notes), *named, saturation_level), labels, mobilities
    )


def _without(dropped: NDArray[np.bool_], counts: Ints, mz: Floats, intensity: Floats) -> tuple[Ints, Floats, Floats]:
    kept = np.bincount(np.repeat(np.arange(len(counts)), counts)[~dropped], minlength=len(counts))
    return kept, mz[~dropped], intensity[~dropped]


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
    if len(mz):
        # Of a long run, a sample shows as well whether all lie in one narrow band.
        some = intensity[:: len(intensity) // 10_000 + 1]
        least = float(np.min(some, where=some > 0, initial=np.inf))
        plausibility.check_number_type(float(mz.max()), least, float(intensity.max()))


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

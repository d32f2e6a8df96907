"""Collects a file's spectra into flat arrays that grow in place, so that no point is ever held twice."""

from array import array
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.building import DEEPEST_NEGATIVE_SHARE, EARLIEST_TIME_S, one_line
from chemometrics.formats.xml_runs import NO_LEVEL, Acquisition, Header, Spectrum
from chemometrics.hrms import channels, series
from chemometrics.hrms.centroiding import centroid_scans, looks_like_profile
from chemometrics.hrms.resolution import check_resolution
from chemometrics.hrms.run import HrmsRun, offsets_of

# At 12 bytes each, these leave room to work within 2 GB.
MOST_POINTS = 130_000_000
# Beyond this many points, profiles are centroided as they are read.
MOST_PROFILE_POINTS = 60_000_000
CENTROID_EVERY_POINTS = 2_000_000
# Weak scans of profile data often have a lone point as their tallest. Centroids hardly ever look like a profile.
PROFILE_SHARE = 0.3


class Gatherer:
    def __init__(self, format: str, *, centroid: bool) -> None:
        self.format = format
        self.centroid = centroid
        self.notes: list[str] = []
        self.left_out: Counter[str] = Counter()
        self._mz, self._intensity = array("d"), array("f")
        self._counts: list[int] = []
        self._times: list[float] = []
        self._levels: list[int] = []
        self._unlevelled: list[bool] = []
        self._selected_ion: list[bool] = []
        self._acquisitions: list[Acquisition] = []
        self._votes: Counter[tuple[int, bool]] = Counter()
        self._settled_scans = self._settled_points = 0
        self._lowest = self._highest = self._highest_mz = 0.0
        self._least, self._at_zero = np.inf, 0

    def add(self, spectrum: Spectrum) -> None:
        if spectrum.kind in ("light", "reaction") or spectrum.level not in (1, 2, NO_LEVEL):
            self.left_out["UV spectra" if spectrum.kind == "light" else "scans that are neither MS1 nor MS2"] += 1
            return
        mz, intensity = self._checked(*spectrum.points(self._make_room))
        level = abs(spectrum.level)
        self._unlevelled.append(spectrum.level == NO_LEVEL)
        if not EARLIEST_TIME_S <= (time_s := spectrum.time_s()) <= limits.MAX_TIME_S:
            raise InputError(f"Scan {len(self._times) + 1} has an impossible time, {time_s:g} s: the file is damaged.")
        if len(mz) > 2:
            self._votes[level, looks_like_profile(mz, intensity)] += 1
        self._append(mz, intensity)
        self._counts.append(len(mz))
        self._times.append(time_s)
        self._levels.append(level)
        self._selected_ion.append(spectrum.kind == "sim")
        self._acquisitions.append(spectrum.acquisition())
        if not self.centroid and len(self._mz) > MOST_PROFILE_POINTS and (self._profile(1) or self._profile(2)):
            self.centroid = True
            self.notes.append(f"The profiles have over {MOST_PROFILE_POINTS:,} points, and were read as centroids.")
        if self.centroid and len(self._mz) - self._settled_points > CENTROID_EVERY_POINTS:
            self._centroid_the_latest()

    def to_run(self, header: Header) -> HrmsRun:
        if self.centroid:
            self._centroid_the_latest()
        self._note_the_data()
        times, taken = header.settled(np.array(self._times)), self._acquisitions
        offsets, mz, intensity = self._points()
        polarity = channels.polarities(taken)
        level = channels.levels(self._stated_levels(), np.array(self._selected_ion, bool), polarity, taken)
        self._check_ms1(times[level == 1], np.diff(offsets)[level == 1])
        if promoted := np.count_nonzero((level == 2) & (np.array(self._levels) == 1)):
            self.notes.append(f"Scans labelled MS1 that were read as all-ion MS2: {promoted:,}.")
        if dropped := np.count_nonzero(level == 0):
            self.left_out[
                "scans without an MS level" if any(self._unlevelled) else "selected-ion or reference scans"
            ] = int(dropped)
        if self.left_out:
            self.notes.append(f"Left out: {', '.join(f'{kind} ({n:,})' for kind, n in self.left_out.items())}.")
        precursor_mz, isolation = channels.precursors(level, taken)
        ranges, range_stated = _ranges(np.array([scan.mz_range for scan in taken]), level, offsets, mz)
        run = HrmsRun(
            self.format,
            times,
            offsets,
            mz,
            intensity,
            level,
            polarity,
            self._profile_scans(0) & (not self.centroid),
            ranges,
            precursor_mz,
            isolation,
            tuple(dict.fromkeys(header.notes() + self.notes)),
            one_line(header.sample_name),
            header.acquired_at,
        )
        order = np.argsort(times, kind="stable")
        kept = order[level[order] > 0]
        mobilities, voltages = np.array([(scan.mobility, scan.voltage) for scan in taken]).T
        run, firsts = series.without_mobility(run.select(kept), mobilities[kept])
        run = series.in_series(run, voltages[kept][firsts], range_stated[kept][firsts])
        check_resolution(run)
        return run

    def _stated_levels(self) -> Ints:
        """A scan that states none is left out, unless no MS1 scan does."""
        levels, unlevelled = np.array(self._levels, np.int64), np.array(self._unlevelled, bool)
        if unlevelled.any() and not (levels[~unlevelled] == 1).any():
            self.notes.append("No scan states its MS level. Those without a precursor were read as MS1.")
            return levels
        return np.where(unlevelled, 0, levels)

    def _points(self) -> tuple[Ints, Floats, NDArray[np.float32]]:
        """Without those that the file's own totals contradict."""
        counts, mz = np.array(self._counts, np.int64), np.frombuffer(self._mz)
        intensity, offsets = np.frombuffer(self._intensity, np.float32), offsets_of(counts)
        # The totals of MS2 scans are often those of before a threshold.
        totals = np.where(np.array(self._levels) == 1, [scan.total for scan in self._acquisitions], np.nan)
        wrong = plausibility.contradicted(counts, mz, intensity, totals, self.notes) if len(mz) else None
        if wrong is None:
            return offsets, mz, intensity
        return offsets - np.searchsorted(np.flatnonzero(wrong), offsets), mz[~wrong], intensity[~wrong]

    def _make_room(self, points: int) -> None:
        limits.check_counts(len(self._times) + 1, 0)
        if len(self._mz) + points > MOST_POINTS:
            raise InputError(f"The run has more points than the limit of {MOST_POINTS:,}. Export it with a threshold.")

    def _append(self, mz: NDArray, intensity: NDArray) -> None:
        self._mz.frombytes(mz.astype(np.float64, copy=False).tobytes())
        self._intensity.frombytes(intensity.astype(np.float32, copy=False).tobytes())

    def _checked(self, mz: NDArray, intensity: NDArray) -> tuple[NDArray, NDArray]:
        if not len(mz):
            return mz, intensity
        where = f"Scan {len(self._times) + 1}"
        if not 0 <= mz.min() <= mz.max() <= limits.MAX_MZ:
            raise InputError(f"{where} has an m/z outside the limits of 0 to {limits.MAX_MZ:,}: the file is damaged.")
        lowest, highest = float(intensity.min()), float(intensity.max())
        if not -limits.MAX_INTENSITY <= lowest <= highest <= limits.MAX_INTENSITY:
            raise InputError(f"{where} has an intensity that is no measurement: the file is damaged.")
        self._lowest, self._highest = min(self._lowest, lowest), max(self._highest, highest)
        if (mz[1:] < mz[:-1]).any():
            order = np.argsort(mz, kind="stable")
            mz, intensity = mz[order], intensity[order]
        self._highest_mz = max(self._highest_mz, float(mz[-1]))
        if self._least > 1e8:
            self._least = min(self._least, float(intensity[intensity > 0].min(initial=highest)) or np.inf)
        first = np.searchsorted(mz, plausibility.LIGHTEST_ION)
        self._at_zero += int(np.count_nonzero(intensity[:first]))
        return mz[first:], np.maximum(intensity[first:], 0)

    def _profile(self, level: int) -> bool:
        return self._votes[level, True] > PROFILE_SHARE * (self._votes[level, True] + self._votes[level, False])

    def _profile_scans(self, first: int) -> Bools:
        return np.where(np.array(self._levels[first:]) == 1, self._profile(1), self._profile(2))

    def _centroid_the_latest(self) -> None:
        first, start = self._settled_scans, self._settled_points
        if (profile := self._profile_scans(first)).any():
            counts, mz, intensity = centroid_scans(
                offsets_of(np.array(self._counts[first:], np.int64)),
                np.frombuffer(self._mz)[start:],
                np.frombuffer(self._intensity, np.float32)[start:],
                profile,
            )
            del self._mz[start:], self._intensity[start:]
            self._append(mz, intensity)
            self._counts[first:] = counts.tolist()
        self._settled_scans, self._settled_points = len(self._counts), len(self._mz)

    def _note_the_data(self) -> None:
        plausibility.check_number_type(self._highest_mz, self._least, self._highest)
        if self._at_zero:
            self.notes.append(f"Points at m/z 0, where no ion lies, were left out: {self._at_zero:,}.")
        if -self._lowest > DEEPEST_NEGATIVE_SHARE * self._highest:
            raise InputError(
                f"The run has a negative intensity, {self._lowest:g}, too deep to be left by baseline subtraction. "
                "Export the raw data again."
            )
        if self._lowest < 0:
            self.notes.append(f"Negative intensities were read as zero, the lowest {self._lowest:g}.")
        pairs = zip(self._acquisitions, self._levels, strict=True)
        if any(scan.labelled_profile and level == 1 for scan, level in pairs) and not self._profile(1):
            self.notes.append("The spectra are labelled as profile data but hold centroids, and were read as such.")

    def _check_ms1(self, times: Floats, counts: NDArray) -> None:
        if not len(times):
            raise InputError(f"The {self.format} file holds no MS1 spectra. Export the run with its full scans.")
        if times.min() == times.max():
            raise InputError("The file holds a single mass spectrum or a collection, not a run of spectra over time.")
        plausibility.check_pace(times)
        if not counts.any() or self._highest == 0:
            raise InputError("Every MS1 scan is empty: the file holds no mass spectra.")


def _ranges(declared: Floats, level: NDArray, offsets: NDArray, mz: Floats) -> tuple[Floats, Bools]:
    """What each scan covered, and whether it says so. If not, that is all that any scan at its level holds."""
    unknown = ~(declared[:, 0] < declared[:, 1])
    # Some converters declare the scan's own first and last point, which says nothing of what was scanned.
    filled = np.flatnonzero(np.diff(offsets))
    own = np.column_stack([mz[offsets[filled]], mz[offsets[filled + 1] - 1]])
    unknown[filled] |= (np.abs(declared[filled] - own) < 1e-3).all(axis=1)
    for each in (1, 2):
        filled = np.flatnonzero((level == each) & (np.diff(offsets) > 0))
        seen = (mz[offsets[filled]].min(), mz[offsets[filled + 1] - 1].max()) if len(filled) else (0.0, 0.0)
        declared[unknown & (level == each)] = seen
    return declared, ~unknown

"""What a run has recorded, and so what it can say about a target."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.run import Run, nominal_mass, scan_totals
from chemometrics.signal.egh import FWHM_PER_SIGMA
from chemometrics.signal.noise import recording_threshold
from chemometrics.signal.widths import peak_widths
from chemometrics.targets import Target

MIN_SCANS = 7
_MOST_SELECTED_IONS = 40
_FULL_SCAN_POINTS = 10
_NEAREST_PEAKS = 7
_NEAR_S = 60.0
# The σ of a capillary column's peaks, for a run that holds none to go by.
_USUAL_SIGMA_S = 1.0


def scan_interval_s(times_s: Floats) -> float:
    """The mean time between two or more scans, never zero."""
    return max(float(times_s[-1] - times_s[0]) / (len(times_s) - 1), 1e-6)


@dataclass(frozen=True, eq=False)
class Coverage:
    """A run with the facts about it that every target needs."""

    run: Run
    threshold: float
    lowest_mass: int
    highest_mass: int

    @classmethod
    def of(cls, run: Run) -> Self:
        low, high = nominal_mass(np.array([run.mz.min(), run.mz.max()])).tolist() if len(run.mz) else (0, 0)
        return cls(run, 0.0 if run.single_trace else recording_threshold(run.intensity), low, high)

    @cached_property
    def totals(self) -> Floats:
        """The total ion current."""
        return scan_totals(self.run.offsets, self.run.intensity)

    @cached_property
    def _peaks(self) -> tuple[Floats, Floats]:
        level = self.totals.min() if self.run.single_trace else 0.0
        return peak_widths(self.run.times_s, self.totals - level, self.threshold)

    def usual_sigma_s(self, time_s: float) -> float:
        """The σ that a peak at this time would have, going by the run's nearest clear peaks."""
        times, widths = self._peaks
        nearest = np.argsort(np.abs(times - time_s), kind="stable")[:_NEAREST_PEAKS]
        if not len(nearest):
            return _USUAL_SIGMA_S
        sigma_s = float(np.median(widths[nearest])) / FWHM_PER_SIGMA
        # Peaks far from here may be much sharper than one here would be, and too low a limit is the worse mistake.
        is_far = abs(times[nearest[0]] - time_s) > _NEAR_S
        return max(sigma_s, min(3 * sigma_s, _USUAL_SIGMA_S)) if is_far else sigma_s

    def scans_near(self, time_s: float, radius_s: float) -> slice:
        first, last = np.searchsorted(self.run.times_s, [time_s - radius_s, time_s + radius_s]).tolist()
        return slice(first, last)

    def missing_ion(self, target: Target) -> str:
        """Which of the target's ions lies outside the recorded masses, in words; empty if none does."""
        if not len(self.run.mz):
            return "Not measured: the run holds no signal."
        for ion in target.ions:
            if not self.lowest_mass <= ion <= self.highest_mass:
                return f"Not measured: the run records m/z {self.lowest_mass} to {self.highest_mass}, not m/z {ion}."
        return ""

    def gap(self, target: Target, expected_rt_s: float, radius_s: float) -> str:
        """Why the run cannot tell whether the target is there, in words; empty if it can."""
        if missing := self.missing_ion(target):
            return missing
        times = self.run.times_s
        if not times[0] <= expected_rt_s <= times[-1]:
            return (
                f"Not measured: it is expected at {expected_rt_s:.1f} s, "
                f"outside the run's {times[0]:.1f} to {times[-1]:.1f} s."
            )
        window = self.scans_near(expected_rt_s, radius_s)
        near = self.scans_near(expected_rt_s, max(target.rt_tolerance_s, 2.0))
        if window.stop - window.start < MIN_SCANS or near.start == near.stop:
            return f"Not measured: the run has too few scans around {expected_rt_s:.1f} s to show a peak."
        if self._is_switched_off(near):
            return f"Not measured: the run's scans around {expected_rt_s:.1f} s are empty."
        if unselected := self._unselected_ions(target, near):
            return (
                f"Not measured: around {expected_rt_s:.1f} s the run monitors selected ions, not m/z {unselected[0]}."
            )
        return ""

    def _is_switched_off(self, scans: slice) -> bool:
        """Empty scans that border on full ones, as in a solvent delay. Under a threshold, scans thin out by degrees."""
        sizes = np.diff(self.run.offsets)
        if sizes[scans].any():
            return False
        before, after = sizes[: scans.start], sizes[scans.stop :]
        borders = [np.trim_zeros(before, "b")[-MIN_SCANS:], np.trim_zeros(after, "f")[:MIN_SCANS]]
        return all(border.min() >= _FULL_SCAN_POINTS for border in borders if len(border))

    def _unselected_ions(self, target: Target, scans: slice) -> list[int]:
        """Selected-ion monitoring shows as the same few masses in every scan."""
        offsets = self.run.offsets[scans.start : scans.stop + 1]
        sizes = np.diff(offsets)
        if self.run.selected_ions and sizes.any():
            # An ion that is selected and has no signal may be left out of the file, and then looks the same.
            recorded = set(nominal_mass(self.run.mz[offsets[0] : offsets[-1]]).tolist())
            return [ion for ion in target.ions if ion not in recorded]
        if len(sizes) < 3 or not 0 < sizes.min() == sizes.max() <= _MOST_SELECTED_IONS:
            return []
        masses = nominal_mass(self.run.mz[offsets[0] : offsets[-1]]).reshape(len(sizes), -1)
        return [ion for ion in target.ions if ion not in masses[0]] if (masses == masses[0]).all() else []

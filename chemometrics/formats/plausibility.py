"""Holds a run against itself and against what an instrument can do."""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.errors import InputError
from chemometrics.run import scan_totals

LIGHTEST_ION = 0.5
_FEWEST_TIMED = 20
# No run that ends within 100 s was scanned this fast, and none that lasts beyond six hours this slowly.
_FASTEST_PER_S, _SHORTEST_S = 25.0, 100.0
_SLOWEST_S, _LONGEST_S = 5.0, 6 * 3600.0
_FEWEST_TOTALS = 8
_WRONG_TYPE = (
    "The {} are not of the type of number that the file declares: they look like {}. Convert the run again, "
    "or with another program."
)


def pace_fault(times_s: Floats) -> str:
    """Why no instrument took scans at these times, in words; empty if one could have."""
    steps = np.diff(np.unique(times_s))
    if len(steps) < _FEWEST_TIMED:
        return ""
    step, end = float(steps.mean()), float(times_s.max())
    if step < 1 / _FASTEST_PER_S and end < _SHORTEST_S:
        return f"{1 / step:,.0f} scans a second, ending after {end:.1f} s, as if minutes had been called seconds"
    if step > _SLOWEST_S and end > _LONGEST_S:
        return f"a scan every {step:,.0f} s, ending after {end / 3600:.0f} hours, as if seconds had been called minutes"
    return ""


def check_pace(times_s: Floats) -> None:
    if fault := pace_fault(times_s):
        raise InputError(
            f"The unit of time is probably wrong: the file has {fault}. Export it again with the right unit."
        )


def seconds_per_step(times: Floats, units: tuple[float, ...], doubt: str, warnings: list[str]) -> float:
    """Of the `units` that the file leaves open, in seconds, the only one that gives a possible pace."""
    possible = [unit for unit in units if not pace_fault(times * unit)]
    steps = np.diff(np.unique(times))
    if len(possible) > 1 and len(steps) >= _FEWEST_TIMED:
        possible = [unit for unit in possible if 0.02 <= unit * np.median(steps) <= _SLOWEST_S]
    if len(possible) != 1:
        raise InputError(f"{doubt}, and the pace of its scans does not decide. Convert the run again.")
    name = {1.0: "seconds", 60.0: "minutes"}.get(possible[0], f"steps of {possible[0]:g} s")
    warnings.append(f"{doubt}. The times were read as {name}, since only that gives a possible pace of scans.")
    return possible[0]


def check_number_type(highest_mz: float, least: float, highest: float) -> None:
    """`least` and `highest` are of the intensities above zero."""
    if 0 < highest_mz < 1e-15:
        raise InputError(_WRONG_TYPE.format("m/z values", "whole numbers read as floating-point ones"))
    if 0 < highest < 1e-15:
        raise InputError(_WRONG_TYPE.format("intensities", "whole numbers read as floating-point ones"))
    # The bits of any floating-point count from a thousandth to 10¹² make a whole number in one of these bands.
    if least < highest and any(low < least and highest < high for low, high in ((9.8e8, 1.4e9), (4.56e18, 4.79e18))):
        raise InputError(_WRONG_TYPE.format("intensities", "floating-point numbers read as whole ones"))


def contradicted(counts: Ints, mz: Floats, intensity: NDArray, totals: Floats, warnings: list[str]) -> Bools | None:
    """The points that cannot be true by the `totals` that the file declares for its scans, if there are any.

    Makers sum in their own ways, so the totals are believed only as far as most scans bear them out.
    """
    offsets = np.append(0, np.cumsum(counts))
    sums = scan_totals(offsets, intensity)
    known = np.flatnonzero((totals > 0) & np.isfinite(totals) & (sums > 0))
    if len(known) < _FEWEST_TOTALS:
        return None
    expected = totals * np.median(sums[known] / totals[known])
    misses = sums[known] / expected[known] - 1
    leeway = max(5 * float(np.quantile(np.abs(misses), 0.8)), 1e-3)
    if leeway > 1:
        return None
    wrong, unexplained = np.zeros(len(mz), bool), int(np.count_nonzero(misses < -max(0.5, leeway)))
    for scan in known[misses > max(leeway, 0.05)].tolist():
        heights, excess = intensity[offsets[scan] : offsets[scan + 1]], sums[scan] - expected[scan]
        top = int(heights.argmax())
        too_tall = heights[top] > 1.5 * expected[scan] and heights[top] >= excess - leeway * expected[scan]
        matches = np.flatnonzero(np.abs(heights - excess) <= leeway * expected[scan])
        point = offsets[scan] + (top if too_tall else matches[0] if len(matches) == 1 else -1)
        if point >= offsets[scan] and _stands_alone(point, scan, offsets, mz, intensity):
            wrong[point] = True
        else:
            unexplained += excess > expected[scan]
    if unexplained:
        warnings.append(f"Scans whose points are far from the total that the file declares for them: {unexplained:,}.")
    if not wrong.any():
        return None
    first = int(wrong.argmax())
    warnings.append(
        f"Points that the file's own totals contradict were left out: {np.count_nonzero(wrong):,}, "
        f"the first at m/z {mz[first]:.4g} in scan {np.searchsorted(offsets, first, 'right'):,}."
    )
    return wrong


def _stands_alone(point: int, scan: int, offsets: Ints, mz: Floats, intensity: NDArray) -> bool:
    """A total may have overflowed under a real peak, whose ion is then strong in the scans around it too."""
    around = np.r_[
        offsets[max(scan - 2, 0)] : offsets[scan], offsets[scan + 1] : offsets[min(scan + 3, len(offsets) - 1)]
    ]
    return bool(intensity[around][np.abs(mz[around] - mz[point]) < 0.5].max(initial=0) < 0.1 * intensity[point])

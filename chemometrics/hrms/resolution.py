"""Tells unit-mass data, in which no formula could be found and so every suspect would seem absent."""

import numpy as np

from chemometrics.errors import InputError
from chemometrics.hrms.run import HrmsRun

_STEPS = {1.0: "are whole numbers", 0.1: "have one decimal", 0.05: "go in steps of 0.05", 0.01: "have two decimals"}
_STEPS |= {1 / 64: "go in steps of 1/64 or more"}
_FEWEST_MASSES = 20
_SCANS_TRIED = 200
_WIDEST_PPM, _WIDEST_DA = 60.0, 0.015


def check_resolution(run: HrmsRun) -> None:
    if fault := _rounding(run) or _scatter(run):
        raise InputError(
            f"The run is not of high resolution: its masses {fault}. No formula can be found in it. Export "
            "high-resolution data with all their digits, or analyse unit-mass data by their ions, as GC-MS is."
        )


def _rounding(run: HrmsRun) -> str:
    masses = np.unique(run.mz[:: len(run.mz) // 5000 + 1])
    if len(masses) < _FEWEST_MASSES:
        return ""
    # Single precision leaves a rounded mass off by up to a part in ten million.
    on_grid = (step for step in _STEPS if np.mean(abs(masses - step * np.round(masses / step)) < 2e-7 * masses) > 0.95)
    return _STEPS.get(next(on_grid, 0.0), "")


def _scatter(run: HrmsRun) -> str:
    """Of each scan's tallest ion: how far it moves to the next scan, and how wide it is."""
    moves, coarse = [], []
    for _, scans in run.ms1_series():
        for place in range(0, len(scans) - 1, len(scans) // _SCANS_TRIED + 1):
            (mz, intensity), (later, heights) = run.spectrum(scans[place]), run.spectrum(scans[place + 1])
            if not len(mz):
                continue
            top = int(intensity.argmax())
            near = np.flatnonzero((np.abs(later - mz[top]) < 0.5) & (heights > 0.3 * intensity[top]))
            if len(near):
                moves.append(np.abs(later[near] - mz[top]).min() / max(_WIDEST_DA, 1e-6 * _WIDEST_PPM * mz[top]))
            steps = np.diff(mz[max(top - 1, 0) : top + 2])
            even = len(steps) == 2 and 0.03 < steps.min() <= steps.max() < min(0.22, 1.2 * steps.min())
            coarse.append(even and intensity[top - 1 : top + 2].min() > 0.4 * intensity[top])
    if len(coarse) >= _FEWEST_MASSES and np.mean(coarse) > 0.6:
        return "are profiles of about one unit's width"
    steady = len(moves) < _FEWEST_MASSES or np.median(moves) <= 1
    return "" if steady else f"move by more than {_WIDEST_PPM:g} ppm from scan to scan"

"""Noise as a function of signal level, from replicate runs: binned locally linear regression with a gamma kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.run import Run, nominal_mass

WINDOW_SCANS = 8
BINS = 200
MIN_WINDOWS = 100
MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class NoiseModel:
    """The standard deviation of one scan's intensity at each of the rising `levels`."""

    levels: tuple[float, ...]
    deviations: tuple[float, ...]

    @overload
    def sd(self, level: float) -> float: ...
    @overload
    def sd(self, level: Floats) -> Floats: ...
    def sd(self, level: Floats | float) -> Floats | float:
        """Interpolated. Above the levels that were seen it grows as their square root, as counting noise does."""
        sd = np.interp(level, self.levels, self.deviations) * np.sqrt(np.maximum(level / self.levels[-1], 1))
        return sd if np.ndim(level) else float(sd)

    __call__ = sd

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(tuple(stored["levels"]), tuple(stored["deviations"]))


@dataclass(frozen=True)
class NoiseFit:
    """A model with its evidence: the binned points, the curve, and the leave-one-out error of each bandwidth tried."""

    model: NoiseModel
    levels: tuple[float, ...]
    deviations: tuple[float, ...]
    curve_levels: tuple[float, ...]
    curve: tuple[float, ...]
    bandwidths: tuple[float, ...]
    cv_errors: tuple[float, ...]
    bandwidth: float

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        series = ("levels", "deviations", "curve_levels", "curve", "bandwidths", "cv_errors")
        return cls(
            model=NoiseModel.from_dict(stored["model"]),
            bandwidth=stored["bandwidth"],
            **{name: tuple(stored[name]) for name in series},
        )


def fit_noise(runs: Sequence[Run]) -> NoiseFit:
    """Fit the noise model to two or more runs of one sample. Raises InputError for runs that cannot serve."""
    level, deviation = _levels_and_deviations(runs)
    # The highest levels are the apexes of peaks, where runs differ by injection and timing, and no baseline lies.
    usual = level <= np.quantile(level, 0.99)
    level, deviation = level[usual], deviation[usual]
    top = float(level.max())
    bins = np.rint(np.sqrt(level / top) * (BINS - 1)).astype(np.int64)
    counts, level_sums, sums, squares = (
        np.bincount(bins, weights)[np.unique(bins)] for weights in (np.ones(len(bins)), level, deviation, deviation**2)
    )
    grid, means = level_sums / counts, sums / counts
    if len(grid) < 2:
        raise InputError("These runs have one signal level only, so noise cannot be fitted against level.")
    bandwidths = top * np.geomspace(1e-4, 10, 31)
    errors = [left_out_error(grid, counts, sums, squares, bandwidth) for bandwidth in bandwidths]
    bandwidth = float(bandwidths[np.argmin(errors)])
    # Outside the levels seen, a local line could run to zero and make every blip a peak.
    curve_levels = np.unique(np.linspace(np.sqrt(grid[0]), np.sqrt(grid[-1]), 100) ** 2)
    curve = np.maximum(local_linear_weights(curve_levels, grid, counts, bandwidth) @ sums, means.min())
    model = NoiseModel(tuple(curve_levels.tolist()), tuple(curve.tolist()))
    return NoiseFit(
        model=model,
        levels=tuple(grid.tolist()),
        deviations=tuple(means.tolist()),
        curve_levels=model.levels,
        curve=model.deviations,
        bandwidths=tuple(bandwidths.tolist()),
        cv_errors=tuple(errors),
        bandwidth=bandwidth,
    )


def left_out_error(grid: Floats, counts: Floats, sums: Floats, squares: Floats, bandwidth: float) -> float:
    """The mean squared error of predicting each observation from all the others."""
    # The usual short cut divides by 1 - leverage, which is lost in rounding where an observation is alone in its bin.
    weights = local_linear_weights(grid, grid, counts - np.eye(len(grid)), bandwidth)
    with_own, own = weights @ sums, 1 + weights.diagonal()
    return float((squares * own**2 - 2 * with_own * own * sums + with_own**2 * counts).sum() / counts.sum())


def local_linear_weights(at: Floats, grid: Floats, counts: Floats, bandwidth: float) -> Floats:
    """The weight that one observation of each bin has in the estimate at each level; shape (at, grid).

    `counts` may differ from level to level, and then has that shape too.
    """
    # The gamma density of shape x/b + 1 and scale b, less the factors that are the same along a row.
    log_kernel = np.where(counts > 0, (at[:, None] * np.log(grid) - grid) / bandwidth, -np.inf)
    kernel = np.exp(log_kernel - log_kernel.max(axis=1, keepdims=True))
    kernel /= (kernel * counts).sum(axis=1, keepdims=True)
    mean = (kernel * counts) @ grid
    apart = grid - mean[:, None]
    spread = (kernel * apart**2 * counts).sum(axis=1)
    # Where one bin has all the weight there is no slope to estimate, and the added term makes the line level.
    return kernel * (1 + apart * ((at - mean) / (spread + 1e-6 * (at - mean) ** 2 + 1e-100))[:, None])


def _levels_and_deviations(runs: Sequence[Run]) -> tuple[Floats, Floats]:
    """For each ion and window with any signal: the mean level, and the scatter of single scans between runs."""
    times = _common_times(runs)
    masses = np.unique(np.concatenate([np.unique(nominal_mass(run.mz)) for run in runs]))
    if len(times) * int(masses[-1] - masses[0] + 1) > MAX_CELLS:
        raise InputError(f"These runs hold over {MAX_CELLS:,} scans × masses, too many for a noise model.")
    shape = (len(times) // WINDOW_SCANS, WINDOW_SCANS, len(masses))
    level, squares, total = np.zeros(shape[::2]), np.zeros(shape[::2]), np.zeros(shape)
    for run in runs:
        own_masses, matrix = run.binned()
        nearest = np.rint(np.interp(times, run.times_s, np.arange(run.scans))).astype(np.int64)
        shared = np.isin(masses, own_masses)
        cells = np.zeros((len(times), len(masses)))
        cells[:, shared] = matrix[np.ix_(nearest, masses[shared] - own_masses[0])]
        windows = cells.reshape(shape)
        means = windows.mean(axis=1)
        # A baseline that stands higher in one run than in the next is subtracted later, so it is not noise.
        windows -= means[:, None]
        level += means / len(runs)
        total += windows
        squares += (windows**2).sum(axis=1)
    scatter = squares - (total**2).sum(axis=1) / len(runs)
    usable = level > 0
    if usable.sum() < MIN_WINDOWS:
        raise InputError(
            "These runs record too little signal for a noise model. Choose longer runs, or do without one."
        )
    if np.mean(scatter[usable] > 1e-9 * squares[usable]) < 0.5:
        raise InputError("These runs do not differ, so they show no noise. Choose separate injections of one sample.")
    freedom = (WINDOW_SCANS - 1) * (len(runs) - 1)
    # The root of a variance with few degrees of freedom is too small on average, by about 1 / (4 × freedom).
    return level[usable], np.sqrt(np.maximum(scatter[usable], 0) / freedom) * (1 + 1 / (4 * freedom))


def _common_times(runs: Sequence[Run]) -> Floats:
    if len(runs) < 2:
        raise InputError(f"A noise model needs at least 2 replicate runs of one sample; {len(runs)} chosen.")
    if any(run.scans < 2 * WINDOW_SCANS or not len(run.mz) for run in runs):
        raise InputError(f"Each run for a noise model needs at least {2 * WINDOW_SCANS} scans, and some signal.")
    if any(run.single_trace for run in runs):
        raise InputError("A noise model is for mass spectra. The noise of one detector's trace is read from each run.")
    intervals = [float(np.median(np.diff(run.times_s))) for run in runs]
    if max(intervals) > 1.05 * min(intervals):
        raise InputError(
            f"These runs are not replicates: they take from {min(intervals):.3g} to {max(intervals):.3g} s a scan. "
            "Choose runs made with one instrument method."
        )
    start, end = max(run.times_s[0] for run in runs), min(run.times_s[-1] for run in runs)
    times = runs[0].times_s[(runs[0].times_s >= start) & (runs[0].times_s <= end)]
    if len(times) < max(2 * WINDOW_SCANS, min(run.scans for run in runs) / 2):
        raise InputError("These runs are not replicates: they share under half of their time range.")
    return times[: len(times) // WINDOW_SCANS * WINDOW_SCANS]

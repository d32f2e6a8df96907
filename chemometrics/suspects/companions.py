"""Ions that should rise and fall with a peak: its isotopes, its other adducts, and fragments in all-ion scans."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import log

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.suspects.likelihood import log_likelihood

# Heights beside that of the main ion.
RATIOS = np.geomspace(1e-3, 30, 61)
COELUTES_BY_CHANCE = 0.03
_LOG_RATIOS = np.log(RATIOS)
_WITH_NONE = np.concatenate([[0], RATIOS]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Companion:
    """The likelihood of an ion's trace if it has no part in the peak, and at each of `RATIOS`. The best is 1.

    Below the ratio `least_visible` it would be lost in the noise.
    """

    mz: float
    measured: bool
    without: float
    likelihood: Floats
    least_visible: float

    def given(self, prior: Floats) -> float:
        """The likelihood under a distribution over `RATIOS`."""
        return float(self.likelihood @ prior)

    @cached_property
    def ratio(self) -> float:
        weights = self.likelihood**4
        return float(np.exp(weights @ _LOG_RATIOS / weights.sum()))

    @cached_property
    def seen(self) -> float:
        """The probability that it visibly takes part in the peak, were that only a matter of chance."""
        visible = self.likelihood[RATIOS.searchsorted(self.least_visible) :]
        if not (self.measured and len(visible)):
            return 0.0
        evidence = COELUTES_BY_CHANCE * float(visible.mean())
        return evidence / (evidence + (1 - COELUTES_BY_CHANCE) * self.without)


def ratio_prior(ratio: float, log_sd: float) -> Floats:
    """A Student t on the log of the ratio, as shares of `RATIOS`."""
    return _rounded_prior(round(log(max(ratio, RATIOS[0])) * 25) / 25, round(log_sd * 25) / 25)


@lru_cache(maxsize=8192)
def _rounded_prior(log_ratio: float, log_sd: float) -> Floats:
    density = (1 + ((_LOG_RATIOS - log_ratio) / log_sd) ** 2 / 4) ** -2.5
    return density / density.sum()


def measure_companions(
    mz: Floats, measured: Bools, traces: Floats, signal: Floats, floor: Floats, noise: float
) -> list[Companion]:
    """`traces` has a row for each ion, over scans in which the main ion's peak is `signal`."""
    core = signal > 0.05 * signal.max()
    observed = traces / floor
    usual = floor[core].min()
    # Each ion may ride on chemical noise of its own: none, what lies beside the peak, or what runs through it.
    beside = _level(traces[:, ~core], usual) if (~core).any() else np.zeros(len(mz))
    through = np.minimum(_level(traces[:, core], usual), 2 * beside)
    baselines = np.stack([beside / 2, beside, through], axis=1).astype(np.float32)[:, :, None, None]
    expected = (baselines + _WITH_NONE[:, None] * signal[core].astype(np.float32)) / floor[core].astype(np.float32)
    fits = log_likelihood(observed[:, None, None, core], expected, 1.3 * noise).max(axis=1).astype(np.float64)
    fits[~measured] = 0
    likelihood = np.exp(np.maximum(fits - fits.max(axis=1, keepdims=True), -30))
    least = (np.maximum(usual, beside / 2) / signal.max()).tolist()
    rows = enumerate(likelihood)
    return [Companion(float(mz[i]), bool(measured[i]), float(row[0]), row[1:], least[i]) for i, row in rows]


def _level(traces: Floats, floor: float) -> Floats:
    """The median of each row or, for a row that is mostly empty, the level below the floor that would show so."""
    filled = (traces > 0).mean(axis=1)
    return np.maximum(np.sort(traces, axis=1)[:, traces.shape[1] // 2], floor * np.minimum(filled, 0.5) ** 0.2)

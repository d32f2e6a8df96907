"""Ranking for a pure spectrum from any instrument: the dot product, and a composite match after Stein and Scott."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled
from chemometrics.spectra.entry import at_nominal_mass
from chemometrics.spectra.index import LATEST_SCAN_START, Index, Match

CANDIDATES = 25
# One instrument's response is taken to differ from another's by m/z to at most this power.
STEEPEST_BIAS = 1.5


def identify(index: Index, mz: ArrayLike, intensity: ArrayLike, *, top: int = 5) -> list[Match]:
    """The dot product picks candidates from the whole library. Each `score` is the mean of that and the composite
    match: the first leans on the heavy ions, and the second sees the small differences between isomers."""
    masses, sums = at_nominal_mass(mz, intensity)
    matches = index.search(masses, sums, top=max(top, CANDIDATES))
    scores = [(match.score + composite(masses, sums, *index.spectrum(match.entry))) / 2 for match in matches]
    best = sorted(range(len(matches)), key=lambda place: -scores[place])[:top]
    return [replace(matches[place], score=scores[place]) for place in best]


@compiled
def composite(masses: Ints, intensity: Floats, entry_masses: Ints, entry_intensity: Floats) -> float:
    """The squared cosine of sqrt(m/z x intensity), averaged with how well the ratios of neighbouring peaks agree.

    Any smooth bias by mass is levelled first. The ratios count by the share of the spectrum's peaks that the entry has.
    """
    start = min(max(masses[0], entry_masses[0]), LATEST_SCAN_START)
    i, j = np.searchsorted(masses, start), np.searchsorted(entry_masses, start)
    ours, theirs = masses[i:], entry_masses[j:]
    x, y = np.maximum(intensity[i:] / intensity.max(), 1e-100), entry_intensity[j:] / entry_intensity.max()
    in_ours, in_theirs = _shared(ours, theirs)
    if not len(in_ours):
        return 0.0
    shared = ours[in_ours]
    bias = _mass_bias(shared, x[in_ours], y[in_theirs])
    x, y = x * np.exp(-bias / 2 * np.log(ours)), y * np.exp(bias / 2 * np.log(theirs))
    cosine = (shared * np.sqrt(x[in_ours] * y[in_theirs])).sum() ** 2 / ((ours * x).sum() * (theirs * y).sum())
    if len(shared) == 1:
        return min(cosine, 1.0)
    ratios = np.sqrt(x[in_ours] / y[in_theirs])
    steps = np.minimum(ratios[1:], ratios[:-1]) / np.maximum(ratios[1:], ratios[:-1])
    agreement = (shared[1:] * steps).sum() / shared[1:].sum()
    return min((len(ours) * cosine + len(shared) * agreement) / (len(ours) + len(shared)), 1.0)


@compiled
def _shared(ours: Ints, theirs: Ints) -> tuple[Ints, Ints]:
    """Where each of two ascending lists has the masses that both have."""
    places = np.empty((2, len(ours)), dtype=np.int64)
    j = found = 0
    for i in range(len(ours)):
        while j < len(theirs) and theirs[j] < ours[i]:
            j += 1
        if j < len(theirs) and theirs[j] == ours[i]:
            places[0, found], places[1, found] = i, j
            found += 1
    return places[0, :found], places[1, :found]


@compiled
def _mass_bias(masses: Ints, x: Floats, y: Floats) -> float:
    """The slope of log(x / y) on log(m/z). Small peaks are the less sure, and count less."""
    weights = np.sqrt(np.minimum(x, y))
    logs = np.log(masses)
    logs -= (weights * logs).sum() / weights.sum()
    slope = (weights * logs * np.log(x / y)).sum() / ((weights * logs**2).sum() + 1e-3)
    return min(max(slope, -STEEPEST_BIAS), STEEPEST_BIAS)

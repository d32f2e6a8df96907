"""Scaled subtraction of one run from another, scan by scan."""

from dataclasses import dataclass, replace

import numpy as np

from chemometrics.alignment.linear import Alignment, align
from chemometrics.alignment.matrix import ScanMatrix, lengths
from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.signal.noise import recording_threshold

SCALINGS = ("base-peak", "average")
LEEWAY_SCANS = 5


@dataclass(frozen=True, eq=False)
class Subtraction:
    """What is `left` of a run after `scales[i]` times the subtrahend's scan `partners[i]` was taken from scan `i`."""

    left: ScanMatrix
    alignment: Alignment
    partners: Ints
    scales: Floats


def subtract(
    run: ScanMatrix,
    subtrahend: ScanMatrix,
    *,
    scaling: str = "base-peak",
    leeway: int = LEEWAY_SCANS,
    threshold: float | None = None,
    alignment: Alignment | None = None,
) -> Subtraction:
    """Take from each scan the most similar of the subtrahend's scans within `leeway` of the aligned one.

    What falls under `threshold`, by default the least intensity that the run recorded, becomes zero. Scans and masses
    that the subtrahend does not cover stay as they are.
    """
    if scaling not in SCALINGS:
        raise InputError(f"The scaling must be {' or '.join(SCALINGS)}, not {scaling!r}.")
    alignment = alignment or align(run, subtrahend)
    others = subtrahend.at_masses(run.masses)
    partners = _most_similar(run.counts, others, alignment.nearest, leeway)
    taken = others[partners]
    if scaling == "base-peak":
        scans, base_peaks = np.arange(run.scans), taken.argmax(axis=1)
        here, there = run.counts[scans, base_peaks], taken[scans, base_peaks]
    else:
        here, there = run.counts @ (run.masses >= subtrahend.masses[0]), taken.sum(axis=1)
    scales = np.divide(here, there, out=np.zeros(run.scans), where=alignment.covered & (there > 0))
    taken *= scales[:, None]
    left = np.subtract(run.counts, taken, out=taken)
    left[left < (recording_threshold(run.counts) if threshold is None else threshold)] = 0
    return Subtraction(replace(run, counts=left, saturation_level=None), alignment, partners, scales)


def _most_similar(spectra: Floats, others: Floats, centres: Ints, leeway: int) -> Ints:
    # Nearest first, so that the aligned scan wins a tie.
    steps = np.array(sorted(range(-leeway, leeway + 1), key=abs))
    candidates = np.clip(centres[:, None] + steps, 0, len(others) - 1)
    products = np.empty(candidates.shape)
    for first in range(0, len(spectra), 32):
        rows = slice(first, first + 32)
        low, high = candidates[rows].min(), candidates[rows].max()
        products[rows] = np.take_along_axis(spectra[rows] @ others[low : high + 1].T, candidates[rows] - low, axis=1)
    cosines = products / np.maximum(lengths(others)[candidates] * lengths(spectra)[:, None], 1e-300)
    return candidates[np.arange(len(spectra)), cosines.round(12).argmax(axis=1)]

"""A library entry, and spectra at nominal mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_INTENSITY, MAX_MZ
from chemometrics.run import nominal_mass

CLASSES = ("drug", "adulterant", "internal marker", "diluent", "precursor", "other", "unclassified")


class Spectrum(NamedTuple):
    mz: Floats
    intensity: Floats


@dataclass(frozen=True, eq=False)
class Entry:
    """A compound's spectrum. With `replicates`, `mz` and `intensity` are their mean at nominal mass."""

    name: str
    mz: Floats
    intensity: Floats
    inchikey: str = ""
    formula: str = ""
    rt_s: float | None = None
    retention_index: float | None = None
    relative_retention: float | None = None
    compound_class: str = "unclassified"
    cas: str = ""
    synonyms: tuple[str, ...] = ()
    comment: str = ""
    replicates: tuple[Spectrum, ...] = ()

    @property
    def spectra(self) -> tuple[Spectrum, ...]:
        """Every spectrum that was measured."""
        return self.replicates or (Spectrum(self.mz, self.intensity),)


def checked(mz: ArrayLike, intensity: ArrayLike) -> Spectrum:
    """The peaks as arrays. Raises InputError if they cannot be those of a mass spectrum."""
    mz, intensity = np.asarray(mz, dtype=np.float64), np.asarray(intensity, dtype=np.float64)
    if mz.ndim != 1 or mz.shape != intensity.shape:
        raise InputError("A spectrum needs one intensity for each m/z value.")
    if len(mz) and not (mz.min() >= 0 and mz.max() <= MAX_MZ):
        raise InputError(f"An m/z value is not between 0 and {MAX_MZ:,}.")
    if len(mz) and not (intensity.min() >= 0 and intensity.max() <= MAX_INTENSITY):
        raise InputError(f"An intensity is not between 0 and {MAX_INTENSITY:g}.")
    return Spectrum(mz, intensity)


def at_nominal_mass(mz: ArrayLike, intensity: ArrayLike) -> tuple[Ints, Floats]:
    """The nominal masses that hold anything, ascending, and the summed intensity of each."""
    mz, intensity = checked(mz, intensity)
    sums = np.bincount(nominal_mass(mz), intensity).astype(np.float64, copy=False)
    sums[:1] = 0
    masses = np.flatnonzero(sums)
    return masses, sums[masses]


def on_common_masses(spectra: Sequence[Spectrum]) -> tuple[Ints, Floats]:
    """The nominal masses that any of the spectra holds, and the matrix of shape (spectra, masses)."""
    binned = [at_nominal_mass(*spectrum) for spectrum in spectra]
    masses = np.unique(np.concatenate([own for own, _ in binned]))
    matrix = np.zeros((len(binned), len(masses)))
    for row, (own, sums) in zip(matrix, binned, strict=True):
        row[np.searchsorted(masses, own)] = sums
    return masses, matrix


def mean_spectrum(spectra: Sequence[Spectrum]) -> Spectrum:
    """The mean at nominal mass, in which each spectrum counts the same; its base peak is 999."""
    masses, matrix = on_common_masses(spectra)
    mean = unit_rows(matrix).mean(axis=0)
    return Spectrum(masses.astype(np.float64), 999 * mean / mean.max())


def unit_rows(matrix: Floats) -> Floats:
    """Each row at length one. Raises InputError if a row holds nothing."""
    tallest = matrix.max(axis=1, keepdims=True, initial=0)
    if not tallest.all():
        raise InputError("A spectrum has no peaks.")
    scaled = matrix / tallest
    return scaled / np.linalg.norm(scaled, axis=1, keepdims=True)

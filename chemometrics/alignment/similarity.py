"""How alike two whole runs are, and where they differ."""

from dataclasses import dataclass

import numpy as np

from chemometrics.alignment.linear import Alignment
from chemometrics.alignment.matrix import ScanMatrix, lengths, shared_masses, unit_rows
from chemometrics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Difference:
    """Two runs compared at each scan where both hold ions.

    `component` is the mean cosine of the spectra, and ignores amounts; `quantitative` is the cosine of all the
    intensities. For each scan there is the `ratio` of the first spectrum's length to the second's, their mean `size`
    and their `cosine`.
    """

    component: float
    quantitative: float
    times_s: Floats
    ratio: Floats
    size: Floats
    cosine: Floats


def difference(run: ScanMatrix, other: ScanMatrix, alignment: Alignment) -> Difference:
    masses, covered = shared_masses(run, other), alignment.covered
    here, there = run.at_masses(masses)[covered], alignment.resample(other.at_masses(masses))[covered]
    products, first, second = np.einsum("ij,ij->i", here, there), lengths(here), lengths(there)
    both = (first > 0) & (second > 0)
    cosine = np.minimum(products[both] / (first * second)[both], 1)
    return Difference(
        component=float(cosine.sum() / max(int(((first > 0) | (second > 0)).sum()), 1)),
        quantitative=float(min(products.sum() / max(np.sqrt((first @ first) * (second @ second)), 1e-300), 1)),
        times_s=run.times_s[covered][both],
        ratio=first[both] / second[both],
        size=(first + second)[both] / 2,
        cosine=cosine,
    )


def correlation_image(run: ScanMatrix, other: ScanMatrix, pixels: int = 300) -> tuple[Floats, Floats, Floats]:
    """Times of the run, times of the other, and the cosine of every pair of their spectra above the baseline.

    Neighbouring scans are summed until neither side has more than `pixels`.
    """
    masses = shared_masses(run, other)

    def pooled(matrix: ScanMatrix) -> tuple[Floats, Floats]:
        firsts = np.arange(0, matrix.scans, -(-matrix.scans // pixels))
        times_s = np.add.reduceat(matrix.times_s, firsts) / np.diff(firsts, append=matrix.scans)
        return times_s, unit_rows(np.add.reduceat(matrix.above_baseline().at_masses(masses), firsts))

    (times_s, spectra), (other_times_s, others) = pooled(run), pooled(other)
    return times_s, other_times_s, np.clip(spectra @ others.T, 0, 1)

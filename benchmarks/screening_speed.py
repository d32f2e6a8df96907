"""CPU time to screen a real run, beside PyMassSpec; and to align and subtract two runs of 2,760 scans × 511 masses.

The peers are PyMassSpec's smoothing, top-hat, Biller-Biemann and area steps, which search no library; and the paper's
alignment and subtraction written plainly with NumPy. Install PyMassSpec first: it is no dependency of the project.

python -m benchmarks.screening_speed
"""

import time

import numpy as np

from benchmarks import REFERENCE_DATA
from benchmarks.screening_subtraction import another_injection, drug_library, load
from benchmarks.timing import cpu_s
from chemometrics.alignment import ScanMatrix, subtract
from chemometrics.arrays import Floats
from chemometrics.components import screen
from chemometrics.formats import read_run
from chemometrics.run import Run

STANDARDS = REFERENCE_DATA / "gcms" / "amdis" / "standards.CDF"
SCANS, MASSES, W, LEEWAY = 2760, 511, 50, 5


def pymassspec_s() -> float:
    """With the settings of its tutorial. Reading and binning are not counted."""
    from pyms.BillerBiemann import BillerBiemann, num_ions_threshold, rel_threshold
    from pyms.IntensityMatrix import IntensityMatrix
    from pyms.Noise.SavitzkyGolay import savitzky_golay
    from pyms.Peak.Function import peak_sum_area
    from pyms.TopHat import tophat

    run = load("amdis/standards.CDF")
    matrix = IntensityMatrix(run.times_s.tolist(), run.masses.tolist(), run.counts)
    start = time.process_time()
    for column in range(len(run.masses)):
        matrix.set_ic_at_index(column, tophat(savitzky_golay(matrix.get_ic_at_index(column)), struct="1.5m"))
    for peak in num_ions_threshold(rel_threshold(BillerBiemann(matrix, points=9, scans=2), percent=2), n=3, cutoff=1e4):
        peak.area = peak_sum_area(matrix, peak)
    return time.process_time() - start


def plainly(run: Run, other: Run) -> Floats:
    a, b = run.binned()[1], other.binned()[1]
    cosines = (a / np.linalg.norm(a, axis=1, keepdims=True)) @ (b / np.linalg.norm(b, axis=1, keepdims=True)).T

    def line(x: int, y: int, scans: np.ndarray) -> np.ndarray:
        stretch = (SCANS - 1 - 2 * W - y + x) / (SCANS - 1 - 2 * W + y - x)
        return np.clip(np.rint(W - x + (scans - W - x) * stretch).astype(int), 0, SCANS - 1)

    def total(ends: tuple[int, int]) -> float:
        scans = np.arange(W + ends[0], SCANS - W + ends[1])
        return cosines[scans, line(*ends, scans)].mean()

    best = max(((x, y) for x in range(-W, W + 1) for y in range(-W, W + 1)), key=total)
    for scan, centre in enumerate(line(*best, np.arange(SCANS))):
        first = max(centre - LEEWAY, 0)
        taken = b[first + cosines[scan, first : centre + LEEWAY + 1].argmax()]
        a[scan] = np.maximum(a[scan] - taken * a[scan, taken.argmax()] / taken.max(), 0)
    return a


def cut(matrix: ScanMatrix) -> Run:
    """The first 2,760 scans and 511 masses, with every cell a point: the slowest case."""
    masses = np.arange(MASSES) + matrix.masses[0]
    counts = matrix.at_masses(masses, slice(SCANS)) + 1
    offsets = np.arange(SCANS + 1) * MASSES
    return Run("tissue", matrix.times_s[:SCANS], offsets, np.tile(masses, SCANS).astype(float), counts.ravel())


def main() -> None:
    tissue = load("formats/tissue.D")
    run, other = cut(tissue), cut(another_injection(tissue, np.random.default_rng(0)))
    ours = cpu_s(lambda: subtract(ScanMatrix.of(run), ScanMatrix.of(other)))
    peer = cpu_s(lambda: plainly(run, other), 1)
    print(f"Bin, align and subtract: {ours:.2f} s; plainly in NumPy {peer:.2f} s ({peer / ours:.1f} times as long)")

    library = drug_library()
    ours = cpu_s(lambda: screen(ScanMatrix.of(read_run(STANDARDS)), library))
    print(f"Read standards.CDF, find its components and search {len(library.entries):,} spectra: {ours:.2f} s")
    peer = pymassspec_s()
    print(f"PyMassSpec's four steps: {peer:.1f} s ({peer / ours:.0f} times as long)")


if __name__ == "__main__":
    main()

"""Peak detection in real electropherograms: beside the instrument, in negatives, near the noise, and its speed.

python -m benchmarks.peaks_electropherograms
"""

import csv
import time
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares
from scipy.signal import find_peaks, savgol_filter
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.electropherograms import Analysis, Electropherogram, Peak, analyse, read_electropherogram

DATA = REFERENCE_DATA / "ce"
LEAST_BP = 75
THRESHOLD_RFU = 50


@cache
def analysed(path: Path) -> Analysis:
    return analyse(read_electropherogram(path))


def instrument_peaks(folder: Path) -> list[tuple[str, int, int, float, float]]:
    """File, channel, scan, height and size."""
    with (folder / "instrument-peaks.csv").open() as table:
        rows = [
            (row["file"], int(row["channel"]), int(row["scan"]), float(row["height"]), float(row["size_bp"]))
            for row in csv.DictReader(table)
        ]
    return [row for row in rows if row[-1] >= LEAST_BP]


def agreement(folder: Path) -> tuple[int, int]:
    """How many of the instrument's peaks are found within 2 scans and 0.5 bp, and of how many."""
    found = [
        any(
            peak.channel == channel and abs(peak.scan - scan) <= 2 and abs((peak.size_bp or 0) - size_bp) <= 0.5
            for peak in analysed(folder / name).peaks
            if peak.probability > 0.5
        )
        for name, channel, scan, _, size_bp in instrument_peaks(folder)
    ]
    return sum(found), len(found)


def false_peaks(negative: Analysis) -> list[Peak]:
    """Whatever is probable in a negative, outside the size standard's dye."""
    assert negative.sizing
    peaks = [peak for peak in negative.peaks if peak.channel != negative.sizing.channel]
    return [peak for peak in peaks if peak.probability > 0.5 and (peak.size_bp or 0) >= LEAST_BP]


def by_threshold(run: Electropherogram, least_rfu: float) -> list[tuple[int, int, float]]:
    """The usual rule: smooth lightly, take off the baseline, and keep each maximum over the threshold."""
    peaks = []
    for dye, trace in enumerate(run.traces):
        level = savgol_filter(trace, 9, 2) - median_filter(trace, 101)
        scans = find_peaks(level, height=least_rfu, prominence=least_rfu / 2, distance=6)[0]
        peaks += [(dye + 1, int(scan), float(level[scan])) for scan in scans]
    return peaks


@dataclass(frozen=True)
class Dilution:
    alleles: int
    found: int
    false: int
    found_by_threshold: int
    false_by_threshold: int
    found_at_equal_false: int


def scaled_down(sample: Path, negative: Path, median_rfu: float) -> Dilution:
    """A real run's traces, scaled so that its median allele has this height, on top of a real negative's.

    Alleles are the instrument's peaks of over 30 % of its 30th tallest. Its other peaks count neither way.
    """
    run, blank, sizing = read_electropherogram(sample), read_electropherogram(negative), analysed(negative).sizing
    assert sizing
    listed = [row[1:4] for row in instrument_peaks(sample.parent) if row[0] == sample.name and row[1] != sizing.channel]
    least = 0.3 * sorted(height for *_, height in listed)[-30]
    alleles = [row for row in listed if row[2] > least]
    added = (
        (run.traces - np.median(run.traces, axis=1, keepdims=True)) * median_rfu / np.median([a[2] for a in alleles])
    )
    added[sizing.channel - 1] = 0
    mixed = replace(blank, traces=(blank.traces + added).round())
    first = np.interp(LEAST_BP, sizing.sizes_bp, sizing.centres)

    def near(peak: tuple, others: list) -> bool:
        return any(peak[0] == other[0] and abs(peak[1] - other[1]) <= 3 for other in others)

    def false(peaks: list) -> list:
        return [peak for peak in peaks if peak[0] != sizing.channel and peak[1] >= first and not near(peak, listed)]

    def found(peaks: list) -> int:
        return sum(near(allele, peaks) for allele in alleles)

    ours = [(peak.channel, peak.scan) for peak in analyse(mixed).peaks if peak.probability > 0.5]
    usual, low = by_threshold(mixed, THRESHOLD_RFU), by_threshold(mixed, 10)
    equal_rfu = sorted(height for *_, height in false(low))[-1 - len(false(ours))]
    equal = [peak for peak in low if peak[2] > equal_rfu]
    return Dilution(len(alleles), found(ours), len(false(ours)), found(usual), len(false(usual)), found(equal))


def _optimiser_s(run: Electropherogram, analysis: Analysis) -> float:
    """The paper's second step alone, by SciPy: one non-linear fit for each probable peak."""

    def misfit(terms: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        height, centre, width, offset = terms
        return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + offset - y

    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        for peak in analysis.peaks:
            if peak.probability > 0.5:
                x = np.arange(max(peak.scan - 10, 0), min(peak.scan + 11, run.scans))
                least_squares(
                    misfit, [peak.height, peak.scan, 3, 0], method="lm", args=(x, run.traces[peak.channel - 1, x])
                )
    return time.process_time() - start


def main() -> None:
    found, listed = agreement(DATA)
    print(f"The instrument's peaks from {LEAST_BP} bp, within 2 scans and 0.5 bp: {found} of {listed}\n")
    for name in ("GF_neg.hid", "identifiler-negative.fsa"):
        heights = sorted(round(peak.height) for peak in false_peaks(analysed(DATA / name)))
        print(f"{name}: {len(heights)} probable peaks, of {heights} RFU")

    rows = [
        (name, rfu, *vars(scaled_down(DATA / name, DATA / "GF_neg.hid", rfu)).values())
        for name in ("GF_2800M.hid", "GF_NTD01.hid")
        for rfu in (80, 50, 35, 25, 15)
    ]
    header = ("Run", "Median RFU", "Alleles", "Found", "False", "At 50 RFU", "False", "Threshold with as many false")
    print("", tabulate(rows, header), sep="\n")

    times = []
    for path in sorted([*DATA.glob("*.hid"), *DATA.glob("*.fsa")]):
        start = time.process_time()
        analysis = analyse(run := read_electropherogram(path))
        ours, peer = time.process_time() - start, _optimiser_s(run, analysis)
        times.append((path.name, ours, peer, ours / peer))
    print(
        "",
        tabulate(times, ("Run", "Read and analyse (s)", "SciPy's fits alone (s)", "Ratio"), floatfmt=".2f"),
        sep="\n",
    )


if __name__ == "__main__":
    main()

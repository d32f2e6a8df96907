"""Untargeted detection in real runs: beside mzmine's features, on shuffled scans, on simulated spikes, and its speed.

    python -m benchmarks.peaks_untargeted [--peer-python PYTHON]

pyOpenMS (3.6) is no dependency: install it in another environment and name that environment's Python.
"""

import argparse
import csv
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.hrms import HrmsRun, read_hrms
from chemometrics.simulation.centroids import gaussian, with_traces
from chemometrics.simulation.tiling import tile
from chemometrics.untargeted import Feature, detect

DATA = REFERENCE_DATA / "lchrms"
# The table aligns two runs. These columns are those of the run at hand.
_COLUMN = "datafile:171103_PMA_TK_QC_04-4to5min.mzML:"
_PEER = """
import sys, time, numpy, pyopenms as oms
times_s, offsets, mz, intensity = numpy.load(sys.argv[1]).values()
run = oms.MSExperiment()
for time_s, first, end in zip(times_s, offsets, offsets[1:]):
    spectrum = oms.MSSpectrum()
    spectrum.setRT(float(time_s))
    spectrum.set_peaks((mz[first:end], intensity[first:end]))
    run.addSpectrum(spectrum)
start = time.process_time()
tracing = oms.MassTraceDetection()
settings = tracing.getDefaults()
settings.setValue("mass_error_ppm", 10.0)
settings.setValue("min_trace_length", 2.0)
tracing.setParameters(settings)
oms.ElutionPeakDetection().detectPeaks(tracing.run(run))
print(time.process_time() - start)
"""


def mzmine_features(folder: Path) -> list[tuple[float, float, float]]:
    """m/z, time and height."""
    with (folder / "untargeted-mzmine-features.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row[f"{_COLUMN}mz"]]
    return [
        (float(row[f"{_COLUMN}mz"]), 60 * float(row[f"{_COLUMN}rt"]), float(row[f"{_COLUMN}height"])) for row in rows
    ]


def probability_at(features: Iterable[Feature], mz: float, rt_s: float) -> float:
    """Of the likeliest feature within 10 ppm and 3 s."""
    return max((f.probability for f in features if abs(f.mz / mz - 1) <= 10e-6 and abs(f.rt_s - rt_s) <= 3), default=0)


def shuffled(run: HrmsRun, seed: int = 0) -> HrmsRun:
    """The same scans in random order: the same ions and the same noise, but no chromatography."""
    scans = run.ms1(run.polarities[0])
    return replace(scans.select(np.random.default_rng(seed).permutation(scans.scans)), times_s=scans.times_s)


def _probable(run: HrmsRun) -> list[Feature]:
    return [feature for feature in detect(run).features if feature.probability > 0.5]


def beside_mzmine(run: HrmsRun) -> None:
    features, theirs = detect(run).features, mzmine_features(DATA)
    missed = [(*row, p) for row in theirs if (p := probability_at(features, *row[:2])) <= 0.5]
    print(f"Of mzmine's {len(theirs)} features, {len(theirs) - len(missed)} are probable. The others:")
    print(tabulate(missed, ("m/z", "Time (s)", "Height", "Probability"), floatfmt=(".4f", ".1f", ".0f", ".2f")))
    floor = min(height for *_, height in theirs)

    def why(feature: Feature) -> str:
        if any(probability_at([feature], mz, rt_s) for mz, rt_s, _ in theirs):
            return "in mzmine's table"
        if feature.height + feature.baseline < floor:
            return f"lower than mzmine's lowest, {floor:,.0f}"
        if feature.relation:
            return f"{feature.relation} of a taller feature"
        return "other"

    reasons = Counter(why(feature) for feature in features if feature.probability > 0.5)
    print("", tabulate(reasons.most_common(), ("Our probable features", "Number")), sep="\n")


def spikes(run: HrmsRun) -> None:
    """Simulated peaks in the real run, by their height over its recording threshold."""
    conditions, rng = detect(run).conditions[1], np.random.default_rng(0)
    multiples = np.repeat([2, 3, 5, 10, 30], 100)
    places = np.column_stack([rng.uniform(150, 900, 500), rng.uniform(run.times_s[0] + 5, run.times_s[-1] - 5, 500)])
    traces = [
        (mz, gaussian(run.times_s, rt_s, multiple * conditions.threshold, conditions.width_s))
        for (mz, rt_s), multiple in zip(places, multiples, strict=True)
    ]
    features = _probable(with_traces(run, traces, rng, conditions.threshold))
    found = np.array([probability_at(features, *place) > 0.5 for place in places]).reshape(5, 100).sum(axis=1)
    print("", tabulate(zip(multiples[::100], found, strict=True), ("Spike / threshold", "Found of 100")), sep="\n")


def speed(peer_python: str | None) -> None:
    rows = []
    for name in ("untargeted.mzML", "nucleosides-profile.mzML"):
        excerpt = read_hrms(DATA / name)
        run = tile(excerpt.ms1(excerpt.polarities[0]))
        start = time.process_time()
        features = _probable(run)
        row = [name, len(run.mz), len(features), time.process_time() - start]
        if peer_python and not run.is_profile:
            with tempfile.NamedTemporaryFile(suffix=".npz") as file:
                np.savez(file, run.times_s, run.offsets, run.mz, run.intensity)
                file.flush()
                done = subprocess.run([peer_python, "-c", _PEER, file.name], capture_output=True, text=True, check=True)
            row += [peer_s := float(done.stdout.split()[-1]), row[-1] / peer_s]
        rows.append(row)
    header = ("Tiled to 20 minutes", "Points", "Features", "CPU (s)", "pyOpenMS (s)", "Ratio")
    print("", tabulate(rows, header[: len(rows[0])], floatfmt=".2f"), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python")
    peer_python = parser.parse_args().peer_python
    run = read_hrms(DATA / "untargeted.mzML")
    beside_mzmine(run)
    spikes(run.ms1(1))
    rows = []
    for path in sorted(DATA.glob("*.mz*")):
        real = read_hrms(path)
        false = sorted(len(_probable(shuffled(real, seed))) for seed in range(5))
        rows.append((path.name, len(_probable(real.ms1(real.polarities[0]))), false))
    print("", tabulate(rows, ("Run", "Probable features", "In five shuffles of its scans")), sep="\n")
    speed(peer_python)


if __name__ == "__main__":
    main()

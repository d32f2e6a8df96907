"""Simulated centroid runs with known peaks, chemical noise and stray points, for tests and benchmarks."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.hrms import HrmsRun
from chemometrics.hrms.run import offsets_of

THRESHOLD = 1000.0
Trace = tuple[float, Floats]
"""An ion's m/z, and its true intensity in each scan."""


def gaussian(times_s: Floats, rt_s: float, height: float, width_s: float = 1.5) -> Floats:
    return height * np.exp(-0.5 * ((times_s - rt_s) / width_s) ** 2)


def simulate(times_s: Floats, traces: Iterable[Trace], seed: int = 0, strays: int = 60) -> HrmsRun:
    """Positive MS1 scans, each with `strays` points of noise just over the threshold."""
    rng, scans = np.random.default_rng(seed), len(times_s)
    run = HrmsRun(
        format="simulated",
        times_s=times_s,
        offsets=np.arange(scans + 1) * strays,
        mz=np.sort(rng.uniform(100, 600, (scans, strays))).ravel(),
        intensity=(THRESHOLD * (1 + rng.exponential(0.5, scans * strays))).astype(np.float32),
        level=np.ones(scans, np.int64),
        polarity=np.ones(scans, np.int64),
        profile=np.zeros(scans, bool),
        mz_range=np.tile([100.0, 600.0], (scans, 1)),
        precursor_mz=np.full(scans, np.nan),
        isolation=np.full((scans, 2), np.nan),
        sample_name="Simulated",
    )
    return with_traces(run, traces, rng, THRESHOLD)


def with_traces(run: HrmsRun, traces: Iterable[Trace], rng: np.random.Generator, threshold: float) -> HrmsRun:
    """The run with more ions. Each has counting noise, 8 % flicker and 1.5 ppm error, and is cut at `threshold`."""
    scans, masses, heights = [run.scan_of_point().astype(np.int64)], [run.mz], [run.intensity]
    for mz, true in traces:
        seen = true + rng.normal(0, np.sqrt(0.1 * threshold * true + (0.08 * true) ** 2))
        scans.append(np.flatnonzero(seen >= threshold))
        masses.append(mz * (1 + rng.normal(0, 1.5e-6, len(scans[-1]))))
        heights.append(seen[scans[-1]].astype(np.float32))
    scan, mass = np.concatenate(scans), np.concatenate(masses)
    order = np.lexsort((mass, scan))
    offsets = offsets_of(np.bincount(scan, minlength=run.scans))
    return replace(run, offsets=offsets, mz=mass[order], intensity=np.concatenate(heights)[order])

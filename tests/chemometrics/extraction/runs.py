"""Simulated runs for tests, built from SciPy's densities so that they owe nothing to the code under test."""

import json
from dataclasses import asdict, replace

import numpy as np
from scipy.stats import exponnorm, norm

from chemometrics.run import Run, nominal_mass
from chemometrics.targets import Qualifier, Target

DRUG = Target("Drug", 300.0, 182, (Qualifier(82, 0.8), Qualifier(96, 0.4)))
STANDARD = Target("Standard", 150.0, 140, (Qualifier(141, 0.2),), role="internal standard")


def run_of(times, traces, **details):
    matrix = np.column_stack(list(traces.values()))
    recorded = matrix > 0
    masses = np.broadcast_to(np.array(list(traces), dtype=float), matrix.shape)
    offsets = np.concatenate([[0], np.cumsum(recorded.sum(axis=1))])
    return Run("simulated", times, offsets, masses[recorded], matrix[recorded], **details)


def peak(target, area, *, late=0.0, sigma=1.0, tail=0.0, spectrum=None):
    spectrum = spectrum or {target.target_ion: 1.0} | {each.ion: each.ratio for each in target.qualifiers}

    def shape(times):
        z = (times - target.rt_s - late) / sigma
        return area / sigma * (exponnorm.pdf(np.sign(tail) * z, abs(tail)) if tail else norm.pdf(z))

    return shape, spectrum


def build(*peaks, interval=0.4, end=400.0, baseline=500.0, noise=20.0, threshold=0.0, ceiling=np.inf, seed=0):
    rng, times = np.random.default_rng(seed), np.arange(50, end, interval)
    ions = {40, 450, *DRUG.ions, *STANDARD.ions, *(ion for _, spectrum in peaks for ion in spectrum)}
    traces = dict.fromkeys(sorted(ions), baseline * (1 + times / 1000))
    for shape, spectrum in peaks:
        for ion, ratio in spectrum.items():
            traces[ion] = traces[ion] + ratio * shape(times)
    noisy = {ion: np.minimum(rng.normal(trace, noise), ceiling) for ion, trace in traces.items()}
    noisy = {ion: np.where(trace >= threshold, trace, 0) for ion, trace in noisy.items()}
    return run_of(times, noisy | {40: np.full(len(times), threshold + 1), 450: np.full(len(times), threshold + 1)})


def without(run, scans, *, ion=None, from_the_clock=False):
    """The run less one ion's points in these scans, or all their points, or the scans themselves."""
    scan_of_point = np.repeat(np.arange(run.scans), np.diff(run.offsets))
    kept = ~(np.isin(scan_of_point, scans) & (ion is None or nominal_mass(run.mz) == ion))
    times, points = run.times_s, np.bincount(scan_of_point[kept], minlength=run.scans)
    if from_the_clock:
        times, points = np.delete(times, scans), np.delete(points, scans)
    offsets = np.concatenate([[0], np.cumsum(points)])
    return replace(run, times_s=times, offsets=offsets, mz=run.mz[kept], intensity=run.intensity[kept])


def round_trip(stored):
    return type(stored).from_dict(json.loads(json.dumps(asdict(stored), allow_nan=False)))

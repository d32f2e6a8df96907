"""Simulated compounds and runs of whole spectra, with known times and amounts."""

import tempfile
from pathlib import Path

import numpy as np

from chemometrics.alignment import ScanMatrix
from chemometrics.components import Library
from chemometrics.formats import write_andi
from chemometrics.run import Run
from chemometrics.spectra import Entry, Index

MASSES = np.arange(40, 300)


def spectrum(number):
    rng = np.random.default_rng(number)
    heights = np.zeros(len(MASSES))
    heights[rng.choice(len(MASSES), 30, replace=False)] = rng.lognormal(0, 1, 30)
    return heights / heights.max()


def entry(number, name=None, **known):
    heights = spectrum(number)
    return Entry(name or f"Compound {number}", MASSES[heights > 0] * 1.0, heights[heights > 0], **known)


def library(*entries):
    entries = entries or [entry(number) for number in range(12)]
    return Library(entries, Index(entries))


def msp(*entries):
    return "\n".join(
        f"Name: {one.name}\nNum Peaks: {len(one.mz)}\n"
        + "".join(f"{mz:.0f} {999 * height:.1f}\n" for mz, height in zip(one.mz, one.intensity, strict=True))
        for one in entries or library().entries
    ).encode()


def matrix(peaks, seed=0, *, start_s=0.0, scans=400, step_s=0.5, sigma_s=1.0, noisy=True):
    """`peaks` holds each compound's number, time and base-peak height. Column bleed lies under them."""
    times_s = start_s + step_s * np.arange(scans)
    counts = np.outer(np.ones(scans), 2000 * spectrum(999) ** 3)
    for number, rt_s, height in peaks:
        counts += height * np.outer(np.exp(-0.5 * ((times_s - rt_s) / sigma_s) ** 2), spectrum(number))
    if noisy:
        counts = 15.0 * np.random.default_rng(seed).poisson((counts + 25) / 15)
        counts[counts < 100] = 0
    return ScanMatrix(times_s, MASSES, counts)


def run_bytes(peaks, seed=0, **options):
    made = matrix(peaks, seed, **options)
    scans, columns = np.nonzero(made.counts)
    offsets = np.searchsorted(scans, np.arange(made.scans + 1))
    run = Run("simulated", made.times_s, offsets, MASSES[columns] * 1.0, made.counts[scans, columns])
    with tempfile.TemporaryDirectory() as folder:
        write_andi(run, Path(folder) / "run.cdf")
        return (Path(folder) / "run.cdf").read_bytes()

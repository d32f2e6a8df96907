"""False and true matches before and after scaled subtraction, on real backgrounds with library spectra spiked in.

The spikes are simulated. Every other name that is matched counts as false, once a run, as in the paper; some of those
compounds are really in the backgrounds. A propellant run or a blank has another real run of its kind subtracted.
There is one tissue run only, so its subtrahend is simulated from it: shifted, with other amounts and fresh noise.

python -m benchmarks.screening_subtraction [SEED [SCALING [MIN_SCORE]]]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks import REFERENCE_DATA
from chemometrics.alignment import ScanMatrix
from chemometrics.components import Library, Settings, after_subtraction, find_components, screen
from chemometrics.components.noise import run_noise
from chemometrics.formats import read_run
from chemometrics.signal.noise import recording_threshold
from chemometrics.spectra import Index, read_library

# The base peak's height over the run's noise floor.
LEVELS = (100, 1_000, 10_000)
SPIKES_A_LEVEL = 4


def load(name: str) -> ScanMatrix:
    return ScanMatrix.of(read_run(REFERENCE_DATA / "gcms" / name))


def drug_library() -> Library:
    entries = read_library((REFERENCE_DATA / "spectra" / "swgdrug-3.9.msp").read_bytes())
    return Library(entries, Index(entries))


def spiked(
    run: ScanMatrix, library: Library, rng: np.random.Generator
) -> tuple[ScanMatrix, list[tuple[str, float, int, bool]]]:
    """The run with spikes, and each one's name, time, level, and whether it lies on a peak of the background."""
    noise, components = run_noise(run.counts), find_components(run)
    hosts = sorted(components, key=lambda component: -component.area)[:30]
    sigma_s = float(np.median([host.width_s for host in hosts])) / 2.355
    masses = np.arange(run.masses[0], run.masses[-1] + 1)
    counts, truth = run.at_masses(masses).copy(), []
    for number, entry in enumerate(rng.choice(len(library.entries), len(LEVELS) * SPIKES_A_LEVEL, replace=False)):
        level = LEVELS[number % len(LEVELS)]
        coeluting = number % 2 == 1 and bool(hosts)
        if coeluting:
            rt_s = hosts.pop(rng.integers(len(hosts))).rt_s + rng.choice([0, -1, 1]) * sigma_s
        else:
            rt_s = rng.uniform(*np.quantile(run.times_s, [0.1, 0.95]))
        mz, intensity = library.index.spectrum(int(entry))
        inside = (mz >= masses[0]) & (mz <= masses[-1])
        scans = np.flatnonzero(np.abs(run.times_s - rt_s) < 5 * sigma_s)
        shape = np.exp(-0.5 * ((run.times_s[scans] - rt_s) / sigma_s) ** 2)
        # No instrument repeats a library's intensities exactly.
        heights = level * np.median(noise.floor) * intensity[inside] * rng.lognormal(0, 0.15, inside.sum())
        added = noise.gain * rng.poisson(np.outer(shape, heights) / noise.gain)
        counts[np.ix_(scans, mz[inside] - masses[0])] += added
        truth.append((library.entries[entry].name, float(rt_s), level, coeluting))
    counts[counts < recording_threshold(run.counts)] = 0
    return replace(run, masses=masses, counts=np.minimum(counts, run.saturation_level or np.inf)), truth


def another_injection(run: ScanMatrix, rng: np.random.Generator) -> ScanMatrix:
    """Simulated: later by two to five scans, each stretch of it larger or smaller, and with noise of its own."""
    drift = gaussian_filter1d(rng.normal(size=run.scans), 15)
    positions = np.clip(np.arange(run.scans) - np.linspace(2.3, 4.6, run.scans), 0, run.scans - 1.001)
    before, part = positions.astype(int), (positions % 1)[:, None]
    counts = (run.counts[before] * (1 - part) + run.counts[before + 1] * part) * np.exp(0.4 * drift / drift.std())[
        :, None
    ]
    gain = run_noise(run.counts).gain
    counts = gain * rng.poisson(counts * rng.lognormal(0, 0.05, len(run.masses)) / gain)
    counts[counts < recording_threshold(run.counts)] = 0
    return replace(run, counts=np.minimum(counts, run.saturation_level or np.inf))


def backgrounds(rng: np.random.Generator) -> Iterator[tuple[str, ScanMatrix, ScanMatrix]]:
    for source in ("ELEY", "GECO"):
        runs = [load(f"propellant/{source}_{number}_SUBTRACT.JDX") for number in (1, 2, 3)]
        yield from (("propellant", runs[number], runs[number - 1]) for number in range(3))
    blanks = [load(f"etizolam/2202230{number:02}.D") for number in (1, *range(9, 24, 2))]
    yield from (("etizolam blanks", blanks[number], blanks[number - 1]) for number in range(len(blanks)))
    tissue = load("formats/tissue.D")
    yield from (("tissue", tissue, another_injection(tissue, rng)) for _ in range(2))


def main(seed: str = "0", scaling: str = "base-peak", min_score: str = str(Settings.min_score)) -> None:
    rng, library = np.random.default_rng(int(seed)), drug_library()
    settings = Settings(min_score=float(min_score), scaling=scaling)
    totals: dict[str, Counter[str]] = {}
    for kind, background, subtrahend in backgrounds(rng):
        run, truth = spiked(background, library, rng)
        plain = screen(run, library, settings)
        counted = Counter(runs=1)
        for stage, screened in (("before", plain), ("after", after_subtraction(plain, run, subtrahend)[0])):
            counted[f"false {stage}"] = len({hit.name for hit in screened.matches} - {name for name, *_ in truth})
            for name, rt_s, level, coeluting in truth:
                found = any(hit.name == name and abs(hit.rt_s - rt_s) < 3 for hit in screened.matches)
                counted[f"true {stage}"] += found
                group = totals.setdefault(f"level {level:,}, {'co-eluting' if coeluting else 'anywhere'}", Counter())
                group.update({f"true {stage}": int(found), "spikes": stage == "before"})
        for group_name in (kind, "all"):
            totals.setdefault(group_name, Counter()).update({**counted, "spikes": len(truth)})
    print(f"{'':28}{'spikes':>8}{'true before':>13}{'after':>7}{'false a run before':>20}{'after':>7}")
    for name, count in sorted(totals.items(), key=lambda item: (item[0] == "all", bool(item[1]["runs"]), item[0])):
        line = f"{name:28}{count['spikes']:8}{count['true before']:13}{count['true after']:7}"
        runs = count["runs"]
        print(line + (f"{count['false before'] / runs:20.1f}{count['false after'] / runs:7.1f}" if runs else ""))


if __name__ == "__main__":
    main(*sys.argv[1:])

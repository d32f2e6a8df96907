"""Simulated compounds added to a run. The result says that it is simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.hrms import HrmsRun
from chemometrics.hrms.run import offsets_of
from chemometrics.suspects.adducts import parse_adduct
from chemometrics.suspects.conditions import floors
from chemometrics.suspects.formulas import parse_formula
from chemometrics.suspects.fragments import WIDEST_SELECTIVE_WINDOW
from chemometrics.suspects.lists import Suspect
from chemometrics.suspects.shapes import gaussian

SIMULATED = "Simulated"


@dataclass(frozen=True)
class Spike:
    """`ions` and `fragments` pair an m/z with a height beside `height`. The first ion is the precursor."""

    ions: Sequence[tuple[float, float]]
    rt_s: float
    width_s: float
    height: float
    polarity: int = 1
    fragments: Sequence[tuple[float, float]] = ()
    tailing: float = 1.0


def add_spikes(
    run: HrmsRun, spikes: Sequence[Spike], rng: np.random.Generator, *, scatter_ppm: float = 2.0, noise: float = 0.1
) -> HrmsRun:
    """A centroided run with the spikes' points, less those that fall under their scan's floor.

    A point's intensity varies by `noise` of itself and by a quarter of the floor. Its m/z varies by `scatter_ppm` at
    the floor, and less above it.
    """
    run = run.centroided()
    floor = np.ones(run.scans)
    for level in (1, 2):
        floor[run.level == level] = floors(run, np.flatnonzero(run.level == level))
    scans, masses, intensities = [run.scan_of_point().astype(np.int64)], [run.mz], [run.intensity.astype(np.float64)]
    for spike in spikes:
        near = (np.abs(run.times_s - spike.rt_s) < 4 * spike.width_s) & (run.polarity == spike.polarity)
        isolated = (run.isolation[:, 0] <= spike.ions[0][0]) & (spike.ions[0][0] <= run.isolation[:, 1])
        for ions, where in ((spike.ions, near & (run.level == 1)), (spike.fragments, near & isolated)):
            at = np.flatnonzero(where)
            widths = spike.width_s * np.where(run.times_s[at] > spike.rt_s, spike.tailing, 1) * 2 / (1 + spike.tailing)
            for mz, ratio in ions:
                true = spike.height * ratio * gaussian(run.times_s[at], spike.rt_s, widths)
                height = true * rng.lognormal(0, noise, len(at)) + rng.normal(0, floor[at] / 4)
                kept = (height >= floor[at]) & (true > floor[at] / 4)
                error = scatter_ppm * np.sqrt(0.1 + floor[at][kept] / height[kept]) * rng.normal(size=kept.sum())
                scans.append(at[kept])
                masses.append(mz * (1 + error * 1e-6))
                intensities.append(height[kept])
    name = run.sample_name if run.sample_name.startswith(SIMULATED) else f"{SIMULATED} spikes in {run.sample_name}"
    return _with_points(
        replace(run, sample_name=name), np.concatenate(scans), np.concatenate(masses), np.concatenate(intensities)
    )


def blank_run(
    rng: np.random.Generator,
    duration_s: float = 120.0,
    *,
    polarities: Sequence[int] = (1,),
    windows: Sequence[tuple[float, float]] = (),
    cycle_s: float = 0.5,
) -> HrmsRun:
    """Stray points and steady chemical noise from m/z 100 to 600, over a floor of 1,000.

    Each cycle has, for each polarity, an MS1 scan and an MS2 scan for each isolation window.
    """
    cycle = np.array([(sign, *window) for sign in polarities for window in ((np.nan, np.nan), *windows)])
    plan = np.tile(cycle, (int(duration_s / cycle_s), 1))
    count, isolation = len(plan), plan[:, 1:]
    level = np.where(np.isnan(isolation[:, 0]), 1, 2)
    steady, levels = rng.uniform(100, 600, 40), 1000 * rng.lognormal(1, 1, 40)
    mz = np.hstack([rng.uniform(100, 600, (count, 40)), steady * (1 + rng.normal(0, 1.5e-6, (count, 40)))])
    height = np.hstack([1000 + rng.exponential(300, (count, 40)), levels * rng.lognormal(0, 0.15, (count, 40))])
    selective = isolation[:, 1] - isolation[:, 0] <= WIDEST_SELECTIVE_WINDOW
    height[selective, 40:] = 0
    empty = HrmsRun(
        "mzML",
        np.arange(count) * cycle_s / len(cycle),
        np.zeros(count + 1, np.int64),
        np.empty(0),
        np.empty(0, np.float32),
        level,
        plan[:, 0].astype(np.int64),
        np.zeros(count, bool),
        np.where(level[:, None] == 1, (100.0, 600.0), (50.0, 600.0)),
        np.where(np.isfinite(isolation[:, 1]), isolation.mean(axis=1), np.nan),
        isolation,
        sample_name=f"{SIMULATED} run",
    )
    kept = height >= 1000
    return _with_points(empty, np.nonzero(kept)[0], mz[kept], height[kept])


def _with_points(run: HrmsRun, scan: Ints, mz: Floats, intensity: Floats) -> HrmsRun:
    order = np.lexsort((mz, scan))
    offsets = offsets_of(np.bincount(scan, minlength=run.scans))
    return replace(run, offsets=offsets, mz=mz[order], intensity=intensity[order].astype(np.float32))


def spike_of(suspect: Suspect, height: float, *, late_s: float = 0.0, width_s: float = 4.0) -> Spike:
    """The suspect as its list describes it: its likeliest adduct with its isotopes, and its fragments."""
    shares = suspect.adduct_shares()
    adduct = parse_adduct(max(shares, key=shares.__getitem__))
    pattern = adduct.pattern(parse_formula(suspect.formula))
    if pattern is None or suspect.rt_s is None:
        raise InputError(f"{suspect.name} needs a retention time and an adduct that it can form.")
    ions = list(zip(pattern.mz.tolist(), pattern.ratio.tolist(), strict=True))
    fragments = [(each.mz(adduct.polarity), 0.4 * (each.ratio or 1)) for each in suspect.fragments]
    return Spike(ions, suspect.rt_s + late_s, width_s, height, adduct.polarity, fragments)

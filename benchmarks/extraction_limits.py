"""Whether a stated limit is the smallest area that is found: peaks of known area are added to runs that lack them.

python -m benchmarks.extraction_limits
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import REFERENCE_DATA
from chemometrics.arrays import Floats
from chemometrics.extraction import Settings, extract
from chemometrics.formats import read_run
from chemometrics.run import Run, nominal_mass
from chemometrics.signal.noise import recording_threshold
from chemometrics.simulation import simulate_run
from chemometrics.tables import read_targets
from chemometrics.targets import Qualifier, Target

MULTIPLES = (1 / 4, 1 / 2, 1, 2, 4)
SETTINGS = Settings(correct_drift=False)


@dataclass(frozen=True, eq=False)
class Case:
    """A run without the target, and the target's peak: its `shape` at `offsets_s` from its time."""

    run: Run
    target: Target
    offsets_s: Floats
    shape: Floats


def spiked(case: Case, area: float) -> Run:
    """The run with the peak added, less the points that its instrument would not have recorded."""
    run, target = case.run, case.target
    profile = np.interp(run.times_s - (target.rt_s or 0.0), case.offsets_s, case.shape, left=0, right=0)
    ratios = np.array([1.0, *(qualifier.ratio for qualifier in target.qualifiers)])
    traces = run.ion_traces(target.ions) + np.outer(profile * area / np.trapezoid(profile, run.times_s), ratios)
    rows, columns = np.nonzero(traces >= recording_threshold(run.intensity))
    others = ~np.isin(nominal_mass(run.mz), target.ions)
    scans = np.concatenate([np.repeat(np.arange(run.scans), np.diff(run.offsets))[others], rows])
    order = np.argsort(scans, kind="stable")
    return replace(
        run,
        offsets=np.searchsorted(scans[order], np.arange(run.scans + 1)),
        mz=np.concatenate([run.mz[others], np.array(target.ions, dtype=float)[columns]])[order],
        intensity=np.concatenate([run.intensity[others], traces[rows, columns]])[order],
    )


def outcomes(cases: Iterable[Case]) -> Floats:
    """For each case that is below its limit, and each multiple of it: whether it is found, and whether it is missed.

    It is missed if it is said to be below a limit that is under two thirds of its area.
    """
    rows = []
    for case in cases:
        (blank,) = extract(case.run, [case.target], SETTINGS).compounds
        if blank.state == "below limit" and blank.limit:
            areas = [blank.limit * multiple for multiple in MULTIPLES]
            after = [extract(spiked(case, area), [case.target], SETTINGS).compounds[0] for area in areas]
            rows.append(
                [
                    (each.detected, each.state == "below limit" and (each.limit or 0.0) < area / 1.5)
                    for each, area in zip(after, areas, strict=True)
                ]
            )
    return np.array(rows, dtype=np.float64)


def gaussian(run: Run, target: Target, sigma_s: float) -> Case:
    z = np.linspace(-6, 6, 241)
    return Case(run, target, z * sigma_s, np.exp(-z * z / 2))


def real_shape(source: Run, target: Target) -> tuple[Floats, Floats]:
    """A tall peak of the target, as another run recorded it."""
    (peak,) = extract(source, [target]).compounds
    near = np.abs(source.times_s - (peak.rt_s or 0.0)) < 12
    return source.times_s[near] - (peak.rt_s or 0.0), source.ion_traces([target.target_ion])[near, 0]


def simulated(
    count: int, *, weak: bool = False, apart: float | None = None, thresholded: bool = False
) -> Iterator[Case]:
    """With `apart`, a neighbour on the target ion stands that many σ away, just outside the time tolerance."""
    rng = np.random.default_rng([count, weak, thresholded, int(apart or 0)])
    for _ in range(count):
        sigma_s, ratios = rng.uniform(0.6, 2.0), rng.uniform([0.3, 0.1], [1.2, 0.6]) * (0.12 if weak else 1)
        tolerance_s = 6.0 if apart is None else 0.7 * apart * sigma_s
        qualifiers = (Qualifier(150, ratios[0]), Qualifier(200, ratios[1]))
        target = Target("Simulated", 200.0, 100, qualifiers, rt_tolerance_s=tolerance_s)
        present = [Target("Elsewhere", 120.0, 300), Target("Elsewhere too", 290.0, 310)]
        present += [Target("Beside", 200 + rng.choice([-1, 1]) * apart * sigma_s, 100)] if apart else []
        areas = [0.0, *10 ** rng.uniform(5, 6.5, len(present))]
        run = simulate_run(
            [target, *present],
            areas,
            rng,
            sigma_s=sigma_s,
            jitter_s=0.0,
            interferents=0.0,
            baseline=0.0 if thresholded else 1000.0,
            noise=40.0 if thresholded else 100.0,
            threshold=150.0 if thresholded else 0.0,
        )
        yield gaussian(run, target, sigma_s)


def etizolam(folder: Path) -> Iterator[Case]:
    target = read_targets((folder / "targets.csv").read_bytes())[1]
    shape = real_shape(read_run(folder / "220223003.D"), target)
    return (Case(read_run(path), target, *shape) for path in sorted(folder.glob("*.D")))


def propellant(folder: Path) -> Iterator[Case]:
    """The compounds of one source, in the runs of the other."""
    targets, source = read_targets((folder / "targets.csv").read_bytes()), read_run(folder / "GECO_1_SUBTRACT.JDX")
    runs = [read_run(path) for path in sorted(folder.glob("ELEY*.JDX"))]
    return (Case(run, target, *real_shape(source, target)) for target in targets for run in runs)


def main() -> None:
    sets = {
        "Simulated": simulated(40),
        "  weak qualifiers": simulated(40, weak=True),
        "  thresholded": simulated(40, thresholded=True),
        "  both": simulated(40, weak=True, thresholded=True),
        **{f"  neighbour at {apart} σ": simulated(40, apart=apart) for apart in (2, 3, 4)},
    }
    folder = REFERENCE_DATA / "gcms"
    if folder.is_dir():
        sets |= {"Real, etizolam": etizolam(folder / "etizolam"), "Real, propellant": propellant(folder / "propellant")}
    else:
        print(f"No real runs at {folder}; set SAMEBATCH_REFERENCE_DATA.")
    print("Share found at each multiple of the limit, then the share put under too low a limit at twice it or more.")
    print(f"{'':22}{'runs':>6}" + "".join(f"{multiple:8.2f}" for multiple in MULTIPLES) + f"{'missed':>8}")
    for name, cases in sets.items():
        table = outcomes(cases)
        shares = [*table[:, :, 0].mean(axis=0), table[:, -2:, 1].mean()]
        print(f"{name:22}{len(table):6}" + "".join(f"{share:8.0%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()

"""Detection and area error of the extraction, beside plain window integration: on simulated runs, then on real ones.

python -m benchmarks.extraction_accuracy [runs for each row]
"""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from benchmarks import REFERENCE_DATA
from chemometrics.extraction import extract
from chemometrics.formats import read_run
from chemometrics.run import Run
from chemometrics.simulation import simulate_run
from chemometrics.tables import read_targets
from chemometrics.targets import Qualifier, Target

NOISE = 100.0
SIGMA_S = 1.0
TARGETS = 20
Shape = Literal["egh", "emg"]
# Where a neighbour that shares the target ion stands, in σ of one peak.
OVERLAPS = {"none": None, "4-6 σ": (4.0, 6.0), "3-4 σ": (3.0, 4.0), "2-3 σ": (2.0, 3.0)}
SIGNAL_TO_NOISE = ((3, 10), (10, 30), (30, 100), (100, 3000))


@dataclass(frozen=True)
class Outcome:
    """`errors` are relative, one for each target present; a target that was missed has an error of one."""

    found: list[bool]
    false: list[bool]
    errors: list[float]
    plain_errors: list[float]


def plain_area(run: Run, ion: int, rt_s: float, radius_s: float = 4 * SIGMA_S) -> float:
    """The signal in a fixed window, above the median of the 10 s on each side of it."""
    trace, away = run.ion_traces([ion])[:, 0], np.abs(run.times_s - rt_s)
    baseline = np.median(trace[(away > radius_s) & (away <= radius_s + 10)])
    return float(np.trapezoid(trace[away <= radius_s] - baseline, run.times_s[away <= radius_s]))


def trial(
    shape: Shape, levels: tuple[float, float], overlap: tuple[float, float] | None, runs: int, seed: int = 0
) -> Outcome:
    """Every fourth target is absent.

    A neighbour has the target ion at 0.3 to 3 times the size, and at most one qualifier.
    """
    rng = np.random.default_rng([seed, int(levels[0]), int(overlap[0]) if overlap else 0, shape == "egh"])
    outcome = Outcome([], [], [], [])
    for _ in range(runs):
        targets = [
            Target(
                f"Simulated {index}",
                100.0 + 70 * index,
                100 + index,
                (Qualifier(150 + index, rng.uniform(0.3, 1.2)), Qualifier(200 + index, rng.uniform(0.1, 0.6))),
            )
            for index in range(TARGETS)
        ]
        sizes = (
            np.exp(rng.uniform(np.log(levels[0]), np.log(levels[1]), TARGETS)) * NOISE * SIGMA_S * np.sqrt(2 * np.pi)
        )
        areas = sizes * (np.arange(TARGETS) % 4 > 0)
        neighbours = [_neighbour(target, overlap, rng) for target in targets] if overlap else []
        neighbour_areas = (sizes * np.exp(rng.uniform(-1.1, 1.1, TARGETS)))[: len(neighbours)]
        run = simulate_run(
            targets + neighbours,
            [*areas, *neighbour_areas],
            rng,
            shape=shape,
            sigma_s=SIGMA_S,
            noise=NOISE,
            jitter_s=0.1,
            interferents=1.0,
            nearest_interferent_s=8.0,
        )
        for target, area, compound in zip(targets, areas, extract(run, targets).compounds, strict=True):
            if area:
                outcome.found.append(compound.detected)
                outcome.errors.append(abs(compound.area / area - 1))
                outcome.plain_errors.append(abs(plain_area(run, target.target_ion, target.rt_s or 0.0) / area - 1))
            else:
                outcome.false.append(compound.detected)
    return outcome


def _neighbour(target: Target, overlap: tuple[float, float], rng: np.random.Generator) -> Target:
    rt_s = (target.rt_s or 0.0) + rng.choice([-1, 1]) * rng.uniform(*overlap) * SIGMA_S
    shared = [(), (Qualifier(target.qualifiers[0].ion, rng.uniform(0.1, 2)),)][rng.integers(2)]
    return Target(f"Beside {target.name}", rt_s, target.target_ion, shared)


def _row(label: str, outcomes: list[Outcome]) -> None:
    found, false, errors, plain = (
        np.concatenate([getattr(outcome, name) for outcome in outcomes])
        for name in ("found", "false", "errors", "plain_errors")
    )
    print(
        f"{label:28}{len(found):8}{found.mean():8.1%}{false.mean():8.1%}{np.median(errors):8.1%}"
        f"{np.quantile(errors, 0.9):8.1%}{np.median(plain):8.1%}"
    )


def simulated(runs: int) -> None:
    print("Simulated runs. Area error: median, 90th percentile, and the median by plain integration.")
    print(f"{'shape overlap  S/N':28}{'present':>8}{'found':>8}{'false':>8}{'median':>8}{'90 %':>8}{'plain':>8}")
    clear: dict[str, list[Outcome]] = {name: [] for name in OVERLAPS}
    shapes: tuple[Shape, ...] = ("egh", "emg")
    for shape in shapes:
        for name, overlap in OVERLAPS.items():
            for low, high in SIGNAL_TO_NOISE:
                outcome = trial(shape, (low, high), overlap, runs)
                _row(f"{shape:6}{name:9}{low}-{high}", [outcome])
                clear[name] += [outcome] if low >= 10 else []
    for name, outcomes in clear.items():
        _row(f"{'both':6}{name:9}10 and over", outcomes)
    _row(f"{'both':6}{'all':9}10 and over", [outcome for outcomes in clear.values() for outcome in outcomes])


def etizolam(folder: Path) -> None:
    targets = read_targets((folder / "targets.csv").read_bytes())
    right, ratios, standards = [], [], []
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        standard, drug = extract(read_run(folder / row["run"]), targets).compounds
        right.append(drug.detected == bool(row["published_etizolam_tic_area"]))
        ratios += [drug.area / float(row["mz342_area"])] if drug.detected else []
        standards += [(standard.area, float(row["mz140_area"]))] if row["role"] == "blank" else []
    ours, plain = np.std(standards, axis=0, ddof=1) / np.mean(standards, axis=0)
    print(
        f"Etizolam: {sum(right)} of {len(right)} runs as published; "
        f"areas {min(ratios):.3f} to {max(ratios):.3f} of plain."
    )
    print(f"Internal standard in {len(standards)} blanks: varies by {ours:.3%}; by plain integration, {plain:.3%}.")


def vendor_ratios(folder: Path) -> list[list[float]]:
    """For m/z 111 at 363 s and m/z 105 at 378 s, each run's area over the vendor's."""
    targets = [Target("m/z 111", 363.0, 111), Target("m/z 105", 378.0, 105)]
    ratios: list[list[float]] = [[], []]
    for path in sorted(folder.glob("*.D")):
        rows = [row for row in csv.reader((path / "RESULTS.CSV").read_text().splitlines()) if len(row) > 9]
        reported = {float(row[2]) * 60: float(row[8]) for row in rows[1:]}
        for series, compound in zip(ratios, extract(read_run(path), targets).compounds, strict=True):
            nearest = min(reported, key=lambda rt_s: abs(rt_s - compound.expected_rt_s))
            series.append(compound.area / reported[nearest])
    return ratios


def main() -> None:
    simulated(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    folder = REFERENCE_DATA / "gcms"
    if not folder.is_dir():
        print(f"No real runs at {folder}; set SAMEBATCH_REFERENCE_DATA.")
        return
    etizolam(folder / "etizolam")
    for name, series in zip(("m/z 111", "m/z 105"), vendor_ratios(folder / "vendor-report"), strict=True):
        spread = np.abs(np.array(series) / np.mean(series) - 1).max()
        print(f"Vendor's report, {name}: the ratio stays within {spread:.1%} of its mean.")


if __name__ == "__main__":
    main()

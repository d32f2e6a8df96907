"""How well targeted screening finds what is there: listed suspects, decoys, and simulated spikes near the noise.

python -m benchmarks.suspects_accuracy [--rounds N] [--seed N] [--plot FILE]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import molmass
import numpy as np
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.arrays import Bools, Floats
from chemometrics.hrms import HrmsRun, read_hrms
from chemometrics.simulation.spiking import Spike, add_spikes
from chemometrics.suspects.lists import Interferent, Suspect
from chemometrics.suspects.results import RunFigures
from chemometrics.suspects.screening import open_channels, screen
from chemometrics.suspects.tables import read_interferents, read_suspects

DATA = REFERENCE_DATA / "lchrms"
RUNS = {
    "pesticides-dda.mzML": "pesticides-suspects.csv",
    "nucleosides-profile.mzML": "nucleosides-suspects.csv",
    "river.mzXML": "river-suspects.csv",
    "untargeted.mzML": None,
    "polarity-switching.mzML.gz": None,
}
PROTON = 1.007276
WRONG_BY_S = 20.0
FALSE_RATE = 0.03
HEIGHTS_IN_FLOORS = (2.0, 20.0)
SUSPECTS_PER_ROUND, SPIKED_PER_ROUND = 90, 30


def random_suspects(run: HrmsRun, pool: list[Interferent], count: int, rng: np.random.Generator) -> list[Suspect]:
    """Different formulas whose protonated ion the run covers, at random times."""
    low, high = run.ms1(1).mz.min(), run.ms1(1).mz.max()
    fitting = list({each.formula: each for each in pool if low + 1 < each.mass + PROTON < high - 3}.values())
    chosen = rng.choice(len(fitting), min(count, len(fitting)), replace=False)
    times = rng.uniform(run.times_s[0] + 5, run.times_s[-1] - 5, len(chosen))
    return [Suspect(fitting[i].name, fitting[i].formula, float(time)) for i, time in zip(chosen, times, strict=True)]


def probabilities(run: HrmsRun, suspects: list[Suspect], interferents: list[Interferent]) -> Floats:
    return np.array([finding.probability for finding in screen(run, suspects, interferents).findings])


def real_rows(name: str, run: HrmsRun, pool: list[Interferent], rng: np.random.Generator) -> Iterator[list[object]]:
    table = RUNS[name]
    listed = read_suspects((DATA / table).read_bytes()) if table else []
    decoys = [each for each in random_suspects(run, pool, 500, rng) if each.formula not in {s.formula for s in listed}]
    times = np.arange(run.times_s[0], run.times_s[-1], 4.0)
    wrong = [
        [replace(s, rt_s=float(time)) for s in listed if abs(time - (s.rt_s or 0)) >= WRONG_BY_S] for time in times
    ]
    for interferents in ([], pool):
        found = probabilities(run, listed, interferents)
        false = probabilities(run, decoys, interferents) > 0.5
        moved = np.concatenate([[], *(probabilities(run, each, interferents) > 0.5 for each in wrong if each)])
        lowest = f"{found.min():.3f}" if listed else ""
        yield [name, "yes" if interferents else "no", share(found > 0.5), lowest, share(false), share(moved > 0)]


def share(marked: Bools) -> str:
    return f"{marked.sum()} of {len(marked)} ({marked.mean():.1%})" if len(marked) else ""


def spike_of(suspect: Suspect, run: HrmsRun, figures: RunFigures, floors: float, rng: np.random.Generator) -> Spike:
    """Off in time, mass and width, and tailing. The pattern is molmass's, not that of the model."""
    spectrum = molmass.Formula(suspect.formula + "H").spectrum(min_intensity=1.0)
    error = 1 + rng.normal(figures.mass_offset_ppm, 1.5) * 1e-6
    ions = [((each.mass - molmass.ELECTRON.mass) * error, each.intensity / 100) for each in spectrum.values()]
    rt_s = float(np.clip((suspect.rt_s or 0) + rng.normal(0, 3), run.times_s[0] + 2, run.times_s[-1] - 2))
    ms1 = run.ms1(1)
    floor = np.quantile(ms1.spectrum(int(np.abs(ms1.times_s - rt_s).argmin()))[1], 0.04)
    width_s = figures.peak_width_s * rng.lognormal(0, 0.2)
    return Spike(ions, rt_s, width_s, floors * floor, tailing=rng.uniform(1, 1.6))


def threshold_scores(run: HrmsRun, suspects: list[Suspect]) -> Floats:
    """The usual rule, in 24 settings: the height that [M+H]+ keeps for 1 to 3 scans, within some ppm and seconds."""
    ms1 = run.ms1(1)
    scan, floor = ms1.scan_of_point(), np.quantile(ms1.intensity, 0.04)
    scores = []
    for suspect in suspects:
        error = np.abs(ms1.mz / (molmass.Formula(suspect.formula).monoisotopic_mass + PROTON) - 1) * 1e6
        row = []
        for ppm in (3, 5, 10, 15):
            trace = np.bincount(scan[error <= ppm], ms1.intensity[error <= ppm], ms1.scans) / floor
            for seconds in (8, 15):
                near = np.pad(trace[np.abs(ms1.times_s - suspect.rt_s) <= seconds], 2)
                row += [np.lib.stride_tricks.sliding_window_view(near, n).min(axis=1).max() for n in (1, 2, 3)]
        scores.append(row)
    return np.array(scores)


def spiked_rounds(run: HrmsRun, pool: list[Interferent], rounds: int, rng: np.random.Generator) -> Floats:
    """A row for each suspect: its height in floors (0 if absent), its probability, and the rule's scores."""
    figures, conditions = screen(run, []).figures[0], open_channels(run)[0].conditions
    rows = []
    for _ in range(rounds):
        suspects = random_suspects(run, pool, SUSPECTS_PER_ROUND, rng)
        heights = np.exp(rng.uniform(*np.log(HEIGHTS_IN_FLOORS), len(suspects)))
        heights[len(suspects) * SPIKED_PER_ROUND // SUSPECTS_PER_ROUND :] = 0
        spikes = [spike_of(s, run, figures, height, rng) for s, height in zip(suspects, heights, strict=True) if height]
        spiked = add_spikes(run, spikes, rng, scatter_ppm=conditions.weak_ppm)
        rows.append(np.column_stack([heights, probabilities(spiked, suspects, []), threshold_scores(spiked, suspects)]))
    return np.vstack(rows)


def found_at(scores: Floats, present: Bools, false_rate: float) -> float:
    return float((scores[present] > np.quantile(scores[~present], 1 - false_rate, method="higher")).mean())


def spike_row(name: str, by_run: list[Floats]) -> list[object]:
    """At 3 % false, the model and the rule each get a threshold for each run, and the rule its best setting too."""
    every = np.vstack(by_run)
    present, probability = every[:, 0] > 0, every[:, 1]
    found = np.array([[found_at(scores, rows[:, 0] > 0, FALSE_RATE) for scores in rows[:, 1:].T] for rows in by_run])
    weights = [np.count_nonzero(rows[:, 0]) for rows in by_run]
    model, rule = np.average(found[:, 0], weights=weights), np.average(found[:, 1:].max(axis=1), weights=weights)
    figures = (probability[present] > 0.5).mean(), (probability[~present] > 0.5).mean(), model, rule
    return [name, present.sum(), *(f"{each:.1%}" for each in figures)]


def calibration(rows: Floats, plot: str | None) -> None:
    present, probability = rows[:, 0] > 0, rows[:, 1]
    edges = [0, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1]
    bins = [(low, high, (probability >= low) & (probability < high)) for low, high in pairwise(edges)]
    curve = [(f"{lo} to {hi}", at.sum(), probability[at].mean(), present[at].mean()) for lo, hi, at in bins if at.any()]
    print(tabulate(curve, ("Probability", "Suspects", "Mean", "Share present"), floatfmt=".3f"))
    print(f"Brier score {np.mean((probability - present) ** 2):.4f}")
    if plot:
        from matplotlib.figure import Figure

        axes = (figure := Figure(figsize=(4.5, 4.5), layout="constrained")).subplots()
        axes.plot([0, 1], [0, 1], ":", color="grey")
        axes.plot([row[2] for row in curve], [row[3] for row in curve], "o-")
        axes.set(xlabel="Probability given", ylabel="Share present", title="Simulated spikes in real runs")
        figure.savefig(plot, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--plot", help="where to save the calibration curve")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    pool = read_interferents((DATA / "interferents.csv").read_bytes())
    pool = [each for each in pool if not set("+-[") & set(each.formula)]
    runs = {name: read_hrms(DATA / name, centroid=True) for name in RUNS}
    header = (
        "Run",
        "Interferents",
        "Listed found",
        "Lowest",
        "Decoys over 0.5",
        f"Listed, {WRONG_BY_S:g} s or more off",
    )
    print(tabulate([row for name, run in runs.items() for row in real_rows(name, run, pool, rng)], header), "\n")

    spiked = {name: spiked_rounds(run, pool, options.rounds, rng) for name, run in runs.items()}
    groups = {name: [rows] for name, rows in spiked.items()} | {"all": list(spiked.values())}
    for low, high in ((2, 3), (3, 5), (5, 20)):
        kept = [rows[(rows[:, 0] == 0) | ((rows[:, 0] >= low) & (rows[:, 0] < high))] for rows in spiked.values()]
        groups[f"{low} to {high} floors"] = kept
    header = ("Simulated spikes in", "Spikes", "Found at 0.5", "False at 0.5", "Found at 3 % false", "Best rule at 3 %")
    print(tabulate([spike_row(name, rows) for name, rows in groups.items()], header), "\n")
    calibration(np.vstack(groups["all"]), options.plot)


if __name__ == "__main__":
    main()

"""Simulated batches, diluted 1 to 100 times, through raw files, extraction and a validated comparison.

The validation sees undiluted runs of other batches. The internal standard is added after dilution, as in a laboratory.

python -m benchmarks.linking_dilution [--batches 40]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from tabulate import tabulate

from benchmarks.linking_casework import figures
from benchmarks.linking_studies import COMPOUNDS, TARGETS
from chemometrics.arrays import Floats
from chemometrics.comparison import Scorer, feature_names, pretreated
from chemometrics.extraction import areas_and_limits, extract
from chemometrics.formats import read_run, write_andi
from chemometrics.profiles import Profiles, stacked
from chemometrics.simulation import simulate_areas, simulate_batch, simulate_run
from chemometrics.validation import validate

DILUTIONS = (1, 3, 10, 30, 100)
KNOWN_BATCHES = 50


def measured(batch: Floats, dilution: float, rng: np.random.Generator) -> Profiles:
    areas = simulate_areas(TARGETS, batch, rng, variation=0.1)
    areas[:COMPOUNDS] /= dilution
    with tempfile.TemporaryDirectory() as folder:
        write_andi(simulate_run(TARGETS, areas, rng, interferents=1, matrix_peaks=0, ions=()), Path(folder) / "run.cdf")
        found = extract(read_run(Path(folder) / "run.cdf"), TARGETS)
    return pretreated(TARGETS, Profiles.listed([areas_and_limits(found.compounds)]), minimum_share=0.01)


def row(scorer: Scorer, first: Profiles, second: Profiles) -> list[float]:
    """The two sides hold the same batches in the same order."""
    same = np.eye(len(first), dtype=bool).ravel()
    scores = scorer.measure.score(scorer.embed(first), scorer.embed(second)).ravel()
    log10_lrs, linked = scorer.log10_lr(scores), scores >= scorer.threshold
    assert log10_lrs is not None
    found = np.count_nonzero(first.areas > 0, axis=1).mean()
    return [found, *figures(log10_lrs, same), 100 * linked[same].mean(), 1000 * linked[~same].mean()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=40)
    count, rng = parser.parse_args().batches, np.random.default_rng(0)
    known = [simulate_batch(COMPOUNDS, rng) for _ in range(KNOWN_BATCHES)]
    profiles = stacked([measured(batch, 1, rng) for batch in known for _ in range(2)])
    study = validate(profiles, [str(place // 2) for place in range(len(profiles))], feature_names(TARGETS))
    scorer, batches = study.scorers[study.recommended], [simulate_batch(COMPOUNDS, rng) for _ in range(count)]
    strong, rows = stacked([measured(batch, 1, rng) for batch in batches]), []
    for dilution in DILUTIONS:
        weak, other = (stacked([measured(batch, dilution, rng) for batch in batches]) for _ in range(2))
        rows += [[f"{dilution} against 1", *row(scorer, weak, strong)], [f"both {dilution}", *row(scorer, weak, other)]]
    header = [
        f"Simulated dilution: {scorer.name}",
        "compounds found",
        "Cllr",
        "% true at ≤ 1/100",
        "‰ unrelated at ≥ 1,000",
    ]
    print(tabulate(rows, [*header, "% true with no ratio", "% true linked", "‰ unrelated linked"], floatfmt=".3f"))


if __name__ == "__main__":
    main()

"""Likelihood ratios for casework samples: real profiles, with simulated dilution, lost peaks and interferents.

Validation sees clean profiles of every second source. The other half is changed, and all its pairs of different
samples are compared by the recommended measure. A pair with no ratio counts as 1. The changes are written here anew,
so that they share no fault with the validation's own.

python -m benchmarks.linking_casework [TABLE ...] [--every-measure]
"""

import argparse
from collections.abc import Iterator

import numpy as np
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison import Scorer
from chemometrics.tables import read_profiles
from chemometrics.validation import validate

TABLES = ("glass.csv", "oil-stable.csv", "oil-with-volatiles.csv", "oil-all.csv", "more/cannabis-products.csv")
Sides = list[tuple[Floats, Floats]]


def weak(areas: Floats, share: float) -> Floats:
    return 0.02 * np.where(areas <= np.nanquantile(areas, share, axis=1, keepdims=True), 0, areas)


def conditions(areas: Floats, sources: Ints, rng: np.random.Generator) -> Iterator[tuple[str, Sides]]:
    """Each condition's draws of the two sides."""
    count, compounds = areas.shape
    yield "Clean", [(areas, areas)]
    yield "Weak", [(weak(areas, 1 / 4), areas)]
    yield "Very weak", [(weak(areas, 2 / 5), areas)]
    yield "Both weak", [(weak(areas, 3 / 10), weak(areas, 3 / 10))]
    yield "Peak lost", [(np.where(np.arange(compounds) == rng.integers(compounds, size=(count, 1)), 0, areas), areas)]
    totals = np.nansum(areas, axis=1, keepdims=True)
    added = 30 * np.nanmedian(areas / totals, axis=0) * totals * rng.lognormal(0, 0.3, areas.shape)
    cut = [areas + added * (np.arange(compounds) == compound) for compound in rng.permutation(compounds)[:18]]
    yield "Shared interferent", [(side, side) for side in cut]
    order = np.argsort(rng.random(areas.shape), axis=1)
    yield "Gaps", [(np.where(order < round(0.3 * compounds), np.nan, areas), areas)]
    other = np.array([rng.choice(np.flatnonzero(sources != source)) for source in sources])
    yield "A fifth of another batch (no aim)", [(0.8 * areas / totals + 0.2 * (areas / totals)[other], areas)]
    yield "Second instrument, 5 % (no aim)", [(areas * rng.lognormal(0, 0.05, compounds), areas) for _ in range(5)]


def ratios(scorer: Scorer, sides: Sides, sources: Ints) -> tuple[Floats, Bools]:
    different = ~np.eye(len(sources), dtype=bool)
    scores = [scorer.measure.score(scorer.embed(first), scorer.embed(second))[different] for first, second in sides]
    log10_lrs = scorer.log10_lr(np.concatenate(scores))
    assert log10_lrs is not None
    return log10_lrs, np.tile((sources[:, None] == sources)[different], len(sides))


def figures(log10_lrs: Floats, same: Bools) -> list[float]:
    given = np.nan_to_num(log10_lrs)
    cllr = (np.log2(1 + 10 ** -given[same]).mean() + np.log2(1 + 10 ** given[~same]).mean()) / 2
    misled = 100 * (given[same] <= -2).mean(), 1000 * (given[~same] >= 3).mean()
    return [cllr, *misled, 100 * np.isnan(log10_lrs[same]).mean()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=TABLES)
    parser.add_argument("--every-measure", action="store_true")
    options = parser.parse_args()
    for name in options.tables:
        table = read_profiles((REFERENCE_DATA / "tables" / name).read_bytes())
        numbers: dict[str, int] = {}
        sources = np.array([numbers.setdefault(source, len(numbers)) for source in table.sources])
        known = sources % 2 == 0
        study = validate(table.areas[known], list(map(str, sources[known])), table.compounds)
        tried = list(conditions(table.areas[~known], sources[~known], np.random.default_rng(0)))
        best = study.scorers[study.recommended]
        rows = [[label, *figures(*ratios(best, sides, sources[~known]))] for label, sides in tried]
        header = [f"{name}: {best.name}", "Cllr", "% true at ≤ 1/100", "‰ unrelated at ≥ 1,000", "% true with no ratio"]
        print(tabulate(rows, header, floatfmt=".3f"), end="\n\n", flush=True)
        if options.every_measure:
            rows = [
                [scorer.name, *(figures(*ratios(scorer, sides[:3], sources[~known]))[0] for _, sides in tried[:7])]
                for scorer in study.scorers.values()
            ]
            print(tabulate(rows, ["Cllr", *(label for label, _ in tried[:7])], floatfmt=".3f"), end="\n\n", flush=True)


if __name__ == "__main__":
    main()

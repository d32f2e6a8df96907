"""How often the Cllr on new sources lies outside the 95 % interval of a validation on only 20 sources.

python -m benchmarks.linking_intervals [--trials 30]
"""

import argparse

import numpy as np
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from benchmarks.linking_casework import figures, ratios
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.tables import read_profiles
from chemometrics.validation import validate

KNOWN, NEW = 20, 200
MEASURES = (Pearson, TwoLevelStudent, StableRatios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=30)
    trials, rng, rows = parser.parse_args().trials, np.random.default_rng(0), []
    for name in ("glass.csv", "oil-stable.csv"):
        table = read_profiles((REFERENCE_DATA / "tables" / name).read_bytes())
        sources, found = np.unique(table.sources, return_inverse=True)[1], []
        for _ in range(trials):
            order = rng.permutation(np.flatnonzero(np.bincount(sources) > 2))
            known, new = np.isin(sources, order[:KNOWN]), np.isin(sources, order[KNOWN : KNOWN + NEW])
            study = validate(table.areas[known], list(map(str, sources[known])), table.compounds, measures=MEASURES)
            stated, areas = study.to_dict()["measures"][study.recommended], table.areas[new]
            cllr = figures(*ratios(study.scorers[study.recommended], [(areas, areas)], sources[new]))[0]
            found.append([stated["cllr"], cllr, *stated["intervals"]["cllr"]])
        _, real, low, high = np.transpose(found)
        rows.append([name, (real > high).sum(), (real < low).sum(), *np.median(found, axis=0)])
    header = [f"Of {trials} trials", "above", "below", "median stated", "on new sources", "lower limit", "upper limit"]
    print(tabulate(rows, header, floatfmt=".3f"))


if __name__ == "__main__":
    main()

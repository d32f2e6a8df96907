"""Cllr on four real tables of other chemistry, beside a rough baseline for each.

The baseline is the best of Pearson, a two-level model and a ratio forest, with five folds by source and logistic
calibration. It is a recorded figure, and its ratios were not bounded.

python -m benchmarks.linking_tables
"""

import time

from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.tables import read_profiles
from chemometrics.validation import validate

BASELINE_CLLR = {"oil-stable.csv": 0.11, "oil-with-volatiles.csv": 0.20, "oil-all.csv": 0.02, "glass.csv": 0.038}


def main() -> None:
    folder, rows = REFERENCE_DATA / "tables", []
    for name, baseline in BASELINE_CLLR.items():
        began = time.perf_counter()
        table = read_profiles((folder / name).read_bytes())
        result = validate(table.areas, table.sources, table.compounds).to_dict()
        best = result["measures"][result["recommended"]]
        interval = "{:.3f} to {:.3f}".format(*best["intervals"]["cllr"])
        figures = [best["auc"], best["cllr"], interval, baseline, result["measures"]["pearson"]["cllr"]]
        rows.append([name, result["recommended"], *figures, round(time.perf_counter() - began)])
    print(
        tabulate(rows, ["table", "recommended", "AUC", "Cllr", "interval", "baseline", "Pearson", "s"], floatfmt=".4f")
    )


if __name__ == "__main__":
    main()

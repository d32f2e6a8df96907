"""Correcting for drift by the controls, as `samebatch validate` does it.

glass.csv is dealt at random into 12 sequences. Each gets simulated response factors of 15 % and three controls. A
control is the table's median profile with the error of one real replicate, drawn anew each time. The aim is a Cllr
within 0.01 of the clean table's. The sequences and controls of plants-in-sequences.csv are real, and the aim
there is a lower Cllr.

python -m benchmarks.linking_drift [DEALS]
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.controls.drift import correct_table
from chemometrics.tables import ProfileTable, csv_lines, read_profiles
from chemometrics.validation import origins_of, validate_with_controls

SEQUENCES, CONTROLS, RESPONSE_SD, WITHIN = 12, 3, 0.15, 0.01


def dealt(clean: ProfileTable, rng: np.random.Generator) -> ProfileTable:
    logs, sources = np.log(clean.areas), np.array(clean.sources)
    replicates = [logs[sources == source] for source in np.unique(sources)]
    errors = np.vstack([(own - own.mean(0)) * (len(own) / (len(own) - 1)) ** 0.5 for own in replicates if len(own) > 1])
    response = rng.normal(0, RESPONSE_SD, (SEQUENCES, len(clean.compounds)))

    def rows() -> Iterator[list[Any]]:
        for row, sequence in enumerate(rng.permutation(len(logs)) % SEQUENCES):
            yield [clean.samples[row], sources[row], "sample", sequence, *np.exp(logs[row] + response[sequence])]
        for sequence in np.repeat(np.arange(SEQUENCES), CONTROLS):
            yield ["QC", "", "control", sequence, *np.exp(np.median(logs, 0) + rng.choice(errors) + response[sequence])]

    return read_profiles(
        "".join(csv_lines(["sample", "source", "role", "sequence", *clean.compounds], rows())).encode()
    )


def figures(table: ProfileTable) -> tuple[str, float, float | None]:
    study = validate_with_controls(correct_table(table), table.sources, table.compounds, origins=origins_of(table))
    result = study.to_dict()
    uncorrected = result["drift"]["uncorrected"]["cllr"] if "drift" in result else None
    return study.recommended, result["measures"][study.recommended]["cllr"], uncorrected


def main(deals: int = 3) -> int:
    glass, plants = (
        read_profiles((REFERENCE_DATA / "tables" / name).read_bytes())
        for name in ("glass.csv", "more/plants-in-sequences.csv")
    )
    clean, real = figures(glass), figures(plants)
    drifted = [figures(dealt(glass, np.random.default_rng(seed))) for seed in range(deals)]
    rows = [("glass, clean", *clean), *((f"glass, deal {n}", *found) for n, found in enumerate(drifted, 1))]
    print(tabulate([*rows, ("plants", *real)], ["table", "recommended", "Cllr", "uncorrected"], floatfmt=".4f"))
    return int(max(found[1] for found in drifted) > clean[1] + WITHIN or real[1] >= (real[2] or 0))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2])))

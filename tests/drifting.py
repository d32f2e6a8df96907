"""Two simulated instruments that respond differently, as runs and as a table."""

import numpy as np

from testbed.samples import NAMES, table

CONTROL = np.full(len(NAMES), 2e5)
SECOND = np.exp([-0.3, 0.3, -0.25, 0.25, 0.0, 0.0])


def known_on_two_instruments(batches=24):
    """Each batch is measured once on each. There are four sequences, with three controls each."""
    rng, rows = np.random.default_rng(0), []
    responses = {"A 1": 1, "B 1": SECOND, "A 2": 1, "B 2": 1 / SECOND}

    def row(name, source, role, sequence, areas):
        return [name, source, role, sequence, sequence[0], *areas * responses[sequence] * rng.lognormal(0, 0.03, 6)]

    for batch, areas in enumerate(rng.lognormal(12, 0.3, (batches, len(NAMES)))):
        rows += [row(f"K{batch}{on}", batch, "sample", f"{on} {batch % 2 + 1}", areas) for on in "AB"]
    rows += [row("QC", "", "control", sequence, CONTROL) for sequence in responses for _ in range(3)]
    return table(rows, ["sample", "source", "role", "sequence", "instrument", *NAMES])

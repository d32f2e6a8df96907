"""A small simulated chemistry for tests: six impurities, an internal standard, and batches that differ clearly."""

import os
import tempfile
import zlib
from collections import Counter
from pathlib import Path

import numpy as np

from chemometrics.formats import write_andi
from chemometrics.simulation import simulate_run
from chemometrics.tables import write_targets
from chemometrics.targets import Qualifier, Target

NAMES = ["Alpha", "Beta", "Gamma", "Delta", "Epsilon", "Zeta"]
TARGETS = [
    *(Target(name, 100.0 + 30 * n, 100 + 10 * n, (Qualifier(101 + 10 * n, 0.5),)) for n, name in enumerate(NAMES)),
    Target("Standard", 290.0, 200, (Qualifier(201, 0.5),), "internal standard"),
]
TARGET_TABLE = write_targets(TARGETS).encode()
STANDARD = 5e5
A = [9e5, 3e4, 4e5, 6e4, 2e4, 2e5]
B = [3e4, 8e5, 2e4, 5e5, 3e5, 4e4]
C = [2e5, 2e5, 9e5, 2e4, 7e5, 2e4]
_calls = Counter()


def run_bytes(areas, standard=STANDARD, targets=TARGETS, **options):
    """An ANDI file with these areas. Each call has noise of its own, whichever tests ran before."""
    test = os.environ.get("PYTEST_CURRENT_TEST", "")
    _calls[test] += 1
    rng = np.random.default_rng([zlib.crc32(test.encode()), _calls[test]])
    options = {"interferents": 0, "matrix_peaks": 0, "ions": (), "shape": "egh"} | options
    run = simulate_run(targets, [*areas, standard], rng, **options)
    with tempfile.TemporaryDirectory() as folder:
        write_andi(run, Path(folder) / "run.cdf")
        return (Path(folder) / "run.cdf").read_bytes()


def table(rows, header=("sample", *NAMES)):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]).encode()


def known_batches(batches, per_batch=3, seed=0):
    """Rows of sample, source and areas."""
    rng = np.random.default_rng(seed)
    return [
        [f"K{batch}-{number}", f"batch {batch}", *(areas * rng.lognormal(0, 0.08, len(NAMES))).round(1)]
        for batch, areas in enumerate(rng.lognormal(12, 1.2, (batches, len(NAMES))))
        for number in range(per_batch)
    ]


def pearson(a, b):
    """The paper's score, computed without any of the project's code."""
    return np.corrcoef([(np.array(areas) / np.sum(areas)) ** 0.25 for areas in (a, b)])[0, 1]

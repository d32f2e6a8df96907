"""CPU time to read and extract 27 targets from a simulated run of 5,584 scans × 301 ions, and how it scales.

The peer is the same work with its two inner solvers swapped for general ones from pybaselines and SciPy.

python -m benchmarks.extraction_speed
"""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import numpy as np
from pybaselines import Baseline
from scipy.optimize import least_squares

from benchmarks.timing import cpu_s
from chemometrics.arrays import Floats
from chemometrics.extraction import extract
from chemometrics.formats import read_run, write_andi
from chemometrics.simulation import simulate_areas, simulate_batch, simulate_run
from chemometrics.targets import Qualifier, Target

SCANS = 5584
IONS = range(40, 341)
INTERVAL_S = 0.32


def write_case(path: Path, size: int) -> list[Target]:
    """A run `size` times the usual length, with as many times the 27 targets."""
    rng = np.random.default_rng(0)
    end_s = SCANS * size * INTERVAL_S
    targets = []
    for index, rt_s in enumerate(np.linspace(60, end_s - 60, 27 * size).tolist()):
        ion, *others = rng.choice(IONS, 3, replace=False).tolist()
        qualifiers = tuple(Qualifier(other, rng.uniform(0.2, 1)) for other in others)
        targets.append(Target(f"Simulated {index}", rt_s, ion, qualifiers))
    areas = simulate_areas(targets, simulate_batch(len(targets), rng), rng, total_area=5e6 * size)
    run = simulate_run(
        targets, areas, rng, ions=IONS, scan_interval_s=INTERVAL_S, start_s=0, end_s=end_s - 0.01, interferents=2
    )
    write_andi(run, path)
    return targets


def general_arpls(trace: Floats, length: float, *, weights: Floats, least_sd: float, tolerance: float) -> Floats:
    return Baseline().arpls(trace, lam=length**4, tol=tolerance, weights=np.maximum(weights, 1e-12))[0]


def general_minimise(
    problem: Callable[[Floats], tuple[Floats, Floats]], start: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    bounds = lower, np.maximum(upper, lower + 1e-12)
    found = least_squares(
        lambda x: problem(x)[0], np.clip(start, *bounds), lambda x: problem(x)[1], bounds, x_scale="jac", ftol=1e-3
    )
    return np.minimum(found.x, upper), found.fun, found.jac


def measure(path: Path, size: int) -> None:
    targets = write_case(path, size)
    run = read_run(path)
    reading, extracting = cpu_s(lambda: read_run(path)), cpu_s(lambda: extract(run, targets), 3 if size == 1 else 1)
    tracemalloc.start()
    found = sum(compound.detected for compound in extract(read_run(path), targets).compounds)
    memory = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(
        f"{run.scans:8}{len(targets):9}{found:7}"
        f"{reading:9.2f}{extracting:12.2f}{reading + extracting:9.2f}{memory:10.0f}"
    )
    if size == 1:
        with (
            patch("chemometrics.extraction.baselines.arpls", general_arpls),
            patch("chemometrics.extraction.fitting.minimise", general_minimise),
        ):
            peer = cpu_s(lambda: extract(run, targets))
        print(f"{'with general solvers':33}{peer:12.2f}   ({peer / extracting:.1f} times as long)")


def main() -> None:
    print(f"{'scans':>8}{'targets':>9}{'found':>7}{'read s':>9}{'extract s':>12}{'both s':>9}{'peak MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for size in (1, 10):
            measure(Path(folder) / "simulated.cdf", size)


if __name__ == "__main__":
    main()

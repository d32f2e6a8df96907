"""How often the 95 % interval of a concentration holds the truth, on simulated calibrants, with the proposed curve.

python -m benchmarks.amounts_coverage [--trials 1000]
"""

import argparse
from itertools import product

import numpy as np
from tabulate import tabulate

from chemometrics.quantitation import Injection, Peak, calibrate, measure

LEVELS, TRUTHS = (25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 250.0), (40.0, 125.0, 220.0)
BENDS = (0.0, 0.05, 0.25)
# The power of the concentration that the variance follows, and the standard deviation at the top.
SCATTERS = {"constant": (0, 0.006), "as the root": (1, 0.015), "in proportion": (2, 0.03)}


def injection(rng: np.random.Generator, concentration: float, bend: float, scatter: str) -> Injection:
    share, (power, sd) = concentration / LEVELS[-1], SCATTERS[scatter]
    response = share * (1 + bend * share) + rng.normal(0, sd * share ** (power / 2))
    return Injection("simulated", "calibrant", Peak("found", response), Peak("found", 1.0), concentration)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials, rng, rows = parser.parse_args().trials, np.random.default_rng(0), []
    for bend, scatter in product(BENDS, SCATTERS):
        covered = np.full((trials, len(TRUTHS)), np.nan)
        for trial in covered:
            curve = calibrate([injection(rng, level, bend, scatter) for level in LEVELS], "")
            for place, truth in enumerate(TRUTHS):
                if found := measure(curve, injection(rng, truth, bend, scatter)).concentration:
                    trial[place] = found.low <= truth <= found.high
        rows.append([f"{bend:.0%}", scatter, *np.nanmean(covered, axis=0), np.isnan(covered).mean()])
    print(tabulate(rows, ["Bend", "Scatter", *(f"at {truth:g}" for truth in TRUTHS), "no figure"], floatfmt=".3f"))


if __name__ == "__main__":
    main()

"""The speed of targeted screening, and the memory that reading a large file takes.

python -m benchmarks.suspects_speed [--memory]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from tabulate import tabulate

from benchmarks.suspects_accuracy import DATA, RUNS, random_suspects, threshold_scores
from benchmarks.timing import cpu_s
from chemometrics.hrms import read_hrms, write_mzml
from chemometrics.simulation.tiling import tile, tile_period_s
from chemometrics.suspects.lists import Interferent
from chemometrics.suspects.screening import screen
from chemometrics.suspects.tables import read_interferents, read_suspects

SUSPECTS = 350
PAPER_S = 150.0


def speed_rows(pool: list[Interferent]) -> list[list[object]]:
    rows: list[list[object]] = []
    for name in ("untargeted.mzML", "river.mzXML", "pesticides-dda.mzML", "nucleosides-profile.mzML"):
        excerpt = read_hrms(DATA / name)
        run = tile(excerpt)
        lists = {"at random": random_suspects(run, pool, SUSPECTS, np.random.default_rng(0))}
        if table := RUNS[name]:
            copies = [
                replace(suspect, rt_s=(suspect.rt_s or 0) - excerpt.times_s[0] + copy * tile_period_s(excerpt))
                for suspect in read_suspects((DATA / table).read_bytes())
                for copy in range(int(run.times_s[-1] // tile_period_s(excerpt)))
            ]
            lists["all present"] = copies
        for kind, some in lists.items():
            suspects = (some * SUSPECTS)[:SUSPECTS]
            seconds = cpu_s(partial(screen, run, suspects, pool), 1)
            rule_s = 10 * cpu_s(partial(threshold_scores, run.centroided(), suspects[: SUSPECTS // 10]), 1)
            rows.append([name, f"{len(run.mz):,}", kind, seconds, seconds / rule_s, PAPER_S / seconds])
    return rows


def memory_rows() -> list[list[object]]:
    """Each command's peak memory on a real excerpt, tiled until its mzML file has a gigabyte."""
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.mzML")
        for name, duration_s in (("untargeted.mzML", 25_000), ("nucleosides-profile.mzML", 43_000)):
            # A process starts with the peak memory of its parent, so the parent must never hold the run.
            subprocess.run(
                [sys.executable, "-m", __spec__.name, "--write", name, str(duration_s), str(path)], check=True
            )
            for command in (["suspects", "--list", str(DATA / "nucleosides-suspects.csv")], ["inspect"]):
                arguments = [sys.executable, "-m", "samebatch", *command, str(path)]
                child = subprocess.Popen(arguments, stdout=subprocess.DEVNULL)
                _, status, usage = os.wait4(child.pid, 0)
                figures = [path.stat().st_size / 1e9, usage.ru_maxrss * 1024 / 1e9, usage.ru_utime + usage.ru_stime]
                rows.append([name, command[0], *figures, os.waitstatus_to_exitcode(status)])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="read files of 1 GB instead; takes a few minutes")
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        name, duration_s, path = options.write
        with Path(path).open("wb") as stream:
            write_mzml(tile(read_hrms(DATA / name), float(duration_s)), stream, compress=False)
    elif options.memory:
        header = ["Tiled from", "Command", "File (GB)", "Peak memory (GB)", "CPU (s)", "Exit status"]
        print(tabulate(memory_rows(), header, floatfmt=".2f"))
    else:
        pool = read_interferents((DATA / "interferents.csv").read_bytes())
        pool = [each for each in pool if not set("+-[") & set(each.formula)]
        header = [
            "20 minutes of",
            "Points",
            f"{SUSPECTS} suspects",
            "CPU (s)",
            "x a threshold rule",
            "Paper's time / this",
        ]
        print(tabulate(speed_rows(pool), header, floatfmt=".2f"))


if __name__ == "__main__":
    main()

"""How well batches match known sources, beside chains of links and complete linkage at a ratio of 100.

Each table is validated, imported and grouped by the site's own services. The order of arrival is then tried in memory,
with the same scores and the same grouping code.

python -m benchmarks.batches_accuracy [--table FILE --validate-on SOURCES] [--unrelated N]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse.csgraph import connected_components
from tabulate import tabulate

from benchmarks import REFERENCE_DATA
from chemometrics.grouping import Leeway, margins
from chemometrics.simulation import simulate_batch
from chemometrics.tables import read_profiles, write_targets
from chemometrics.targets import Qualifier, Target
from samebatch.cli.site import database
from testbed.grouping import Memory
from testbed.homes import new_home, use_home
from testbed.samples import table

LEAST_TRUE, LEAST_HELD, LARGEST_BY_CHANCE = 0.80, 0.75, 10
ORDERS = 3


def through_the_site(lab, name, compounds, known, sources, areas):
    """The active scorer, each row's batch, and the seconds that importing and grouping took."""
    from intelligence.models import Membership
    from intelligence.services.upkeep import catch_up
    from profiling.services.calibrations import activate, start_validation
    from profiling.services.methods import create_method
    from testbed.lab import upload

    targets = [
        Target(one, 100.0 + 30 * n, 50 + 3 * n, (Qualifier(51 + 3 * n, 0.5),)) for n, one in enumerate(compounds)
    ]
    lab.method = create_method(
        actor=lab.analyst, name=name, targets=upload(write_targets(targets).encode()), publish=True
    )
    rows = [[source, *row] for source, row in zip(sources, known.tolist(), strict=True)]
    study = start_validation(actor=lab.analyst, version=lab.version, table=upload(table(rows, ["source", *compounds])))
    lab.work()
    study.refresh_from_db()
    calibration = study.calibrations.get(measure=study.result["recommended"])
    scoring = activate(actor=lab.analyst, version=lab.version, calibration=calibration, reason="Recommended")
    began = time.perf_counter()
    rows = [[f"{name} {number}", *row] for number, row in enumerate(areas.tolist())]
    assert lab.imported(table(rows, ["sample", *compounds])).job.state == "done"
    imported = time.perf_counter()
    assert catch_up(patience_s=3600)
    seconds = imported - began, time.perf_counter() - imported
    batches = dict(
        Membership.objects.filter(method=lab.method, state="member").values_list("sample__reference", "batch")
    )
    return scoring.scorer, np.array([batches.get(row[0], 0) for row in rows]), seconds


def pairs(*labels):
    """How many pairs share all of these labels. Under the label 0 a sample is alone."""
    both = np.column_stack(labels)
    counts = np.unique(both[(both != 0).all(axis=1)], axis=0, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())


def figures(labels, sources):
    true = pairs(labels, sources)
    return true / max(pairs(labels), 1), true / pairs(sources), largest(labels)


def largest(labels):
    return int(np.unique(labels[labels != 0], return_counts=True)[1].max(initial=1))


def known_sources(lab, path, count):
    given = read_profiles(path.read_bytes())
    numbers = {source: number for number, source in enumerate(dict.fromkeys(given.sources), 1)}
    sources = np.array([numbers[source] for source in given.sources])
    first, areas = sources <= count, np.asarray(given.areas)
    scorer, labels, _ = through_the_site(lab, path.stem, given.compounds, areas[first], sources[first], areas[~first])
    rows, sources = scorer.embed(areas[~first]), sources[~first]
    over = margins(scorer, scorer.measure.score(rows, rows))
    ratios = np.nan_to_num(over + scorer.threshold_log10_lr, nan=-9)[np.triu_indices(len(rows), 1)]
    complete = fcluster(linkage(1e3 - ratios, "complete"), 1e3 - 2, "distance")
    found = [
        ("batches", *figures(labels, sources), None),
        ("chains of links", *figures(connected_components(over >= 0)[1] + 1, sources), None),
        ("complete linkage at 100", *figures(complete, sources), None),
    ]
    for seed in range(ORDERS):
        memory = Memory((over + over.T) / 2, Leeway.of(scorer))
        for sample in np.random.default_rng(seed).permutation(len(rows)):
            memory.change([sample])
        shared = pairs(labels, memory.labels)
        differing = 1 - shared / (pairs(labels) + pairs(memory.labels) - shared)
        found.append((f"one by one, order {seed}: {memory.moves} moves", *figures(memory.labels, sources), differing))
    print(f"\n{path.name}: {len(rows):,} profiles, {scorer.name}, linked from {10**scorer.threshold_log10_lr:.0f}")
    print(
        tabulate(found, ["", "pairs that are true", "true pairs held", "largest", "pairs that differ"], floatfmt=".3f")
    )
    return found[0][1] >= LEAST_TRUE and found[0][2] >= LEAST_HELD


def unrelated(lab, count):
    rng = np.random.default_rng(0)

    def simulated(batches, each):
        shares = np.repeat([simulate_batch(8, rng, variation=0.7) for _ in range(batches)], each, axis=0)
        return np.rint(1e7 * shares * rng.lognormal(0, 0.1, shares.shape))

    names = [f"C{number}" for number in range(8)]
    known, sources = simulated(50, 3), np.repeat(np.arange(50), 3)
    _, labels, (import_s, group_s) = through_the_site(lab, "unrelated", names, known, sources, simulated(count, 1))
    print(f"\n{count:,} unrelated simulated profiles: the largest batch holds {largest(labels)}.")
    print(f"{np.count_nonzero(labels):,} fall by chance into {len(set(labels) - {0}):,} batches.")
    print(f"Grouping took {group_s:.0f} s, {group_s / import_s:.2f} times the import and its scoring.")
    return largest(labels) <= LARGEST_BY_CHANCE


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", type=Path, default=REFERENCE_DATA / "tables" / "glass.csv")
    parser.add_argument("--validate-on", type=int, default=150)
    parser.add_argument("--unrelated", type=int, default=10_000)
    options = parser.parse_args()
    use_home(new_home())
    with database():
        from testbed.lab import Lab

        lab = Lab()
        met = [known_sources(lab, options.table, options.validate_on)]
        met += [unrelated(lab, options.unrelated)] if options.unrelated else []
    if not all(met):
        sys.exit("An aim was missed.")


if __name__ == "__main__":
    main()

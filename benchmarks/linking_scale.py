"""Search speed on simulated profiles, each figure beside a peer timed in the same run.

python -m benchmarks.linking_scale [--profiles 10000 100000 1000000] [--cross 100000]
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.ensemble import RandomForestClassifier
from threadpoolctl import threadpool_limits

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison import Scorer, fourth_roots
from chemometrics.comparison.measures.base import blocks
from chemometrics.comparison.measures.differences import Differences
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.training import Training
from chemometrics.validation import validate

COMPOUNDS = 26
NEAREST, CAP = 50, 1000


def simulate(count: int, seed: int) -> tuple[Floats, Ints]:
    """Batches of four samples, with 15 % variation within a batch and the smallest peaks undetected."""
    rng = np.random.default_rng(seed)
    sources = np.arange(count) // 4
    areas = rng.normal(np.linspace(7, 12, COMPOUNDS), 1.0, (sources[-1] + 1, COMPOUNDS))[sources]
    for block in blocks(count, COMPOUNDS):
        areas[block] = np.exp(rng.normal(areas[block], 0.15))
    areas[areas < 500] = 0
    return areas, sources


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best processor time of a few runs; a slow job runs only twice."""
    times: list[float] = []
    while len(times) < repeats and (len(times) < 2 or sum(times) < 2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def one_against_all(scorers: dict[str, Scorer], profiles: Floats) -> None:
    roots = fourth_roots(profiles)
    bare, scipy = seconds(lambda: roots @ roots[0]), seconds(lambda: cdist(roots[:1], roots, "correlation"))
    print(f"\nOne against {len(profiles):,}: matrix-vector product {bare:.4f} s, cdist {scipy:.4f} s")
    print(f"{'measure':22}{'search s':>10}{'/ product':>11}{'cdist /':>9}{'embed s':>9}{'matrix MB':>11}")
    for name, scorer in scorers.items():
        start = time.process_time()
        rows = scorer.embed(profiles)
        embedding = time.process_time() - start
        took = seconds(partial(scorer.search, rows[:1], rows, nearest=NEAREST, cap=CAP))
        print(f"{name:22}{took:10.4f}{took / bare:11.1f}{scipy / took:9.1f}{embedding:9.2f}{rows.nbytes / 1e6:11.0f}")


def forest_against_scikit_learn(training: Training, profiles: Floats) -> None:
    differences = Differences.fit(training, "fourth root", ratios=True)
    classifier = RandomForestClassifier(100, class_weight="balanced", random_state=0)
    classifier.fit(differences.of_pairs(training), training.pairs[2])
    scorer = Scorer(RatioForest.from_trees(differences, classifier.estimators_), 0.5)
    rows = scorer.embed(profiles)
    query = differences.values(rows[:1])
    votes, predicting = [], 0.0
    start = time.process_time()
    for first in range(0, len(rows), 20_000):
        variables = differences(query, differences.values(rows[first : first + 20_000]))
        before = time.process_time()
        votes.append(classifier.predict_proba(variables)[:, 1])
        predicting += time.process_time() - before
    peer = time.process_time() - start
    search = partial(scorer.search, rows[:1], rows, nearest=NEAREST, cap=len(rows))
    took, (hits,) = seconds(search), search()
    agree = set(hits.indices[hits.linked]) == set(np.flatnonzero(np.concatenate(votes) >= 0.5))
    print(f"\nForest of 100 trees, one against {len(rows):,}: {took:.3f} s; {hits.over_threshold} links")
    print(f"scikit-learn: {peer:.2f} s ({peer / took:.1f} x), of which predict_proba {predicting:.2f} s", end=" ")
    print(f"({predicting / took:.1f} x); same links: {agree}")


def all_against_all(profiles: Floats) -> None:
    scorer = Scorer.pearson()
    rows = scorer.embed(profiles)
    start, links = time.process_time(), 0
    for first in range(0, len(rows), 500):
        queries = rows[first : first + 500]
        own = list(np.arange(first, first + len(queries))[:, None])
        links += sum(h.over_threshold for h in scorer.search(queries, rows, nearest=NEAREST, cap=CAP, exclude=own))
    took = time.process_time() - start
    bare = seconds(lambda: rows[:500] @ rows[:1000].T) * len(rows) ** 2 / 500_000
    print(f"\nPearson, {len(rows):,} against themselves: {took:.1f} s, {links // 2:,} links")
    print(f"The matrix products alone would take {bare:.1f} s ({took / bare:.1f} x)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profiles", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--cross", type=int, default=100_000)
    options = parser.parse_args()
    known, sources = simulate(400, seed=1)
    print(f"Simulated profiles of {COMPOUNDS} compounds, one thread")
    with threadpool_limits(1):
        scorers = validate(known, [str(s) for s in sources], [str(c) for c in range(COMPOUNDS)]).scorers
        for count in options.profiles:
            profiles, _ = simulate(count, seed=2)
            one_against_all(scorers, profiles)
        forest_against_scikit_learn(Training(known, sources), profiles)
        all_against_all(simulate(options.cross, seed=3)[0])


if __name__ == "__main__":
    main()

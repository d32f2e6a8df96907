"""Search speed on simulated profiles, each figure beside a peer timed in the same run.

python -m benchmarks.linking_scale [--profiles 10000 100000 1000000] [--cross 100000] [--measures NAME ...]
"""

import argparse
import time
from functools import partial

import faiss
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from benchmarks.timing import cpu_s
from chemometrics.arrays import Floats, Ints
from chemometrics.comparison import Scorer, fourth_roots
from chemometrics.comparison.measures.base import blocks
from chemometrics.comparison.measures.differences import Differences
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.search import search as score_every_pair
from chemometrics.comparison.training import Training
from chemometrics.validation import validate

COMPOUNDS = 26
NEAREST, CAP = 50, 1000
MOST_LOST, SEARCHES, SINGLY = 6, 500, 20
AIMS = {"unvalidated": (1.2, None), "pearson": (1.2, None), "two_level_student": (5, 4), "fusion": (5, 4)}
"""The most that one search may take, in float32 products, and 500 in FAISS's."""


def simulate(count: int, seed: int) -> tuple[Floats, Ints]:
    """Batches of four samples, with 15 % variation within a batch and the smallest peaks undetected."""
    rng = np.random.default_rng(seed)
    sources = np.arange(count) // 4
    areas = rng.normal(np.linspace(7, 12, COMPOUNDS), 1.0, (sources[-1] + 1, COMPOUNDS))[sources]
    for block in blocks(count, COMPOUNDS):
        areas[block] = np.exp(rng.normal(areas[block], 0.15))
    areas[areas < 500] = 0
    return areas, sources


def simulate_casework(count: int, seed: int) -> Floats:
    """The same, but a fifth of the profiles lack their one to six smallest compounds, and the others none."""
    rng = np.random.default_rng(seed)
    areas = rng.normal(np.linspace(7, 12, COMPOUNDS), 1.0, (count // 4 + 1, COMPOUNDS))[np.arange(count) // 4]
    for block in blocks(count, COMPOUNDS):
        some = areas[block] = np.exp(rng.normal(areas[block], 0.15))
        lost = rng.integers(1, MOST_LOST + 1, (len(some), 1)) * (rng.random((len(some), 1)) < 0.2)
        areas[block] = np.where(np.argsort(np.argsort(some)) < lost, 0, some)
    return areas


seconds = partial(cpu_s, repeats=5, enough_s=2)


def against_all(scorers: dict[str, Scorer], profiles: Floats) -> None:
    """A single search is the mean over 20 profiles taken in turn, so weak ones count as often as they occur."""
    roots = fourth_roots(profiles).astype(np.float32)
    peer = faiss.IndexFlatIP(COMPOUNDS)
    peer.add(roots)
    bare = seconds(lambda: roots @ roots[0])
    once, often = (seconds(partial(peer.search, roots[:count], NEAREST), repeats=2) for count in (1, SEARCHES))
    print(
        f"\n{len(profiles):,} profiles: float32 product {bare:.4f} s; FAISS {once:.4f} s, {SEARCHES} in {often:.1f} s"
    )
    lines = []
    for name, scorer in scorers.items():
        start = time.process_time()
        rows = scorer.embed(profiles)
        embedding, search = time.process_time() - start, partial(scorer.search, rows=rows, nearest=NEAREST, cap=CAP)
        queries = rows[: 4 * SEARCHES : 4]
        each = [seconds(partial(search, query[None]), repeats=2) for query in queries[:SINGLY]]
        together = seconds(partial(search, queries), repeats=1) if name in AIMS else np.nan
        hardest, limits = queries[[np.argmax(each)]], {"nearest": NEAREST, "cap": CAP, "exclude": None}
        start = time.process_time()
        (plain,) = score_every_pair(scorer.measure, hardest, rows, threshold=scorer.threshold, **limits)
        unsifted = time.process_time() - start
        assert np.array_equal(plain.indices, search(hardest)[0].indices), name
        times = np.mean(each), np.mean(each) / bare, np.median(each) / bare, max(each), unsifted
        lines.append((name, *times, together, together / often, AIMS.get(name), embedding, rows.nbytes / 1e6))
    header = "measure,one (s),x product,median,slowest (s),unsifted (s),500 (s),x FAISS,aims,embed (s),MB"
    print(tabulate(lines, header.split(","), floatfmt=".3g"), flush=True)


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
    parser.add_argument("--measures", nargs="+", default=list(AIMS), help="others have no ceiling, and no aim")
    options = parser.parse_args()
    known, sources = simulate(400, seed=1)
    print(f"Simulated profiles of {COMPOUNDS} compounds, one thread")
    with threadpool_limits(1):
        scorers = validate(known, [str(s) for s in sources], [str(c) for c in range(COMPOUNDS)]).scorers
        scorers = {name: {"unvalidated": Scorer.pearson(), **scorers}[name] for name in options.measures}
        for count in options.profiles:
            profiles = simulate_casework(count, seed=2)
            against_all(scorers, profiles)
        forest_against_scikit_learn(Training(known, sources), profiles)
        all_against_all(simulate(options.cross, seed=3)[0])


if __name__ == "__main__":
    main()

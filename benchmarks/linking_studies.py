"""Two published studies, repeated on simulated data.

python -m benchmarks.linking_studies [--rounds 300]
"""

import argparse

import numpy as np
from sklearn.metrics import roc_auc_score
from tabulate import tabulate

from chemometrics.arrays import Floats
from chemometrics.comparison import features
from chemometrics.comparison.measures.bayesian import ALPHA_SCALINGS, BayesFactor, PredictiveAgreement, hyperparameters
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.extraction import extract
from chemometrics.simulation import simulate_areas, simulate_batch, simulate_run
from chemometrics.targets import Qualifier, Target
from chemometrics.validation import validate

COMPOUNDS, CONTROL_RUNS = 26, 35
TARGETS = [
    Target(f"Simulated {n}", 100.0 + 60 * n, 50 + 7 * n, (Qualifier(51 + 7 * n, 0.6), Qualifier(53 + 7 * n, 0.3)), role)
    for n, role in enumerate(["target"] * COMPOUNDS + ["internal standard"])
]


def measured(batch: Floats, rng: np.random.Generator) -> Floats:
    """A sample of the batch, through a simulated run with interfering peaks and the real extraction."""
    run = simulate_run(TARGETS, simulate_areas(TARGETS, batch, rng), rng, interferents=2, matrix_peaks=0, ions=())
    areas = np.array([compound.area for compound in extract(run, TARGETS).compounds])
    return features(TARGETS, areas, minimum_share=0.01)


def same_and_different_batches(rounds: int) -> None:
    """Each round has two samples of one batch and one of another. The thesis had AUC 0.9954, 0.9985 and 0.9983."""
    rng = np.random.default_rng(0)
    control = simulate_batch(COMPOUNDS, rng)
    alpha, beta = hyperparameters([np.array([measured(control, rng) for _ in range(CONTROL_RUNS)])])
    triples = []
    for _ in range(rounds):
        one, other = simulate_batch(COMPOUNDS, rng), simulate_batch(COMPOUNDS, rng)
        triples.append(np.array([measured(batch, rng) for batch in (one, one, other)]))
    measures = [("Pearson correlation", None, Pearson())] + [
        (kind.label, scaling, kind(alpha * scaling, beta, COMPOUNDS, 3))
        for kind in (PredictiveAgreement, BayesFactor)
        for scaling in ALPHA_SCALINGS
    ]
    rows = []
    for label, scaling, measure in measures:
        scores = [measure.compare(triple[:1], triple[other : other + 1]) for triple in triples for other in (1, 2)]
        rows.append([label, scaling, roc_auc_score([True, False] * rounds, scores)])
    print(tabulate(rows, [f"{rounds} simulated rounds", "scaling of α", "AUC"], floatfmt=("", "g", ".4f")))


def with_noise_peaks(profiles: Floats, rng: np.random.Generator) -> Floats:
    """Four more peaks, each drawn at random from all values of the table."""
    return np.column_stack([profiles, rng.choice(profiles.ravel(), (len(profiles), 4))])


def four_noise_peaks() -> None:
    """Eight alkaloids of very different abundance, in 80 batches of four samples that vary by 10 %."""
    rng = np.random.default_rng(0)
    sources = np.arange(320) // 4
    clean = np.exp(rng.normal(rng.normal(np.linspace(8, 13, 8), 0.7, (80, 8))[sources], 0.1))
    columns = []
    for profiles in (clean, with_noise_peaks(clean, rng)):
        names = [str(number) for number in range(profiles.shape[1])]
        columns.append(validate(profiles, [str(source) for source in sources], names).to_dict()["measures"])
    rows = [[name, *(column[name]["mcc"] for column in columns)] for name in columns[0]]
    print(tabulate(rows, ["MCC, simulated", "eight alkaloids", "with four noise peaks"], floatfmt=".3f"), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=300)
    rounds = parser.parse_args().rounds
    four_noise_peaks()
    same_and_different_batches(rounds)


if __name__ == "__main__":
    main()

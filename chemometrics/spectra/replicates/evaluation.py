"""How well each score tells compounds apart, when some replicates play the library and others the analyte."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.spectra.entry import Spectrum
from chemometrics.spectra.replicates.scores import SCORES, score
from chemometrics.spectra.replicates.sets import ReplicateSet


@dataclass(frozen=True)
class Evaluation:
    library_match_accuracy: float
    """The share of analytes whose best match is their own compound. A tie among k counts as 1 / k."""
    classification_accuracy: float
    """The share of all pairs that the best threshold puts right. It is chosen on these pairs, so it flatters."""
    threshold: float
    """Pairs that score above it are called the same compound."""
    separation: float
    """The lowest score within a compound less the highest between two."""


def figures_of(scores: Floats) -> Evaluation:
    """`scores[i, j]` is that of analyte i against library entry j, and i = j is the same compound."""
    own = np.eye(len(scores), dtype=bool)
    same, different = np.sort(scores[own]), np.sort(scores[~own])
    best = scores == scores.max(axis=1, keepdims=True)
    values = np.unique(scores)
    cuts = np.append(np.nextafter(values[0], -1), values)
    right = len(same) - np.searchsorted(same, cuts, "right") + np.searchsorted(different, cuts, "right")
    at = int(right.argmax())
    return Evaluation(
        library_match_accuracy=float((best[own] / best.sum(axis=1)).mean()),
        classification_accuracy=float(right[at] / scores.size),
        threshold=float(cuts[at] + (cuts[min(at + 1, len(cuts) - 1)] - cuts[at]) / 2 if at else cuts[0]),
        separation=float(same[0] - different[-1]),
    )


def evaluate(
    compounds: Sequence[Sequence[Spectrum]],
    *,
    library_replicates: int = 6,
    analyte_replicates: int = 4,
    trials: int = 5,
    scores: Sequence[str] = SCORES,
    seed: int = 0,
) -> dict[str, Evaluation]:
    """Each score's figures, as means over random splits of every compound's replicates."""
    needed = library_replicates + analyte_replicates
    if min(library_replicates, analyte_replicates, trials) < 1:
        raise InputError("An evaluation needs at least one trial, and one replicate on each side.")
    if len(compounds) < 2 or min(map(len, compounds)) < needed:
        raise InputError(f"An evaluation needs at least two compounds, each with at least {needed} replicate spectra.")
    rng = np.random.default_rng(seed)
    figures: dict[str, list[tuple[float, ...]]] = {name: [] for name in scores}
    for _ in range(trials):
        drawn = [[spectra[at] for at in rng.permutation(len(spectra))[:needed]] for spectra in compounds]
        library = [ReplicateSet(spectra[:library_replicates]) for spectra in drawn]
        analytes = [ReplicateSet(spectra[library_replicates:]) for spectra in drawn]
        for name, rows in figures.items():
            matrix = np.array([[score(analyte, entry, name) for entry in library] for analyte in analytes])
            rows.append(astuple(figures_of(matrix)))
    return {name: Evaluation(*np.mean(rows, axis=0).tolist()) for name, rows in figures.items()}

"""The eleven scores. Each runs from 0 to 1, and none is a p-value."""

from collections.abc import Callable, Sequence

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.spectra.replicates.consensus import discrete_hdc, paired_hdc
from chemometrics.spectra.replicates.p_values import kolmogorov_smirnov, welch
from chemometrics.spectra.replicates.sets import ReplicateSet, aligned

Score = Callable[[ReplicateSet, ReplicateSet], float]


def cosine(first: ReplicateSet, second: ReplicateSet) -> float:
    """Of the two mean spectra."""
    _, (u, _), (v, _) = aligned(first, second, first.moments, second.moments)
    return float(u @ v / np.sqrt((u @ u) * (v @ v)))


def hdc(first: ReplicateSet, second: ReplicateSet, peaks: int | None = None) -> float:
    """Of all consensus peaks, or of the first `peaks`."""
    return paired_hdc(first.consensus[:peaks], second.consensus[:peaks])


def dhdc(first: ReplicateSet, second: ReplicateSet) -> float:
    return discrete_hdc(*aligned(first, second, first.base_peak_moments, second.base_peak_moments)[1:])


def _harmonic_mean(p: Floats) -> float:
    least = p.min()
    return least * len(p) / (least / p).sum() if least > 0 else 0.0


def _combined(test: Callable[[ReplicateSet, ReplicateSet], Floats], combine: Callable[[Floats], float]) -> Score:
    return lambda first, second: combine(test(first, second))


_COMBINATIONS: dict[str, Callable[[Floats], float]] = {
    "harmonic": _harmonic_mean,
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
}
_SCORES: dict[str, Score] = {
    **{
        f"{test_name}-{name}": _combined(test, combine)
        for test_name, test in (("ks", kolmogorov_smirnov), ("t", welch))
        for name, combine in _COMBINATIONS.items()
    },
    "hdc": hdc,
    "dhdc": dhdc,
    "cosine": cosine,
}
SCORES = tuple(_SCORES)


def score(first: ReplicateSet, second: ReplicateSet, name: str = "ks-harmonic") -> float:
    if name not in _SCORES:
        raise InputError(f"There is no score {name!r}. The scores are {', '.join(SCORES)}.")
    return min(float(_SCORES[name](first, second)), 1.0)


def rank(
    query: ReplicateSet, library: Sequence[ReplicateSet], name: str = "ks-harmonic", *, top: int | None = None
) -> list[tuple[int, float]]:
    """Places in the library with their scores, best first. Exact tests often tie, and then the cosine decides."""
    scores = [score(query, candidate, name) for candidate in library]
    least = min(sorted(scores, reverse=True)[:top], default=0)
    places = [place for place, value in enumerate(scores) if value >= least]
    places.sort(key=lambda place: (-scores[place], -cosine(query, library[place])))
    return [(place, scores[place]) for place in places[:top]]

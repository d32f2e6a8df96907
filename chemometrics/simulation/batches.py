"""Simulated impurity profiles: a batch's proportions, and the areas of one sample from it."""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.targets import Target


def gamma(rng: np.random.Generator, mean: float, variation: float, size: int = 1) -> Floats:
    """Gamma variates with this mean and coefficient of variation, by the method of moments."""
    return rng.gamma(variation**-2, mean * variation**2, size) if variation > 0 else np.full(size, float(mean))


def simulate_batch(n_compounds: int, rng: np.random.Generator, *, variation: float = 1.3) -> Floats:
    """The proportions of a batch's impurities, which sum to one. `variation` is their coefficient of variation."""
    if n_compounds < 1:
        raise InputError("A simulated batch needs at least one compound.")
    amounts = gamma(rng, 1.0, variation, n_compounds)
    return amounts / amounts.sum()


def simulate_areas(
    targets: Sequence[Target],
    batch: Floats,
    rng: np.random.Generator,
    *,
    total_area: float = 5e6,
    standard_ratio: float = 0.15,
    variation: float = 0.0,
) -> Floats:
    """An area for each target in one sample of a `batch`, which has a proportion for each that is no internal standard.

    The total and the standard's ratio to it are drawn around the given means. `variation` is the coefficient of
    variation of each compound between samples of one batch.
    """
    is_standard = np.array([target.role == "internal standard" for target in targets], dtype=bool)
    if len(batch) != (~is_standard).sum():
        raise InputError(f"The batch has {len(batch)} proportions for {(~is_standard).sum()} target compounds.")
    total = gamma(rng, total_area, 0.4)[0]
    areas = np.empty(len(targets))
    areas[~is_standard] = total * np.asarray(batch) * gamma(rng, 1.0, variation, len(batch))
    areas[is_standard] = total * gamma(rng, standard_ratio, 0.3, int(is_standard.sum()))
    return areas

"""A two-dimensional map of profiles."""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.errors import InputError

MAXIMUM_PROFILES = 5000


def mds(profiles: Floats) -> tuple[Floats, float]:
    """Classical scaling: coordinates of shape (n, 2), and the share of the variation that they show.

    The squared distance of a pair is its Pearson distance (1 - r) / 2, which is Euclidean for complete
    profiles. A profile that cannot be compared even with itself gets NaN; any other incomparable pair
    is placed as if uncorrelated.
    """
    from scipy.linalg import eigh

    if len(profiles) > MAXIMUM_PROFILES:
        raise InputError(f"A map holds at most {MAXIMUM_PROFILES:,} profiles, not {len(profiles):,}. Filter them.")
    coordinates = np.full((len(profiles), 2), np.nan)
    if len(profiles) == 0:
        return coordinates, 0.0
    embedded = Pearson().embed(profiles)
    placed = ~np.isnan(embedded).all(axis=1)
    embedded = embedded[placed]
    coordinates[placed] = 0.0
    if len(embedded) < 2:
        return coordinates, 1.0
    if np.isnan(embedded).any():
        gram = np.nan_to_num(Pearson().score(embedded, embedded)) / 4
        np.fill_diagonal(gram, 0.25)
        gram -= gram.mean(axis=0)
        gram -= gram.mean(axis=1, keepdims=True)
        values, vectors = eigh(gram, subset_by_index=(len(gram) - 2, len(gram) - 1))
        axes, total = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1], np.trace(gram)
    else:
        left, singular, _ = np.linalg.svd((embedded - embedded.mean(axis=0)) / 2, full_matrices=False)
        axes, total = (left * singular)[:, :2], np.sum(singular**2)
    # An axis has no sign of its own; fixing one keeps the map from flipping between calls.
    coordinates[placed] = axes * np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]])
    return coordinates, float(min(1.0, np.sum(axes**2) / total)) if total > 1e-20 else 1.0


def principal_plane(measurements: Floats) -> tuple[Floats, float]:
    """As `mds`, for measurements in their own units: each counts alike, and a gap stands at its mean."""
    placed, coordinates = ~np.isnan(measurements).all(axis=1), np.full((len(measurements), 2), np.nan)
    values = np.ma.masked_invalid(measurements[placed])
    coordinates[placed] = 0.0
    if len(values) < 2:
        return coordinates, float(len(values))
    standard = np.ma.filled((values - values.mean(axis=0)) / values.std(axis=0), 0.0)
    left, singular, _ = np.linalg.svd(np.column_stack([standard, np.zeros(len(values))]), full_matrices=False)
    axes, total = (left * singular)[:, :2], np.sum(singular**2)
    coordinates[placed] = axes * np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]])
    return coordinates, float(min(1.0, np.sum(axes**2) / total)) if total > 1e-20 else 1.0

"""Two-sided tests, at each mass that either of two sets holds, that its intensity is the same in both."""

from functools import lru_cache

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled
from chemometrics.deferred import scipy
from chemometrics.errors import InputError
from chemometrics.spectra.replicates.sets import ReplicateSet, aligned

# Intensities are at most 1, so anything smaller than this is rounding.
ROUNDING = 1e-13


def kolmogorov_smirnov(first: ReplicateSet, second: ReplicateSet) -> Floats:
    """Exact p-values. As in SciPy, ties count in the statistic and not in its distribution, which is conservative."""
    table = _table(len(first), len(second))
    return _test_each_mass(first.masses, first.sorted_by_mass, second.masses, second.sorted_by_mass, table)


def welch(first: ReplicateSet, second: ReplicateSet) -> Floats:
    """A single spectrum has no variance of its own, so it is given the other set's: that is Student's test."""
    n, m = len(first), len(second)
    if n == m == 1:
        raise InputError("A t score needs at least two replicate spectra on one side. Use a KS score, or the cosine.")
    _, (u, s), (v, t) = aligned(first, second, first.moments, second.moments)
    ours, theirs = (s if n > 1 else t) ** 2 / n, (t if m > 1 else s) ** 2 / m
    gap, error = np.abs(u - v), np.sqrt(ours + theirs)
    varies = error > ROUNDING * np.maximum(u, v)
    p = np.where(gap > ROUNDING * np.maximum(u, v), 0.0, 1.0)
    share = ours[varies] / error[varies] ** 2
    freedom = n + m - 2 if 1 in (n, m) else 1 / (share**2 / (n - 1) + (1 - share) ** 2 / (m - 1))
    p[varies] = 2 * scipy.special.stdtr(freedom, -gap[varies] / error[varies])
    return p


@lru_cache(maxsize=64)
def _table(n: int, m: int) -> Floats:
    """The p-value of each statistic, counted in steps of 1 / nm. It is filled in as they occur."""
    return np.full(n * m + 1, np.nan)


@compiled
def _test_each_mass(our_masses: Ints, ours: Floats, their_masses: Ints, theirs: Floats, table: Floats) -> Floats:
    n, m = ours.shape[1], theirs.shape[1]
    absent = np.zeros(max(n, m))
    p = np.empty(len(ours) + len(theirs))
    i = j = done = 0
    while i < len(ours) or j < len(theirs):
        we = j == len(theirs) or (i < len(ours) and our_masses[i] <= their_masses[j])
        they = i == len(ours) or (j < len(theirs) and their_masses[j] <= our_masses[i])
        steps = _statistic(ours[i] if we else absent[:n], theirs[j] if they else absent[:m])
        if np.isnan(table[steps]):
            table[steps] = _chance_of_reaching(steps, n, m)
        p[done] = table[steps]
        i, j, done = i + we, j + they, done + 1
    return p[:done]


@compiled
def _statistic(ours: Floats, theirs: Floats) -> int:
    """The widest gap between the distribution functions of two sorted samples, in steps of 1 / nm."""
    n, m = len(ours), len(theirs)
    i = j = widest = 0
    while i < n and j < m:
        value = min(ours[i], theirs[j]) * (1 + ROUNDING)
        while i < n and ours[i] <= value:
            i += 1
        while j < m and theirs[j] <= value:
            j += 1
        widest = max(widest, abs(i * m - j * n))
    return widest


@compiled
def _chance_of_reaching(steps: int, n: int, m: int) -> float:
    """Of all orders of n and m values, the share in which the gap is that wide somewhere."""
    reached = np.zeros(m + 1)
    for i in range(n + 1):
        for j in range(m + 1):
            if abs(i * m - j * n) >= steps:
                reached[j] = 1
            elif i + j:
                reached[j] = (i * reached[j] + j * reached[max(j - 1, 0)]) / (i + j)
    return reached[m]

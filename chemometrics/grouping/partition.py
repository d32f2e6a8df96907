"""Divide samples into batches, from the margins of all their pairs. docs/how-it-works/batches.md has the rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.grouping.margins import Leeway

# No one pair may outweigh the rest of a batch.
LOWEST, HIGHEST = -8.0, 3.0
INCOMPARABLE = -2.0
CLEARLY_BETTER = math.log10(5)
SIZE_TOLL = 0.6
"""What each further member takes from the gain of being large. A batch gains from about a dozen members on."""
CIRCLE, DENSE = 10, 0.75
"""From so many samples on, some pairs of a true batch are bound to miss the threshold."""
CANDIDATE_SHARE = 1 / 3
_BARRED, _BOUND = -1e9, 1e3


@dataclass(frozen=True)
class Constraints:
    """All by place in the matrix.

    Each of `bound` and of `confirmed` stays together, and no two of `confirmed` merge. The first of an `excluded` pair
    leaves the batch of the second; of a `rejected` pair, the one that fits worse does. `leaky` samples have links that
    the matrix lacks.
    """

    bound: Sequence[Sequence[int]] = ()
    confirmed: Sequence[Sequence[int]] = ()
    excluded: Sequence[tuple[int, int]] = ()
    rejected: Sequence[tuple[int, int]] = ()
    leaky: Sequence[int] = ()


@dataclass(frozen=True)
class _Branch:
    members: list[int]
    total: float
    links: int
    worth: float
    parts: list[list[int]]


def partition(margins: Floats, leeway: Leeway = Leeway(), given: Constraints = Constraints()) -> list[Ints]:  # noqa: B008
    """The batches, each as the sorted places of two or more samples. `margins` is symmetric, of shape (n, n)."""
    fit = _filled(margins)
    ties, leaky = np.full(len(fit), -1), np.zeros(len(fit), bool)
    leaky[list(given.leaky)] = True
    for number, tied in enumerate((*given.bound, *given.confirmed)):
        ties[list(tied)] = number
    for one, other in combinations(given.confirmed, 2):
        fit[np.ix_(one, other)] = fit[np.ix_(other, one)] = _BARRED
    while True:
        batches = [
            places[batch]
            for places in _components(fit, ties)
            for batch in _divide(fit[np.ix_(places, places)], ties[places], leaky[places], leeway)
        ]
        if not _evict(fit, batches, ties, given):
            return batches


def candidacies(margins: Floats, batches: Sequence[Ints]) -> list[list[int]]:
    """For each sample, the other batches with a third of whose members it is linked, best first."""
    found: list[list[tuple[float, int]]] = [[] for _ in margins]
    fit = _filled(margins)
    for number, batch in enumerate(batches):
        enough = (fit[:, batch] >= 0).mean(axis=1) >= CANDIDATE_SHARE - 1e-9
        enough[batch] = False
        for place in np.flatnonzero(enough):
            found[place].append((-fit[place, batch].mean(), number))
    return [[number for _, number in sorted(own)] for own in found]


def _filled(margins: Floats) -> Floats:
    fit = np.clip(np.nan_to_num(margins, nan=INCOMPARABLE), LOWEST, HIGHEST)
    np.fill_diagonal(fit, 0)
    return fit


def _tied(ties: Ints) -> Bools:
    return (ties[:, None] == ties) & (ties >= 0)


def _components(fit: Floats, ties: Ints) -> Iterator[Ints]:
    joined = (fit >= 0) | _tied(ties)
    waiting = joined.sum(axis=1) > 1
    while waiting.any():
        reached = fresh = np.arange(len(fit)) == waiting.argmax()
        while (fresh := joined[fresh].any(axis=0) & ~reached).any():
            reached = reached | fresh
        waiting &= ~reached
        yield np.flatnonzero(reached)


def _divide(fit: Floats, ties: Ints, leaky: Bools, leeway: Leeway) -> list[Ints]:
    """One connected set of samples: the best cut of its tree, less the members that another batch could claim."""
    if (fit >= 0).all() and not leaky.any():
        return [np.arange(len(fit))]
    from scipy.cluster.hierarchy import linkage

    distances = _BOUND - np.where(_tied(ties), _BOUND, fit)[np.triu_indices(len(fit), 1)]
    degrees = (fit >= 0).sum(axis=1) - 1 + leaky
    branches = {place: _Branch([place], 0.0, 0, 0.0, []) for place in range(len(fit))}
    for number, (one, other, distance, _) in enumerate(linkage(distances, "average").tolist(), len(fit)):
        # The tree grows from its closest branches, so none of the rest can fit.
        if _BOUND - distance < -leeway.mean - 1e-6:
            break
        branches[number] = _join(branches.pop(int(one)), branches.pop(int(other)), fit, ties, degrees, leeway)
    return _without_doubtful(fit, [np.sort(part) for branch in branches.values() for part in branch.parts], ties)


def _join(one: _Branch, other: _Branch, fit: Floats, ties: Ints, degrees: Ints, leeway: Leeway) -> _Branch:
    across, members = fit[np.ix_(one.members, other.members)], one.members + other.members
    crossing, size = np.count_nonzero(across >= 0), len(members)
    total, links = one.total + other.total + across.sum(), one.links + other.links + int(crossing)
    parts, apart = one.parts + other.parts, one.worth + other.worth
    # Each member beyond the first is worth the mean margin. Any cloud can be cut into pieces that are closer than the
    # whole, so size must count too, as it does in the prior of a Chinese restaurant process.
    worth = 2 * total / size + max(math.lgamma(size) / math.log(10) - SIZE_TOLL * (size - 1), 0)
    fits = (
        total > _BARRED / 2
        and across.mean() >= -leeway.mean
        and 2 * crossing >= across.size
        and 2 * np.count_nonzero(across >= -leeway.most) > across.size
    )
    isolated = 2 * links == degrees[members].sum()
    closed_circle = isolated and 2 * links >= size * (size - 1) * (1 if size < CIRCLE else DENSE)
    better = worth >= apart + (0 if isolated else CLEARLY_BETTER)
    tied = ties[members[0]] >= 0 and (ties[members] == ties[members[0]]).all()
    if tied or (fits and (len(parts) < 2 or better or closed_circle)):
        return _Branch(members, total, links, max(worth, apart), [members])
    return _Branch(members, total, links, apart, parts)


def _without_doubtful(fit: Floats, batches: list[Ints], ties: Ints) -> list[Ints]:
    """Where two would not be left, the doubt is between two batches, not about a member: each lists the other's."""
    if len(batches) < 2:
        return batches
    means, kept = np.column_stack([fit[:, batch].mean(axis=1) for batch in batches]), []
    sizes = np.log10([len(batch) for batch in batches])
    for number, batch in enumerate(batches):
        # A larger batch is the likelier home, in proportion.
        own = means[batch, number] * len(batch) / (len(batch) - 1) + sizes[number]
        rivals = np.where(means[batch] >= 0, means[batch] + sizes, -np.inf)
        rivals[:, number] = -np.inf
        sure = (own - rivals.max(axis=1) >= CLEARLY_BETTER) | (ties[batch] >= 0)
        holds = 1 < sure.sum() < len(batch) and ((fit[np.ix_(batch[sure], batch[sure])] >= 0).sum(axis=1) > 1).all()
        kept.append(batch[sure] if holds else batch)
    return kept


def _evict(fit: Floats, batches: list[Ints], ties: Ints, given: Constraints) -> bool:
    """Bar from its batch whoever an analyst keeps out of it. True if there was anyone."""
    label = np.full(len(fit), -1)
    for number, batch in enumerate(batches):
        label[batch] = number
    leaving: set[int] = set()
    for pairs, by_fit in ((given.excluded, False), (given.rejected, True)):
        for pair in pairs:
            if label[pair[0]] == label[pair[1]] >= 0 and leaving.isdisjoint(pair):
                free = [place for place in pair if ties[place] < 0]
                if by_fit:
                    free.sort(key=lambda place: (fit[place, batches[label[place]]].mean(), -place))
                leaving.update(free[:1])
    for place in leaving:
        rest = np.setdiff1d(batches[label[place]], list(leaving))
        fit[place, rest] = fit[rest, place] = _BARRED
    return bool(leaving)

"""Groups of linked samples, and where a group hangs by a thread."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Group:
    """Samples connected by links.

    `density` is the share of its pairs that are linked, and `chained` says that some are not. Without any one
    of its `bridges` (links) or `cut_members` (samples), the group would fall apart.
    """

    members: tuple[int, ...]
    density: float
    chained: bool
    bridges: tuple[tuple[int, int], ...]
    cut_members: tuple[int, ...]


def groups(pairs: Sequence[tuple[int, int]]) -> list[Group]:
    """The connected components of the linked pairs, largest first. Repeated and reversed pairs count once."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for a, b in pairs:
        if a != b:
            neighbours[int(a)].add(int(b))
            neighbours[int(b)].add(int(a))
    found: list[Group] = []
    seen: set[int] = set()
    for root in sorted(neighbours):
        if root not in seen:
            found.append(_component(root, neighbours))
            seen.update(found[-1].members)
    return sorted(found, key=lambda group: -len(group.members))


def _component(root: int, neighbours: dict[int, set[int]]) -> Group:
    """Depth-first search with low links, on a stack of its own because a chain can outgrow Python's."""
    order, low = {root: 0}, {root: 0}
    bridges, cuts, root_children = [], set(), 0
    stack = [(root, root, iter(neighbours[root]))]
    while stack:
        member, parent, waiting = stack[-1]
        other = next(waiting, None)
        if other is None:
            stack.pop()
            low[parent] = min(low[parent], low[member])
            if low[member] > order[parent]:
                bridges.append((min(parent, member), max(parent, member)))
            if parent != root and low[member] >= order[parent]:
                cuts.add(parent)
        elif other not in order:
            order[other] = low[other] = len(order)
            root_children += member == root
            stack.append((other, member, iter(neighbours[other])))
        elif other != parent:
            low[member] = min(low[member], order[other])
    if root_children > 1:
        cuts.add(root)
    ends, possible = sum(len(neighbours[member]) for member in order), len(order) * (len(order) - 1)
    return Group(tuple(sorted(order)), ends / possible, ends < possible, tuple(sorted(bridges)), tuple(sorted(cuts)))

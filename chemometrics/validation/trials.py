"""The pairs of one fold: all of its profiles as they are, and groups of them under each condition."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.training import Training
from chemometrics.profiles import stacked
from chemometrics.validation.conditions import Condition

# A large fold is dealt into groups of whole sources. That keeps every same-source pair, and enough of the others.
# A pair with gaps costs about the square of the number of compounds, so a wide table gets fewer.
_CELLS_PER_CONDITION, _WIDE, _SMALLEST_GROUP = 6000, 30, 4


@dataclass(frozen=True, eq=False)
class _Block:
    """Rows of `Trials.profiles` that are scored against each other, and the cells of the result that are kept."""

    queries: Ints
    rows: Ints
    cells: tuple[Ints, Ints]


class Trials:
    """`profiles` holds the fold's own and their changed copies. `first`, `second` and `condition` describe each pair.

    The first two are sources. Condition 0 is the profiles as they are, and the others count from 1.
    """

    def __init__(self, held: Training, conditions: Sequence[Condition], usual: Floats, seed: int) -> None:
        rng, count = np.random.default_rng(seed), len(held.sources)
        parts, sources, kinds = [held.with_limits], [held.sources], [np.zeros(count, np.int64)]
        half, everything = count // 2, np.arange(count)
        self._blocks = [
            _Block(everything[:half], everything, _above(half, count)),
            _Block(everything[half:], everything[half:], _above(count - half, count - half)),
        ]
        cells = _CELLS_PER_CONDITION / max(held.profiles.shape[1] / _WIDE, 1) ** 2
        groups = min(ceil(count**2 / cells), max(len(held.members) // _SMALLEST_GROUP, 1)) if conditions else 0
        for group in range(groups):
            own = rng.permutation(np.concatenate(held.members[group::groups]))
            against_own, (first, second) = [], _above(len(own), len(own))
            for number, condition in enumerate(conditions, 1):
                for _ in range(ceil(condition.draws / groups)):
                    changed = sum(map(len, parts)) + np.arange(len(own))
                    parts.append(condition.change(held.with_limits[own], usual, rng))
                    sources.append(held.sources[own])
                    kinds.append(np.full(len(own), number))
                    if condition.both:
                        self._blocks.append(_Block(changed, changed, (first, second)))
                    else:
                        against_own.append(changed)
            if against_own:
                down = np.concatenate([first + place * len(own) for place in range(len(against_own))])
                self._blocks.append(_Block(np.concatenate(against_own), own, (down, np.tile(second, len(against_own)))))
        self.profiles = stacked(parts)
        one = np.concatenate([block.queries[block.cells[0]] for block in self._blocks])
        other = np.concatenate([block.rows[block.cells[1]] for block in self._blocks])
        self.first, self.second = np.concatenate(sources)[one], np.concatenate(sources)[other]
        self.condition: Ints = np.concatenate(kinds)[one]
        self.clean_rows: Ints = np.column_stack([one, other])[self.condition == 0]

    def of_pairs(self, compare: Callable[[Floats, Floats], Floats], rows: Floats) -> Floats:
        """`rows` has a row for each of `profiles`. The last two axes of what `compare` gives become one, of pairs."""
        found = [compare(rows[b.queries], rows[b.rows])[..., b.cells[0], b.cells[1]] for b in self._blocks]
        return np.concatenate(found, axis=-1)


def _above(height: int, width: int) -> tuple[Ints, Ints]:
    down, across = np.triu_indices(height, 1, width)
    return down, across

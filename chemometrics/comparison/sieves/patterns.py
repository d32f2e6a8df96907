"""The patterns of gaps among a `Student`'s rows, and what each takes from a query."""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.sketches import PER_COLUMN, Bytes, Singles, pack
from chemometrics.compiling import compiled

# What `by_pattern` gives for each pattern. The first three are the query's forms without the row's gaps.
_XX0, _XX2, _XX1, _GAIN, _SHARED, FIGURES = range(6)
# Half a step, and a little for sums in single precision.
ROUNDING = 0.51


def patterns_of(masks: Floats, compounds: int) -> tuple[Any, Bytes, Ints]:
    """From the columns of bits: the number of each row's pattern, each pattern's gaps, and an order of the patterns
    in which neighbours begin alike. Pattern 0 has no gaps.
    """
    none = pack(np.zeros((1, 1))).view(np.uint64)[0, 0]
    patterns, firsts = _numbered(masks[:, 0].view(np.uint64), none)
    for column in masks[:, 1:].T:
        further = _numbered(column.view(np.uint64), none)[0]
        patterns, firsts = _numbered(patterns.astype(np.uint64) << np.uint64(32) | further, np.uint64(0))
    words = np.ascontiguousarray(masks[firsts], "<f8").view(np.uint8).reshape(len(firsts), -1, 8)
    gaps = np.unpackbits(words[:, :, :PER_COLUMN].reshape(len(firsts), -1), axis=1, count=compounds, bitorder="little")
    gaps[0] = 0
    return patterns, gaps, np.lexsort(np.packbits(gaps, axis=1).T[::-1])


def _numbered(keys: np.ndarray, zero: np.uint64) -> tuple[np.ndarray, Ints]:
    """A number for each key, and the first place of each number. Many times as quick as `np.unique`."""
    keys, numbers, room = np.ascontiguousarray(keys), np.empty(len(keys), np.uint32), 1 << 16
    while True:
        slots, firsts = np.zeros((room, 2), np.uint64), np.empty(room, np.int64)
        _number_keys(np.array([zero]), 0, slots, firsts, np.empty(1, np.uint32))
        if (count := _number_keys(keys, 1, slots, firsts, numbers)) >= 0:
            return numbers, firsts[:count]
        room *= 8


@compiled
def _number_keys(keys: Any, count: int, slots: Any, firsts: Ints, out: Any) -> int:
    """Gives equal keys one number, and notes the first row of each. `slots`, a power of two, hold `count`."""
    last = np.uint64(len(slots) - 1)
    for j in range(len(keys)):
        slot = ((keys[j] * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) & last
        while slots[slot, 1] and slots[slot, 0] != keys[j]:
            slot = (slot + np.uint64(1)) & last
        if not slots[slot, 1]:
            if 2 * count > len(slots):
                return -1
            firsts[count] = j
            count += 1
            slots[slot, 0], slots[slot, 1] = keys[j], count
        out[j] = slots[slot, 1] - np.uint64(1)
    return count


@compiled
def _extend(precisions: Floats, pulls: Floats, order: Ints, a: int, factors: Floats, solved: Floats) -> float:
    """Row `a` of Cholesky's factor of the gaps, with its diagonal inverted, and the pull through it, for all three
    forms side by side. Returns what it multiplies the ratio of their determinants by.
    """
    gap = order[a]
    for b in range(a + 1):
        x, y, z = precisions[0, gap, order[b]], precisions[1, gap, order[b]], precisions[2, gap, order[b]]
        for c in range(np.uint64(b)):
            x -= factors[0, a, c] * factors[0, b, c]
            y -= factors[1, a, c] * factors[1, b, c]
            z -= factors[2, a, c] * factors[2, b, c]
        if a == b:
            factors[0, a, a], factors[1, a, a], factors[2, a, a] = 1 / np.sqrt(x), 1 / np.sqrt(y), 1 / np.sqrt(z)
        else:
            factors[0, a, b], factors[1, a, b] = x * factors[0, b, b], y * factors[1, b, b]
            factors[2, a, b] = z * factors[2, b, b]
    for form in range(3):
        rest = pulls[form, gap]
        for c in range(np.uint64(a)):
            rest -= factors[form, a, c] * solved[form, c]
        solved[form, a] = rest * factors[form, a, a]
    return factors[0, a, a] * factors[2, a, a] / factors[1, a, a] ** 2


@compiled
def _invert(factor: Floats, start: int, size: int, order: Ints, units: Floats, out: Floats) -> float:
    """What takes a row's codes at the query's gaps through the factor. Returns how far their rounding can reach."""
    for b in range(start, size):
        for a in range(b, size):
            rest = units[order[b]] if a == b else 0.0
            for c in range(b, a):
                rest -= factor[a, c] * out[c, b]
            out[a, b] = rest * factor[a, a]
    reach = 0.0
    for a in range(start, size):
        along = 0.0
        for b in range(start, a + 1):
            along += abs(out[a, b])
        reach += along * along
    return ROUNDING * np.sqrt(reach)


@compiled
def by_pattern(
    gaps: Bytes,
    in_turn: Ints,
    own_gaps: Ints,
    pulls: Floats,
    forms: Floats,
    precisions: Floats,
    units: Floats,
    gain: float,
    fewest: int,
    figures: Singles,
    solvers: Singles,
) -> None:
    """Fills two tables of zeros, with a row for each pattern. A row's gaps are integrated out before the query's.

    For each of the two pulls the second table holds the reach of rounding, and then for each of the query's gaps its
    own solved pull and its row of the inverse factor.
    """
    compounds, own, done = gaps.shape[1], len(own_gaps), 0
    order, before, places = (
        np.empty(compounds + 1, np.int64),
        np.empty(compounds, np.int64),
        np.empty(compounds, np.int64),
    )
    factors, solved, inverse = (
        np.empty((3, compounds, compounds)),
        np.empty((3, compounds)),
        np.empty((compounds, compounds)),
    )
    ratios = np.ones(compounds + 1)
    for pattern in in_turn:
        size = 0
        for k in range(compounds):
            order[size] = k
            size += gaps[pattern, k]
        start = size
        for place in range(own):
            if not gaps[pattern, own_gaps[place]]:
                order[size], places[size] = own_gaps[place], place
                size += 1
        if compounds - size < fewest:
            continue
        # As far as its gaps begin like the last pattern's, so does its factor.
        alike = 0
        while alike < min(done, size) and before[alike] == order[alike]:
            alike += 1
        for a in range(alike, size):
            before[a], ratios[a + 1] = order[a], ratios[a] * _extend(precisions, pulls, order, a, factors, solved)
        done = size
        for form in range(3):
            left = forms[form]
            for a in range(size if form == 1 else start):
                left -= solved[form, a] * solved[form, a]
            figures[pattern, _XX1 if form == 1 else form // 2] = left
            if form != 1 and own:
                solver = solvers[pattern, form // 2]
                solver[0] = _invert(factors[form], start, size, order, units[form // 2], inverse)
                for a in range(start, size):
                    at = 1 + places[a] * (places[a] + 3) // 2
                    solver[at] = solved[form, a]
                    for b in range(start, a + 1):
                        solver[at + 1 + places[b]] = inverse[a, b]
        # A determinant beyond the range of a number leaves the pair to the measure.
        if 1e-300 < ratios[size] < 1e300:
            figures[pattern, _GAIN], figures[pattern, _SHARED] = gain + np.log(ratios[size]), compounds - size

"""The compiled loops of `Student`."""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.sieves.kernels import code_at
from chemometrics.comparison.sketches import PER_COLUMN, Bytes, Singles
from chemometrics.compiling import compiled, compiled_sums

f4 = np.float32
_BLOCK = 272
# What `by_pattern` gives for each pattern. The first three are the query's forms without the row's gaps.
_XX0, _XX2, _XX1, _GAIN, _SHARED = range(5)
# Where each figure of a block's rows starts, in one array: the compiler then sees that they do not overlap.
_APART, _TOGETHER, _OWN, _LOST, _GAINED, _COUNT, _SOLVED, _BOTH, _END = range(0, 9 * _BLOCK, _BLOCK)
# Half a step, and a little for sums in single precision.
ROUNDING = 0.51


@compiled
def number_keys(keys: Any, slots: Any, firsts: Ints, out: Any) -> int:
    """Gives equal keys one number, from 0, and notes the first row of each. `slots` are zeros, a power of two."""
    count, last = 0, np.uint64(len(slots) - 1)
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
def _factor(precision: Floats, pull: Floats, order: Ints, size: int, factor: Floats, solved: Floats) -> float:
    """Cholesky's factor of the gaps, with its diagonal inverted, and the pull through it. Returns half the log
    determinant.
    """
    product = 1.0
    for a in range(size):
        for b in range(a + 1):
            rest = precision[order[a], order[b]]
            for c in range(np.uint64(b)):
                rest -= factor[a, c] * factor[b, c]
            factor[a, b] = 1 / np.sqrt(rest) if a == b else rest * factor[b, b]
        rest = pull[order[a]]
        for c in range(np.uint64(a)):
            rest -= factor[a, c] * solved[c]
        solved[a] = rest * factor[a, a]
        product *= factor[a, a]
    return -np.log(product)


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
    compounds, own = gaps.shape[1], len(own_gaps)
    order, places = np.empty(compounds, np.int64), np.empty(compounds, np.int64)
    factor, solved, inverse = np.empty((compounds, compounds)), np.empty(compounds), np.empty((compounds, compounds))
    for pattern in range(len(gaps)):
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
        gained = gain
        for form in range(3):
            gained += (2 if form == 1 else -1) * _factor(precisions[form], pulls[form], order, size, factor, solved)
            left = forms[form]
            for a in range(size if form == 1 else start):
                left -= solved[a] * solved[a]
            figures[pattern, _XX1 if form == 1 else form // 2] = left
            if form != 1 and own:
                solver = solvers[pattern, form // 2]
                solver[0] = _invert(factor, start, size, order, units[form // 2], inverse)
                for a in range(start, size):
                    at = 1 + places[a] * (places[a] + 3) // 2
                    solver[at] = solved[a]
                    for b in range(start, a + 1):
                        solver[at + 1 + places[b]] = inverse[a, b]
        # A determinant beyond the range of a number leaves the pair to the measure.
        if np.isfinite(gained):
            figures[pattern, _GAIN], figures[pattern, _SHARED] = gained, compounds - size


@compiled_sums
def _add_products(halves: Any, factors: Singles, sums: Singles) -> None:
    x = factors[0], factors[1], factors[2], factors[3], factors[4], factors[5], factors[6]
    for j in range(len(halves) >> 1):
        low, high, total = halves[2 * j], halves[2 * j + 1], sums[j]
        for b in range(PER_COLUMN):
            total += x[b] * code_at(low if b < 4 else high, b, np.uint32(255))
        sums[j] = total


@compiled
def _lay_out(patterns: Any, solvers: Singles, laid: Any, out: Singles) -> None:
    """Each row's solvers as a column of `out`. Most rows find that the last block left the right ones there."""
    for j in range(len(patterns)):
        if laid[j] != patterns[j]:
            laid[j] = patterns[j]
            for which in range(2):
                for entry in range(solvers.shape[2]):
                    out[which, entry, j] = solvers[patterns[j], which, entry]


@compiled_sums
def _take_own_gaps(codes: Singles, steps: Singles, sign: Any, solvers: Singles, out: Singles, sums: Singles) -> None:
    """Takes from each form the most that the query's gaps can, and notes the least that they take from the row's."""
    at = 1
    for j in range(len(out)):
        sums[_SOLVED + j] = sums[_BOTH + j] = sums[_LOST + j] = 0
    for a in range(len(codes)):
        for b in range(a + 1):
            entries, row = solvers[at + 1 + b], codes[b]
            for j in range(len(out)):
                sums[_SOLVED + j] += entries[j] * row[j]
        pulls, at = solvers[at], at + a + 2
        for j in range(len(out)):
            solved = sums[_SOLVED + j] * steps[j]
            together = pulls[j] + sign * solved
            sums[_BOTH + j] += together * together
            sums[_LOST + j] += solved * solved
            sums[_SOLVED + j] = 0
    reaches = solvers[0]
    for j in range(len(out)):
        reach = reaches[j] * steps[j]
        most, least = np.sqrt(sums[_BOTH + j]) + reach, max(np.sqrt(sums[_LOST + j]) - reach, f4(0))
        sums[_BOTH + j], sums[_LOST + j] = most * most, least * least
    for j in range(len(out)):
        out[j] -= sums[_BOTH + j]


@compiled_sums
def _finish(sums: Singles, forms: Singles, tails: Any, weight: Any, out: Singles) -> None:
    """`TwoLevelStudent._of_forms`. Drawing a rare pair inward only lowers its score, and P1 is at most twice P2."""
    for j in range(len(out)):
        theirs = min(forms[2 * j], f4(2) * (forms[2 * j + 1] * f4(1.001) - sums[_LOST + j]))
        apart, together = max(sums[_APART + j], f4(0)) * f4(0.5), max(sums[_TOGETHER + j], f4(0)) * f4(0.5)
        bits = f4((tails + sums[_OWN + j]) * (tails + theirs) / ((tails + apart) * (tails + together))).view(np.int32)
        # From the number's own exponent and fraction, and never under its logarithm.
        fraction = f4(np.int32(bits & 0x7FFFFF)) * f4(2.0**-23)
        log2 = f4(bits) * f4(2.0**-23) - f4(127 - 0.009) + f4(0.3466) * fraction * (f4(1) - fraction)
        out[j] += weight * (sums[_GAINED + j] + (tails + sums[_COUNT + j] - f4(1)) * f4(np.log(2) / 2) * log2)


@compiled_sums
def student_ceilings(
    halves: Any,
    singles: Singles,
    stride: int,
    factors: Singles,
    allowances: Singles,
    own_gaps: Ints,
    patterns: Any,
    figures: Singles,
    solvers: Singles,
    tails: float,
    weight: float,
    ceilings: Singles,
    counts: Bytes,
) -> None:
    """`singles` is `halves` read as numbers. `allowances` come off the two signed products: for the 128 in every
    code, and for rounding.
    """
    columns, sums, products = factors.shape[1] // PER_COLUMN, np.zeros(_END, f4), np.empty(_BLOCK, f4)
    codes, laid_out = np.empty((len(own_gaps), _BLOCK), f4), np.empty((2, solvers.shape[2], _BLOCK), f4)
    laid = np.full(_BLOCK, -1)
    for start in range(0, len(ceilings), _BLOCK):
        count = min(_BLOCK, len(ceilings) - start)
        here, shared = patterns[start : start + count], counts[start : start + count]
        for j in range(count):
            pattern = here[j]
            sums[_APART + j], sums[_TOGETHER + j] = figures[pattern, _XX0], figures[pattern, _XX2]
            sums[_OWN + j], sums[_GAINED + j] = figures[pattern, _XX1], figures[pattern, _GAIN]
            sums[_COUNT + j] = figures[pattern, _SHARED]
        for j in range(count):
            shared[j] = np.int32(sums[_COUNT + j])
        if len(own_gaps):
            _lay_out(here, solvers, laid, laid_out)
        for which in range(2):
            for j in range(count):
                products[j] = 0
            for column in range(columns):
                at = (which * columns + column) * stride + 2 * start
                _add_products(halves[at : at + 2 * count], factors[which, PER_COLUMN * column :], products)
            numbers, error = singles[(2 * columns + which) * stride + 2 * start :], allowances[which]
            form, sign = sums[which * _BLOCK : which * _BLOCK + count], f4(2 * which - 1)
            for j in range(count):
                step, both = numbers[2 * j], (form[j] + numbers[2 * j + 1]) * f4(0.9999)
                form[j], products[j] = both + f4(2) * step * (sign * products[j] - error), step
            for place in range(len(own_gaps)):
                column, byte = divmod(own_gaps[place], PER_COLUMN)
                held, row = halves[(which * columns + column) * stride + 2 * start :], codes[place]
                low, high = np.uint32(255 * (byte < 4)), np.uint32(255 * (byte >= 4))
                for j in range(count):
                    row[j] = code_at(held[2 * j], byte, low) + code_at(held[2 * j + 1], byte, high) - f4(128)
            if len(own_gaps):
                _take_own_gaps(codes, products, sign, laid_out[which], form, sums)
        forms = singles[(2 * columns + 2) * stride + 2 * start :]
        _finish(sums, forms, f4(tails), f4(weight), ceilings[start : start + count])

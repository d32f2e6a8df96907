"""The compiled loops of `Student`."""

from typing import Any

import numpy as np

from chemometrics.arrays import Ints
from chemometrics.comparison.sieves.kernels import code_at
from chemometrics.comparison.sieves.patterns import FIGURES
from chemometrics.comparison.sketches import PER_COLUMN, Bytes, Singles
from chemometrics.compiling import compiled, compiled_inline, compiled_sums

f4 = np.float32
_BLOCK = 272
# Where each figure of a block's rows starts, in one array: the compiler then sees that they do not overlap.
# The first five start as those of the row's pattern.
_APART, _TOGETHER, _OWN, _GAINED, _COUNT, _LOST, _SOLVED, _BOTH, _END = range(0, 9 * _BLOCK, _BLOCK)


@compiled_inline
def _unshifted(half: Any, byte: int) -> Any:
    return f4(np.int32(np.uint32(half & np.uint32(255 << 8 * byte))))


@compiled_sums
def _add_products(halves: Any, x: Singles, sums: Singles) -> None:
    """A byte that is left in its place saves a step, and its factor makes up for it exactly."""
    a, b, c, d = x[0], x[1] * f4(2.0**-8), x[2] * f4(2.0**-16), x[3]
    e, f, g = x[4], x[5] * f4(2.0**-8), x[6] * f4(2.0**-16)
    for j in range(len(halves) >> 1):
        low, high = halves[2 * j], halves[2 * j + 1]
        total = sums[j] + a * _unshifted(low, 0) + b * _unshifted(low, 1) + c * _unshifted(low, 2)
        total += d * code_at(low, 3, np.uint32(255))
        sums[j] = total + e * _unshifted(high, 0) + f * _unshifted(high, 1) + g * _unshifted(high, 2)


@compiled
def _take_figures(patterns: Any, figures: Singles, places: Any, own: Any, sums: Singles) -> int:
    """Gives a block's rows their patterns' figures. Counts those with gaps, and notes their places and patterns."""
    found = np.uint64(0)
    for j in range(len(patterns)):
        places[found], own[found] = j, patterns[j]
        found += np.uint64(patterns[j] != 0)
    for figure in range(FIGURES):
        value = figures[0, figure]
        for j in range(len(patterns)):
            sums[np.uint64(figure * _BLOCK + j)] = value
    for k in range(found):
        for figure in range(FIGURES):
            sums[np.uint64(figure * _BLOCK) + places[k]] = figures[own[k], figure]
    return int(found)


@compiled
def _lay_out(places: Any, patterns: Any, solvers: Singles, out: Singles) -> None:
    """Each row's solvers as a column of `out`: those of these patterns at these places, and else of pattern 0."""
    for which in range(np.uint64(2)):
        for entry in range(np.uint64(solvers.shape[2])):
            usual = solvers[0, which, entry]
            for j in range(out.shape[2]):
                out[which, entry, j] = usual
    for k in range(len(places)):
        place, pattern = places[k], patterns[k]
        for entry in range(np.uint64(solvers.shape[2])):
            out[0, entry, place], out[1, entry, place] = solvers[pattern, 0, entry], solvers[pattern, 1, entry]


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
    places, own = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK, np.uint32)
    for start in range(0, len(ceilings), _BLOCK):
        count = min(_BLOCK, len(ceilings) - start)
        shared = counts[start : start + count]
        partial = _take_figures(patterns[start : start + count], figures, places, own, sums)
        for j in range(count):
            shared[j] = np.int32(sums[_COUNT + j])
        if len(own_gaps):
            _lay_out(places[:partial], own, solvers, laid_out)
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

"""Compiled loops over sketches."""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.sketches import PER_COLUMN, Bytes, Singles
from chemometrics.compiling import compiled, compiled_inline, compiled_sums

f4 = np.float32
_BLOCK = 512
_N, _X, _XX, _Y, _YY, _XY, _END = range(0, 7 * _BLOCK, _BLOCK)
TAKEN = 255
CODES, LANES, LANE_BITS, COUNT_BITS = 128, 5, 11, 8


@compiled_inline
def code_at(half: Any, place: int, mask: Any) -> Any:
    """One byte of half a column. Each step is cut back to 32 bits, or the loop around it runs on half the lanes."""
    return f4(np.int32(np.uint32(np.uint32(half >> np.uint32(8 * (place & 3))) & mask)))


@compiled_sums
def _add_moments(halves: Any, values: Singles, masks: Any, sums: Singles) -> None:
    x = values[0], values[1], values[2], values[3], values[4], values[5], values[6]
    kept = masks[0], masks[1], masks[2], masks[3], masks[4], masks[5], masks[6]
    for j in range(len(halves) >> 1):
        low, high = halves[2 * j], halves[2 * j + 1]
        n, sx, xx, sy, yy, xy = sums[_N + j], sums[_X + j], sums[_XX + j], sums[_Y + j], sums[_YY + j], sums[_XY + j]
        for b in range(PER_COLUMN):
            y = code_at(low if b < 4 else high, b, kept[b])
            held = y if y < f4(1) else f4(1)
            n, sx, xx = n + held, sx + held * x[b], xx + held * (x[b] * x[b])
            sy, yy, xy = sy + y, yy + y * y, xy + y * x[b]
        sums[_N + j], sums[_X + j], sums[_XX + j], sums[_Y + j], sums[_YY + j], sums[_XY + j] = n, sx, xx, sy, yy, xy


@compiled_sums
def correlation_ceilings(
    halves: Any, stride: int, x: Singles, masks: Any, whole: float, ceilings: Singles, counts: Bytes
) -> None:
    """`x` is a centred unit vector. Rounding turns a row by an angle whose sine is at most `turn`.

    With `whole`, the query's spread may grow to that by further points.
    """
    sums = np.empty(_END, f4)
    for start in range(0, len(ceilings), _BLOCK):
        count = min(_BLOCK, len(ceilings) - start)
        sums[:] = 0
        for column in range(len(x) // PER_COLUMN):
            at, first = column * stride + 2 * start, PER_COLUMN * column
            _add_moments(halves[at : at + 2 * count], x[first:], masks[first:], sums)
        out, shared = ceilings[start : start + count], counts[start : start + count]
        for j in range(count):
            n, sx, sy = sums[_N + j], sums[_X + j], sums[_Y + j]
            xx, yy, xy = n * sums[_XX + j] - sx * sx, n * sums[_YY + j] - sy * sy, n * sums[_XY + j] - sx * sy
            sure = (xx > f4(0.01) * n) & (yy > f4(4) * n * n)
            scale = f4(1) / np.sqrt(xx * yy)
            turn = f4(0.5) * n * scale * np.sqrt(xx)
            r = max(xy * scale, f4(0)) + f4(1e-5) * n * n * yy * scale * scale
            # The sine of the angle between the two is at most 1.25 - r².
            r += turn * (min(f4(1.25) - r * r, f4(1)) + f4(0.1)) if r < f4(1) else f4(0)
            sums[_XY + j], sums[_XX + j], sums[_N + j] = r if sure else f4(0), xx / n if sure else f4(0), n * sure
        if whole:
            share = f4(0.999 / whole)
            for j in range(count):
                r = min(sums[_XY + j], f4(1))
                sums[_XY + j] = np.sqrt(f4(1) - (f4(1) - r * r) * sums[_XX + j] * share)
        for j in range(count):
            out[j] += sums[_XY + j]
        for j in range(count):
            shared[j] = np.int32(sums[_N + j])


@compiled
def evidence_tables(levels: Ints, parts: int, lows: Floats, highs: Floats) -> Ints:
    """In each stretch a compound agrees with the query from the code in `lows` to that in `highs`; NaN is a gap.

    `levels` go by distance, in `parts` of a code. The first and the last code stand for all beyond them too.
    """
    stretches, compounds = lows.shape
    tables = np.zeros((stretches // LANES, -(-compounds // PER_COLUMN) * PER_COLUMN * CODES), np.int64)
    for k in range(compounds):
        if np.isnan(lows[0, k]):
            continue
        for stretch in range(stretches):
            low, high = (
                int(np.floor(parts * (lows[stretch, k] - 0.501))),
                int(np.ceil(parts * (highs[stretch, k] + 0.501))),
            )
            low, high = min(low, parts * (CODES - 1)), max(high, parts)
            table, lane = tables[stretch // LANES, k * CODES :], stretch % LANES
            for code in range(1, CODES):
                apart = np.uint64(max(low - parts * code, parts * code - high, 0))
                table[code] += (levels[k, apart] << (COUNT_BITS + LANE_BITS * lane)) + (lane == 0)
    return tables


@compiled_inline
def _highest(packed: int) -> Any:
    best = np.int32(0)
    for lane in range(LANES):
        best = max(best, np.int32((packed >> (COUNT_BITS + LANE_BITS * lane)) & ((1 << LANE_BITS) - 1)))
    return best


@compiled_sums
def tabulated_ceilings(
    codes: Bytes, stride: int, tables: Ints, least: float, unit: float, ceilings: Singles, counts: Bytes
) -> None:
    """See `Stable`. The first table is coarse. The three others are for rows a deviation over their block's mean."""
    sums, chosen, fine = np.empty(_BLOCK, np.int64), np.empty(_BLOCK + 1, np.uint64), np.empty((_BLOCK, 3), np.int64)
    span = PER_COLUMN * CODES
    for start in range(0, len(ceilings), _BLOCK):
        count = min(_BLOCK, len(ceilings) - start)
        sums[:] = 0
        for column in range(tables.shape[1] // span):
            held, own = codes[column * stride + 8 * start :], tables[0, column * span :]
            for j in range(count):
                total = sums[j]
                for b in range(PER_COLUMN):
                    total += own[np.uint64(b * CODES) + held[np.uint64(8 * j + b)]]
                sums[j] = total
        out, shared = ceilings[start : start + count], counts[start : start + count]
        summed = squared = f4(0)
        for j in range(count):
            out[j] += f4(least) + f4(unit) * f4(_highest(sums[j])) / f4(max(np.int32(sums[j] & 255), np.int32(1)))
            summed, squared = summed + out[j], squared + out[j] * out[j]
        for j in range(count):
            shared[j] = min(shared[j], np.uint8(sums[j] & 255))
        high, found = summed / count + np.sqrt(abs(squared / count - (summed / count) ** 2)), 0
        for j in range(count):
            chosen[found] = j
            found += out[j] > high
        fine[:found] = 0
        for column in range(tables.shape[1] // span):
            held = codes[column * stride + 8 * start :]
            one, two, three = tables[1, column * span :], tables[2, column * span :], tables[3, column * span :]
            for place in range(found):
                first, second, third = fine[place, 0], fine[place, 1], fine[place, 2]
                for b in range(PER_COLUMN):
                    at = np.uint64(b * CODES) + held[np.uint64(8) * chosen[place] + np.uint64(b)]
                    first, second, third = first + one[at], second + two[at], third + three[at]
                fine[place, 0], fine[place, 1], fine[place, 2] = first, second, third
        for place in range(found):
            coarse = sums[chosen[place]]
            best = max(_highest(fine[place, 0]), _highest(fine[place, 1]), _highest(fine[place, 2]))
            out[chosen[place]] -= unit * max(_highest(coarse) - best, 0) / max(coarse & 255, 1)


@compiled
def take_reaching(ceilings: Singles, counts: Bytes, needed: Floats, out: Ints) -> Ints:
    """The rows not yet taken whose ceiling reaches what is needed at their count. They are marked as taken."""
    found = 0
    for j in range(len(ceilings)):
        if not ceilings[j] < needed[counts[j]] and counts[j] != TAKEN:
            out[found], counts[j] = j, TAKEN
            found += 1
    return out[:found]


@compiled
def count_reaching(ceilings: Singles, counts: Bytes, needed: Floats) -> int:
    found = 0
    for j in range(len(ceilings)):
        found += ceilings[j] >= needed[counts[j]]
    return found

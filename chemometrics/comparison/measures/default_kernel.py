"""The compiled loop of `CensoredPearson`.

Rows are taken a block at a time and transposed, so that what both profiles hold is summed on vectors.
"""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.compiling import compiled

_BLOCK = 128
# Where each running figure of a block's rows starts, in one array: the compiler then sees that they do not overlap.
_N, _X, _Y, _XX, _YY, _XY, _SHARED, _SCALE, _MEASURED, _EITHER, _FURTHEST, _WORST_X, _WORST_Y, _END = range(
    0, 14 * _BLOCK, _BLOCK
)


@compiled
def _correlation(n: float, x: float, y: float, xx: float, yy: float, xy: float) -> float:
    """From the count and the sums."""
    spread_x, spread_y = n * xx - x * x, n * yy - y * y
    varies = (spread_x > 1e-12 * x * x) & (spread_y > 1e-12 * y * y)
    return (n * xy - x * y) / np.sqrt(spread_x * spread_y) if varies else np.nan


@compiled
def _add(a: float, values: Floats, chosen: Floats, sums: Floats) -> None:
    """Add one compound to the sums of the rows where `chosen` is 1."""
    for j in range(_BLOCK):
        x, y = a * chosen[j], values[j] * chosen[j]
        sums[_N + j] += chosen[j]
        sums[_X + j] += x
        sums[_Y + j] += y
        sums[_XX + j] += x * x
        sums[_YY + j] += y * y
        sums[_XY + j] += x * y


@compiled
def _add_missing(a: float, values: Floats, places: Any, slack: float, sums: Floats) -> None:
    """Of the rows at `places`, in which one side holds the compound and the other has a limit."""
    x = abs(a)
    for place in places:
        y = values[place]
        scaled = y * sums[_SCALE + place]
        held, limit = (x, scaled) if a > 0 else (scaled, x)
        counts = np.float64(held > slack * limit)
        sums[_N + place] += counts
        sums[_X + place] += x * counts
        sums[_Y + place] += y * counts
        sums[_XX + place] += x * x * counts
        sums[_YY + place] += y * y * counts
        sums[_XY + place] += x * y * counts
        if (held - limit) * counts > sums[_FURTHEST + place]:
            sums[_FURTHEST + place], sums[_WORST_X + place], sums[_WORST_Y + place] = held - limit, x, y


@compiled
def censored_correlations(queries: Floats, rows: Floats, slack: float, single: float, out: Floats) -> None:
    """Each entry is a fourth root, or less that of a limit, or NaN. One absence costs `single` at most."""
    compounds = queries.shape[1]
    values, found, sums = np.zeros((compounds, _BLOCK)), np.zeros((compounds, _BLOCK)), np.empty(_END)
    # For each compound, the rows that hold it, that lack it and that did not measure it.
    places, counts = np.empty((compounds, 3, _BLOCK), np.uint32), np.empty((compounds, 3), np.int64)
    for start in range(0, len(rows), _BLOCK):
        count = min(_BLOCK, len(rows) - start)
        counts[:] = 0
        for j in range(count):
            for k in range(compounds):
                b = rows[start + j, k]
                kind = (b < 0) + 2 * np.isnan(b)
                values[k, j], found[k, j] = abs(b) if kind < 2 else 0.0, b > 0
                places[k, kind, counts[k, kind]] = j
                counts[k, kind] += 1
        for i in range(len(queries)):
            sums[:] = 0.0
            held = measured = 0
            for k in range(compounds):
                if queries[i, k] > 0:
                    _add(queries[i, k], values[k], found[k], sums)
            for j in range(_BLOCK):
                sums[_SHARED + j] = sums[_N + j]
                sums[_SCALE + j] = sums[_X + j] / sums[_Y + j] if sums[_N + j] else 1.0
            for k in range(compounds):
                a = queries[i, k]
                if np.isnan(a):
                    continue
                held, measured, other = held + (a > 0), measured + 1, int(a > 0)
                _add_missing(a, values[k], places[k, other, : counts[k, other]], slack, sums)
                if a < 0:
                    for j in range(_BLOCK):
                        sums[_EITHER + j] += found[k, j]
                for j in places[k, 2, : counts[k, 2]]:
                    sums[_MEASURED + j] -= 1
                    sums[_EITHER + j] -= a > 0
            for j in range(count):
                n, x, y, a, b = sums[_N + j], sums[_X + j], sums[_Y + j], sums[_WORST_X + j], sums[_WORST_Y + j]
                xx, yy, xy = sums[_XX + j], sums[_YY + j], sums[_XY + j]
                r = _correlation(n, x, y, xx, yy, xy)
                without = _correlation(n - 1, x - a, y - b, xx - a * a, yy - b * b, xy - a * b) - single
                r = without if (a > 0) & (sums[_SHARED + j] >= 4) & (without > r) else r
                enough = (n >= 3) & (n >= min(4, (measured + sums[_MEASURED + j]) / 2))
                enough &= 3 * n >= held + sums[_EITHER + j]
                out[i, start + j] = r if enough else np.nan

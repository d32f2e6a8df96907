"""Compiled inner loops."""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled, compiled_sums

_BLOCK = 512


@compiled
def tabulated_means(queries: Floats, rows: Floats, table: Floats, knee: float, minimum: int, out: Floats) -> None:
    """Mean over compounds of a function of the difference d in logits, tabulated against d / (d + knee)."""
    compounds, steps = rows.shape[1], len(table) - 2
    places, inverse_x, inverse_y = np.empty(compounds), np.empty(compounds), np.empty(compounds)
    for i in range(len(queries)):
        for k in range(compounds):
            inverse_x[k] = 1 + np.exp(-queries[i, k])
        for j in range(len(rows)):
            shared = 0
            for k in range(compounds):
                places[k] = abs(queries[i, k] - rows[j, k])
                shared += places[k] >= 0
            if shared < minimum:
                out[i, j] = np.nan
                continue
            if shared < compounds:
                # Proportions must be of the same compounds on both sides.
                sum_x = sum_y = 0.0
                for k in range(compounds):
                    if places[k] >= 0:
                        inverse_y[k] = 1 + np.exp(-rows[j, k])
                        sum_x += 1 / inverse_x[k] ** 4
                        sum_y += 1 / inverse_y[k] ** 4
                sum_x, sum_y, shared = sum_x**0.25, sum_y**0.25, 0
                for k in range(compounds):
                    if places[k] >= 0:
                        x, y = max(sum_x * inverse_x[k] - 1, 1e-12), max(sum_y * inverse_y[k] - 1, 1e-12)
                        places[shared] = abs(np.log(x / y))
                        shared += 1
            for k in range(shared):
                places[k] = steps * places[k] / (places[k] + knee)
            total = 0.0
            for k in range(shared):
                cell = np.uint32(places[k])
                total += table[cell] + (places[k] - cell) * (table[cell + np.uint32(1)] - table[cell])
            out[i, j] = total / shared


@compiled_sums
def marginal_forms(
    x: Floats, pulls_x: Floats, y: Floats, pulls_y: Floats, precision: Floats, minimum: int, out: Floats
) -> None:
    """What leaving out a pair's gaps takes from x'Px, y'Py and x'Py, and adds to the log determinant.

    `pulls` are the profiles, with gaps as zero, times the precision P. `out` has shape (4, m, n).
    """
    compounds = x.shape[1]
    gaps, factor = np.full(compounds, -1), np.empty((compounds, compounds))
    u, v = np.empty(compounds), np.empty(compounds)
    factored, log_determinant = -1, 0.0
    for i in range(len(x)):
        for j in range(len(y)):
            count, changed = 0, False
            for k in range(compounds):
                if np.isnan(x[i, k] + y[j, k]):
                    changed |= gaps[count] != k
                    gaps[count] = k
                    count += 1
            if compounds - count < minimum:
                out[0, i, j] = out[1, i, j] = out[2, i, j] = out[3, i, j] = np.nan
                factored = -1
                continue
            if changed or count != factored:
                factored, log_determinant = count, 0.0
                for a in range(count):
                    for b in range(a + 1):
                        rest = precision[gaps[a], gaps[b]]
                        for c in range(np.uint64(b)):
                            rest -= factor[a, c] * factor[b, c]
                        factor[a, b] = np.sqrt(rest) if a == b else rest / factor[b, b]
                    log_determinant += 2 * np.log(factor[a, a])
            uu = vv = uv = 0.0
            for a in range(count):
                rest_u, rest_v = pulls_x[i, gaps[a]], pulls_y[j, gaps[a]]
                for c in range(a):
                    rest_u -= factor[a, c] * u[c]
                    rest_v -= factor[a, c] * v[c]
                u[a], v[a] = rest_u / factor[a, a], rest_v / factor[a, a]
                uu, vv, uv = uu + u[a] * u[a], vv + v[a] * v[a], uv + u[a] * v[a]
            out[0, i, j], out[1, i, j], out[2, i, j], out[3, i, j] = uu, vv, uv, log_determinant


@compiled
def compound_evidence(
    queries: Floats, columns: Floats, within: Floats, between: Floats, tails: float, rounds: int, out: Floats
) -> None:
    """See `StableRatios`. `columns` holds the rows transposed, so that every inner loop runs along rows."""
    compounds, count = columns.shape
    offset, top, bottom, product = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for i in range(len(queries)):
        offset[:] = 0.0
        for step in range(rounds + 1):
            top[:] = 0.0
            bottom[:] = 0.0
            for k in range(compounds):
                x, narrow = queries[i, k], tails * within[k] ** 2
                for j in range(count):
                    d = x - columns[k, j] - offset[j]
                    weight = 1 / (narrow + d * d if step else within[k])
                    top[j] += d * weight if d == d else 0.0
                    bottom[j] += weight if d == d else 0.0
            for j in range(count):
                offset[j] += top[j] / bottom[j]
        top[:] = 0.0
        bottom[:] = 0.0
        product[:] = 1.0
        for k in range(compounds):
            x, narrow, wide = queries[i, k], tails * within[k] ** 2, tails * between[k] ** 2
            gain = tails * np.log(within[k] / between[k])
            for j in range(count):
                d = x - columns[k, j] - offset[j]
                product[j] *= (wide + d * d) / (narrow + d * d) if d == d else 1.0
                top[j] += gain if d == d else 0.0
                bottom[j] += 1.0 if d == d else 0.0
            # One logarithm for many compounds, taken before the product can overflow.
            if k % 16 == 15 or k == compounds - 1:
                for j in range(count):
                    top[j] += (tails + 1) / 2 * np.log(product[j])
                    product[j] = 1.0
        for j in range(count):
            out[i, j] = top[j] / bottom[j]


@compiled
def _ratio_differences(ratio: float, first: Floats, second: Floats, stand_in: float, out: Any) -> None:
    for j in range(len(out)):
        difference = abs(ratio - first[j] / (first[j] + second[j]))
        out[j] = difference if difference >= 0 else stand_in


@compiled
def _peak_differences(peak: float, peaks: Floats, sums_x: Floats, sums_y: Floats, stand_in: float, out: Any) -> None:
    for j in range(len(out)):
        first, second = peak / sums_x[j], peaks[j] / sums_y[j]
        difference = abs(first - second) / (first + second)
        out[j] = difference if difference >= 0 else stand_in


@compiled
def forest_votes(
    queries: Floats, rows: Floats, roots: Ints, nodes: Ints, numbers: Floats, floors: Floats, out: Floats
) -> None:
    """The mean leaf value of each pair, or -inf once it cannot reach its query's floor.

    A row of `nodes` is (left, right, compound, other compound or -1, variable), with left -1 at a leaf; a row of
    `numbers` is (threshold or leaf value, stand-in for a gap). Rows go down a tree together and are split without
    a branch. A variable is computed for a whole block of rows when a node first asks for it, in one vectorised loop.
    """
    compounds, trees, one = rows.shape[1], len(roots), np.uint64(1)
    columns, votes = np.empty((compounds, _BLOCK)), np.empty(_BLOCK)
    sums_x, sums_y = np.ones(_BLOCK), np.ones(_BLOCK)
    alive, order, spare = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    stack = np.empty((_BLOCK + 1, 3), np.int64)
    by_peak = nodes[:, 3].max() < 0
    # In single precision, as scikit-learn compares them.
    differences = np.empty((nodes[:, 4].max() + 1, _BLOCK), np.float32)
    computed = np.empty(len(differences), np.bool_)
    for start in range(0, len(rows), _BLOCK):
        count = min(_BLOCK, len(rows) - start)
        for j in range(count):
            for k in range(compounds):
                columns[k, j] = rows[start + j, k]
        for i in range(len(queries)):
            for j in range(count):
                alive[j], votes[j], out[i, start + j] = j, 0.0, -np.inf
                if by_peak:
                    sums_x[j] = sums_y[j] = 0.0
                    for k in range(compounds):
                        if not np.isnan(queries[i, k] + columns[k, j]):
                            sums_x[j] += queries[i, k]
                            sums_y[j] += columns[k, j]
            living, computed[:] = count, False
            for tree in range(trees):
                for place in range(living):
                    order[place] = alive[place]
                stack[0, 0], stack[0, 1], stack[0, 2], depth = roots[tree], 0, living, 1
                while depth:
                    depth -= 1
                    node, low, high = stack[depth, 0], np.uint64(stack[depth, 1]), np.uint64(stack[depth, 2])
                    value, stand_in = numbers[node, 0], numbers[node, 1]
                    if nodes[node, 0] < 0:
                        if value:
                            for at in range(low, high):
                                votes[order[at]] += value
                        continue
                    variable, a, b = nodes[node, 4], nodes[node, 2], nodes[node, 3]
                    table = differences[variable]
                    if not computed[variable]:
                        computed[variable] = True
                        if by_peak:
                            _peak_differences(queries[i, a], columns[a], sums_x, sums_y, stand_in, table[:count])
                        else:
                            ratio = queries[i, a] / (queries[i, a] + queries[i, b])
                            _ratio_differences(ratio, columns[a], columns[b], stand_in, table[:count])
                    left, right = low, np.uint64(0)
                    for at in range(low, high):
                        row = order[at]
                        goes_left = np.uint64(table[row] <= value)
                        order[left] = spare[right] = row
                        left, right = left + goes_left, right + (one - goes_left)
                    for at in range(right):
                        order[left + at] = spare[at]
                    if left < high:
                        stack[depth, 0], stack[depth, 1], stack[depth, 2] = nodes[node, 1], left, high
                        depth += 1
                    if low < left:
                        stack[depth, 0], stack[depth, 1], stack[depth, 2] = nodes[node, 0], low, left
                        depth += 1
                needed = floors[i] * trees - (trees - tree - 1) - 1e-9
                if needed > 0:
                    kept = 0
                    for place in range(living):
                        alive[kept] = alive[place]
                        kept += votes[alive[kept]] >= needed
                    living = kept
                    if not living:
                        break
            for place in range(living):
                out[i, start + alive[place]] = votes[alive[place]] / trees

"""Compiled inner loops for compounds that were not found. Import this only where it is used, as numba loads slowly.

Marks and the rows of `table` are those of `Reference`: states 0 to 3 are found, below, clearly below and outside.
"""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.compiling import compiled

_WEIGHT, _SCATTER, _WIDE, _FAULT, _CAP, _BOTH_HOLD, _BOTH_LACK, _UNSTABLE = range(8)


@compiled
def _cost(excess: float, fault: float) -> float:
    """Less log10 of the chance of so large an excess, in scales of a Student t with 3 degrees, or of a gross fault."""
    if not excess > 0:
        return 0.0
    u = excess / np.sqrt(3.0)
    return -np.log10((1 - 2 / np.pi * (np.arctan(u) + u / (1 + u * u))) * (1 - fault) + fault)


@compiled
def _weigh(
    x: Floats, y: Floats, table: Floats, step: float, slack: float, floor: float, costs: Floats
) -> tuple[int, float, float]:
    """Fills `costs`. Returns the number compared, the support, and the cost after the cap on a single absence."""
    compared, summed, weights = 0, 0.0, 0.0
    for k in range(len(x)):
        if x[k] < step / 2 and y[k] < step / 2:
            compared += 1
            summed += table[_WEIGHT, k] * (x[k] - y[k])
            weights += table[_WEIGHT, k]
    # The ratio of the two samples' strengths, if they share a batch.
    offset = summed / weights if compared else 0.0
    support = absences = forgiven = outside = 0.0
    for k in range(len(x)):
        costs[k] = 0.0
        if x[k] < step / 2 and y[k] < step / 2:
            continue
        support -= table[_BOTH_HOLD, k]
        if np.isnan(x[k] + y[k]):
            continue
        one, other = int(x[k] / step + 0.5), int(y[k] / step + 0.5)
        apart = x[k] - y[k] - step * (one - other) - offset
        if one > other:
            one, other, apart = other, one, -apart
        if one == 2 and other == 2:
            support += table[_BOTH_LACK, k]
        elif one == 0 and other == 3:
            costs[k] = _cost(abs(apart) / table[_SCATTER, k] - 1, floor)
        elif one == 0:
            costs[k] = _cost((apart - slack) / table[_WIDE, k], table[_FAULT, k])
            if table[_UNSTABLE, k]:
                costs[k] = min(costs[k], -np.log10(floor))
            forgiven = max(forgiven, costs[k] - table[_CAP, k])
        elif one < 3 and other == 3:
            costs[k] = _cost((-apart - slack) / table[_WIDE, k], floor)
        if other == 3 or table[_UNSTABLE, k]:
            outside += costs[k]
        else:
            absences += costs[k]
    # Compounds leave the range together, and unstable ones vanish together, as when a sample ages. So all of them
    # cost no more than two.
    return compared, support, absences - forgiven + min(outside, -2 * np.log10(floor))


@compiled
def pair_terms(
    queries: Floats, rows: Floats, table: Floats, step: float, slack: float, floor: float, out: Floats
) -> None:
    costs = np.empty(queries.shape[1])
    for i in range(len(queries)):
        for j in range(len(rows)):
            out[0, i, j], out[1, i, j], out[2, i, j] = _weigh(queries[i], rows[j], table, step, slack, floor, costs)


@compiled
def compound_costs(
    first: Floats, second: Floats, table: Floats, step: float, slack: float, floor: float, out: Floats
) -> None:
    for i in range(len(first)):
        _weigh(first[i], second[i], table, step, slack, floor, out[i])


@compiled
def _correlation(x: Floats, y: Floats, count: int, skipped: int) -> float:
    used = count - (skipped >= 0)
    mean_x = mean_y = xx = yy = xy = 0.0
    for k in range(count):
        if k != skipped:
            mean_x, mean_y = mean_x + x[k] / used, mean_y + y[k] / used
    for k in range(count):
        if k != skipped:
            a, b = x[k] - mean_x, y[k] - mean_y
            xx, yy, xy = xx + a * a, yy + b * b, xy + a * b
    return xy / np.sqrt(xx * yy) if xx > 1e-12 * mean_x**2 and yy > 1e-12 * mean_y**2 else np.nan


@compiled
def censored_correlations(queries: Floats, rows: Floats, slack: float, single: float, out: Floats) -> None:
    """See `CensoredPearson`. Each entry is a fourth root, or less that of a limit, or NaN."""
    compounds = queries.shape[1]
    x, y = np.empty(compounds), np.empty(compounds)
    for i in range(len(queries)):
        for j in range(len(rows)):
            used = measured = either = 0
            sum_x = sum_y = 0.0
            for k in range(compounds):
                a, b = queries[i, k], rows[j, k]
                if a > 0 and b > 0:
                    x[used], y[used] = a, b
                    used, sum_x, sum_y = used + 1, sum_x + a, sum_y + b
            shared, scale = used, sum_x / sum_y if used else 1.0
            worst, furthest = -1, 0.0
            for k in range(compounds):
                a, b = queries[i, k], rows[j, k]
                if np.isnan(a + b):
                    continue
                measured += 1
                either += a > 0 or b > 0
                if a * b < 0:
                    held, limit = (a, -b * scale) if a > 0 else (b * scale, -a)
                    if held > slack * limit:
                        x[used], y[used] = abs(a), abs(b)
                        if held - limit > furthest:
                            worst, furthest = used, held - limit
                        used += 1
            if used < 3 or used < min(4, measured / 2) or 3 * used < either:
                out[i, j] = np.nan
                continue
            out[i, j] = _correlation(x, y, used, -1)
            if worst >= 0 and shared >= 4:
                without = _correlation(x, y, used, worst) - single
                if without > out[i, j]:
                    out[i, j] = without

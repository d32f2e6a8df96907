"""Compiled inner loops for compounds that were not found.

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

"""Levenberg-Marquardt within bounds, for problems so small that a general solver spends its time on overhead."""

from collections.abc import Callable

import numpy as np

from chemometrics.arrays import Floats

MAX_STEPS = 40


def minimise(
    problem: Callable[[Floats], tuple[Floats, Floats]], start: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The parameters with the least sum of squares, and the residuals and Jacobian that `problem` gives there.

    Residuals are in standard deviations, so a gain far under one means nothing and ends the search.
    """
    point = np.clip(start, lower, upper)
    residuals, jacobian = problem(point)
    cost, damping = residuals @ residuals, 1e-2
    for _ in range(MAX_STEPS):
        slope = jacobian.T @ residuals
        free = ~(((point <= lower) & (slope >= 0)) | ((point >= upper) & (slope < 0)))
        columns = jacobian[:, free]
        curvature = columns.T @ columns
        scale = np.sqrt(curvature.diagonal()) + 1e-100
        trial = point.copy()
        trial[free] -= (
            np.linalg.solve(curvature / scale / scale[:, None] + damping * np.eye(len(scale)), slope[free] / scale)
            / scale
        )
        trial = np.minimum(np.maximum(trial, lower), upper)
        trial_residuals, trial_jacobian = problem(trial)
        gain = cost - trial_residuals @ trial_residuals
        if gain >= 0:
            point, residuals, jacobian, cost = trial, trial_residuals, trial_jacobian, cost - gain
            if gain < 1e-2 + 1e-3 * cost and damping <= 0.1:
                break
            damping = max(damping / 8, 1e-8)
        elif (damping := max(damping * 10, 1e-3)) > 1e5:
            break
    return point, residuals, jacobian

"""Logistic regression in which both kinds of pair weigh the same, so that its output is a log likelihood ratio."""

import numpy as np

from chemometrics.arrays import Bools, Floats


def cost(log_lrs: Floats, same: Bools) -> float:
    """Cllr of natural log likelihood ratios."""
    return float(np.logaddexp(0, -log_lrs[same]).mean() + np.logaddexp(0, log_lrs[~same]).mean()) / (2 * np.log(2))


def fit_rising(values: Floats, same: Bools, ridge: float) -> tuple[Floats, float]:
    """Weights, none negative, and an intercept for `values` of shape (pairs, variables).

    The sign is fixed because a pair that looks less alike must never gain support. The ridge acts on weights
    per within-class deviation; it keeps them finite when the classes do not overlap.
    """
    from scipy.optimize import minimize
    from scipy.special import expit

    if same.all() or not same.any():
        return np.zeros(values.shape[1]), 0.0
    centre = (values[same].mean(axis=0) + values[~same].mean(axis=0)) / 2
    within = np.sqrt((values[same].var(axis=0) + values[~same].var(axis=0)) / 2)
    deviation = np.maximum(within, 0.1 * np.abs(values[same].mean(axis=0) - centre)) + 1e-9
    sign = np.where(same, 1.0, -1.0)
    signed = np.column_stack([(values - centre) / deviation, np.ones(len(same))]) * sign[:, None]
    share = np.where(same, 0.5 / same.sum(), 0.5 / (~same).sum())
    penalty = np.append(np.full(values.shape[1], ridge), 0.0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        margin = signed @ weights
        value = share @ np.logaddexp(0, -margin) + penalty @ weights**2 / 2
        return value, penalty * weights - (share * expit(-margin)) @ signed

    bounds = [(0, None)] * values.shape[1] + [(None, None)]
    options = {"maxiter": 200, "gtol": 1e-6}
    found = minimize(loss, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    weights = found[:-1] / deviation
    return weights, float(found[-1] - weights @ centre)


def calibrated_cost(scores: Floats, same: Bools) -> float:
    """Cllr after a logistic calibration on the same pairs: how settings are ranked within a training set."""
    valid = ~np.isnan(scores)
    scores, same = scores[valid], same[valid]
    if same.all() or not same.any():
        return 1.0
    weights, intercept = fit_rising(scores[:, None], same, 1e-4)
    return cost(scores * weights[0] + intercept, same)

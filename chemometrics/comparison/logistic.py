"""Logistic regression in which both kinds of pair weigh the same, so that its output is a log likelihood ratio."""

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints

_KEPT_PAIRS = 5000


def cost(log_lrs: Floats, same: Bools) -> float:
    """Cllr of natural log likelihood ratios."""
    return float(np.logaddexp(0, -log_lrs[same]).mean() + np.logaddexp(0, log_lrs[~same]).mean()) / (2 * np.log(2))


def fit_rising(values: Floats, same: Bools, ridge: float) -> tuple[Floats, float]:
    """Weights, none negative, and an intercept for `values` of shape (pairs, variables).

    The sign is fixed because a pair that looks less alike must never gain support. The ridge acts on weights
    per within-class deviation; it keeps them finite when the classes do not overlap. Pairs with NaN are left out.
    """
    from scipy.optimize import minimize

    valid = ~np.isnan(values).any(axis=1)
    values, same = values[valid], same[valid]
    if same.all() or not same.any():
        return np.zeros(values.shape[1]), 0.0
    centre = (values[same].mean(axis=0) + values[~same].mean(axis=0)) / 2
    within = np.sqrt((values[same].var(axis=0) + values[~same].var(axis=0)) / 2)
    deviation = np.maximum(within, 0.1 * np.abs(values[same].mean(axis=0) - centre)) + 1e-9
    standard = (values - centre) / deviation
    rows, share = thin(standard.sum(axis=1), same)
    signed = np.column_stack([standard[rows], np.ones(len(rows))]) * np.where(same[rows], 1.0, -1.0)[:, None]
    penalty = np.append(np.full(values.shape[1], ridge), 0.0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        margin = signed @ weights
        small = np.exp(-np.minimum(np.abs(margin), 500))
        value = share @ (np.log1p(small) - np.minimum(margin, 0)) + penalty @ weights**2 / 2
        return value, penalty * weights - (share * np.where(margin > 0, small, 1) / (1 + small)) @ signed

    bounds = [(0, None)] * values.shape[1] + [(None, None)]
    options = {"maxiter": 60, "gtol": 1e-5}
    found = minimize(loss, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    weights = found[:-1] / deviation
    return weights, float(found[-1] - weights @ centre)


def thin(likeness: Floats, same: Bools, kept: int = _KEPT_PAIRS) -> tuple[Ints, Floats]:
    """The pairs to fit and their weights. Of very many different-source pairs the most alike are all kept,
    and the others, which hardly matter, are represented by the middles of equal strata.
    """
    linked, unlinked = np.flatnonzero(same), np.flatnonzero(~same)
    weights = np.full(len(unlinked), 0.5 / len(unlinked))
    if (rest := len(unlinked) - kept) > kept:
        ordered = unlinked[np.argsort(likeness[unlinked])]
        middles = ((np.arange(kept) + 0.5) * rest / kept).astype(np.int64)
        unlinked = np.append(ordered[middles], ordered[rest:])
        weights = np.repeat([weights[0] * rest / kept, weights[0]], kept)
    return np.append(linked, unlinked), np.append(np.full(len(linked), 0.5 / len(linked)), weights)


def calibrated_cost(scores: Floats, same: Bools) -> float:
    """Cllr after a logistic calibration on the same pairs: how settings are ranked within a training set."""
    valid = ~np.isnan(scores)
    scores, same = scores[valid], same[valid]
    if same.all() or not same.any():
        return 1.0
    weights, intercept = fit_rising(scores[:, None], same, 1e-4)
    return cost(scores * weights[0] + intercept, same)

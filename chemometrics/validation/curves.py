"""The points of the validation plots."""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.validation.folds import Verdicts
from chemometrics.validation.metrics import pool_violators

POINTS = 100


def curves(verdicts: Verdicts, same: Bools) -> dict[str, dict[str, list[float]]]:
    return {
        "roc": _roc(verdicts.ranks, same),
        "tippett": _tippett(verdicts.log10_lrs, same),
        "calibration": _calibration(verdicts.log10_lrs, same),
    }


def _share_reaching(values: Floats, limits: Floats) -> list[float]:
    return (1 - np.searchsorted(np.sort(values), limits) / len(values)).tolist()


def _roc(ranks: Floats, same: Bools) -> dict[str, list[float]]:
    """False-link rate against the share of links found, with the points crowded where errors are rare."""
    tail = np.geomspace(1e-5, 1, POINTS // 2)
    limits = np.append(np.quantile(ranks[same], tail, method="lower"), np.quantile(ranks[~same], 1 - tail))
    limits = np.unique([-np.inf, *limits, np.inf])[::-1]
    return {"x": _share_reaching(ranks[~same], limits), "y": _share_reaching(ranks[same], limits)}


def _tippett(log10_lrs: Floats, same: Bools) -> dict[str, list[float]]:
    """The share of each kind of pair whose ratio is at least so large."""
    limits = np.linspace(log10_lrs.min() - 0.1, log10_lrs.max() + 0.1, POINTS)
    return {
        "log10_lr": limits.tolist(),
        "same": _share_reaching(log10_lrs[same], limits),
        "different": _share_reaching(log10_lrs[~same], limits),
    }


def _calibration(log10_lrs: Floats, same: Bools) -> dict[str, list[float]]:
    """Stated log10 ratio against the one observed among such pairs. Half a pair is added to keep the ends finite."""
    levels, bins = np.unique(log10_lrs.round(2), return_inverse=True)
    counts = [np.bincount(bins[kind], minlength=len(levels)).astype(np.float64) for kind in (same, ~same)]
    masses = [count / count.sum() for count in counts]
    linked, unlinked, starts = pool_violators(*masses)
    stated = np.add.reduceat(levels * (masses[0] + masses[1]), starts) / (linked + unlinked)
    observed = np.log10(np.maximum(linked, 0.5 / same.sum()) / np.maximum(unlinked, 0.5 / (~same).sum()))
    kept = np.unique(np.linspace(0, len(starts) - 1, POINTS).round().astype(int))
    return {"x": stated[kept].tolist(), "y": observed[kept].tolist()}

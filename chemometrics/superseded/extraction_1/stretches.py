"""Unbroken stretches of scans."""

import numpy as np

from chemometrics.arrays import Bools


def stretches(mask: Bools) -> list[tuple[int, int]]:
    """The start and the exclusive end of each unbroken stretch of true values."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def stretches_holding(mask: Bools, marks: Bools) -> Bools:
    """`mask` without those of its stretches that hold none of the `marks`."""
    labels = np.cumsum(~mask)
    kept = np.zeros(len(mask) + 1, dtype=bool)
    kept[labels[mask & marks]] = True
    return mask & kept[labels]

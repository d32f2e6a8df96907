"""What one dye's peaks leave in the other dyes' traces, where the colours were not fully separated."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.filtering import HeightFilter

# The share of a dye's signal that turns up at random in each of the others.
_RANDOM_LEAK = 0.0006
_LARGEST_CORRECTED = 0.02
_LARGEST_FROM_STANDARD = 0.01
_LEAST_PEAKS = 5
# The largest share of an on-scale peak that is taken for its pull-up, and the least that this is ever lowered to.
PULL_UP_SHARE = 0.05
_LEAST_PULL_UP_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Leaks:
    """`traces` less their steady leaks, and `sds` of what leaks at random, are dyes x scans.

    `pull_up_shares[dye, source]` is the share of a peak in `source` that may be left in `dye`.
    """

    traces: Floats
    sds: Floats
    pull_up_shares: Floats


def remove_leaks(
    traces: Floats, tall: list[Ints], off_scale: Bools, height_filter: HeightFilter, standard: int | None
) -> Leaks:
    """`tall` has the scans of each dye's tall peaks, at which its leaks are measured.

    A dip under another dye's peaks is filled, since its rims would pass for peaks. A rise is left, to be found and
    flagged as pull-up, unless it is a slight one from the size standard.
    """
    heights = np.array([height_filter.heights(trace) for trace in traces])
    signals = np.maximum(traces - np.median(traces, axis=1, keepdims=True), 0)
    shares = np.zeros((len(traces), len(traces)))
    pull_up_shares = np.full(shares.shape, PULL_UP_SHARE)
    for source, scans in enumerate(tall):
        scans = scans[~off_scale[scans] & (heights[source, scans] > 0)]
        scans = scans[np.argsort(-heights[source, scans])[:30]]
        scans = scans[heights[source, scans] > 0.25 * np.median(heights[source, scans[:8]])] if len(scans) else scans
        if len(scans) < _LEAST_PEAKS:
            continue
        low, middle, high = np.quantile(heights[:, scans] / heights[source, scans], [0.25, 0.5, 0.75], axis=1)
        steady = (low * high > 0) & (high - low < _LARGEST_CORRECTED) & (middle > -_LARGEST_CORRECTED)
        shares[:, source] = np.where(steady & (middle < _LARGEST_FROM_STANDARD * (source == standard)), middle, 0)
        if source == standard:
            # Its many like fragments show what it pulls up, so a weak allele under one of them is not suspect.
            left = 2 * np.maximum(high - shares[:, source], 0)
            pull_up_shares[:, source] = np.minimum(_LEAST_PULL_UP_SHARE + left, PULL_UP_SHARE)
    others = np.maximum((signals**2).sum(axis=0) - signals**2, 0)
    return Leaks(traces - shares @ signals, _RANDOM_LEAK * np.sqrt(others), pull_up_shares)

"""What one dye's peaks leave in the other dyes' traces, where the colours were not fully separated."""

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.filtering import HeightFilter

# The share of a dye's signal that turns up at random in each of the others.
_RANDOM_LEAK = 0.0006
_LARGEST_CORRECTED = 0.02
_LARGEST_FROM_STANDARD = 0.01
_LEAST_PEAKS = 5


def remove_leaks(
    traces: Floats, tall: list[Ints], off_scale: Bools, height_filter: HeightFilter, standard: int | None
) -> tuple[Floats, Floats]:
    """The traces less their steady leaks, and the standard deviation of what leaks at random, both dyes x scans.

    A dip under another dye's peaks is filled, since its rims would pass for peaks. A rise is left, to be found and
    flagged as pull-up, unless it is a slight one from the size standard. `tall` has each dye's tall peaks' scans.
    """
    heights = np.array([height_filter.heights(trace) for trace in traces])
    signals = np.maximum(traces - np.median(traces, axis=1, keepdims=True), 0)
    shares = np.zeros((len(traces), len(traces)))
    for source, scans in enumerate(tall):
        scans = scans[~off_scale[scans] & (heights[source, scans] > 0)]
        scans = scans[np.argsort(-heights[source, scans])[:30]]
        scans = scans[heights[source, scans] > 0.25 * np.median(heights[source, scans[:8]])] if len(scans) else scans
        if len(scans) < _LEAST_PEAKS:
            continue
        low, middle, high = np.quantile(heights[:, scans] / heights[source, scans], [0.25, 0.5, 0.75], axis=1)
        steady = (low * high > 0) & (high - low < _LARGEST_CORRECTED) & (middle > -_LARGEST_CORRECTED)
        shares[:, source] = np.where(steady & (middle < _LARGEST_FROM_STANDARD * (source == standard)), middle, 0)
    others = np.maximum((signals**2).sum(axis=0) - signals**2, 0)
    return traces - shares @ signals, _RANDOM_LEAK * np.sqrt(others)

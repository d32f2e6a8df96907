"""Marks the peaks that may be the instrument's doing."""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.electropherograms.fitting import Gaussians
from chemometrics.electropherograms.results import Flag

# The largest share of a peak that is taken for its pull-up, when the peak is on scale and when it is not.
PULL_UP_SHARE = 0.05
OFF_SCALE_PULL_UP_SHARE = 0.3
_NARROW, _BROAD = 0.6, 1.7


def artefact_flags(dyes: list[Gaussians], off_scale: Bools, expected: Floats) -> list[dict[Flag, Bools]]:
    """For each dye, which of its peaks bear each flag. `expected` is the usual width at each scan."""
    counted = np.concatenate([[0], np.cumsum(off_scale)])

    def saturated(peaks: Gaussians) -> Bools:
        edges = np.round([peaks.centres - peaks.widths, peaks.centres + peaks.widths + 1]).astype(np.int64)
        start, end = counted[edges.clip(0, len(off_scale))]
        return end > start

    # At each scan, the tallest peak that each dye could pull up in another.
    reach = np.zeros((len(dyes), len(off_scale)))
    for pulled, peaks in zip(reach, dyes, strict=True):
        for centre, width, height, over in zip(
            peaks.centres, peaks.widths, peaks.heights, saturated(peaks), strict=True
        ):
            # Pull-up from a saturated peak is split or shifted, as the peak's top is missing.
            share, span = (OFF_SCALE_PULL_UP_SHARE, 2 * width) if over else (PULL_UP_SHARE, width)
            near = pulled[max(round(centre - span), 0) : round(centre + span) + 1]
            np.maximum(near, share * height, out=near)

    flags: list[dict[Flag, Bools]] = []
    for dye, peaks in enumerate(dyes):
        at = np.round(peaks.centres).astype(np.int64)
        pull_up = peaks.heights < np.delete(reach, dye, axis=0)[:, at].max(axis=0, initial=0)
        off = saturated(peaks) & ~pull_up
        ratios = peaks.widths / expected[at]
        flags.append(
            {"off_scale": off, "pull_up": pull_up, "narrow": ratios < _NARROW, "broad": (ratios > _BROAD) & ~off}
        )
    return flags

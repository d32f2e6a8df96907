"""Marks the peaks that may be the instrument's doing."""

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.electropherograms.fitting import Gaussians
from chemometrics.electropherograms.results import Flag

# The largest share of an off-scale peak that is taken for its pull-up.
OFF_SCALE_PULL_UP_SHARE = 0.3
_NARROW, _BROAD = 0.6, 1.7


def artefact_flags(
    dyes: list[Gaussians], off_scale: Bools, expected: Floats, shares: Floats
) -> list[dict[Flag, Bools]]:
    """For each dye, which of its peaks bear each flag. `expected` is the usual width at each scan.

    `shares[dye, source]` is the largest share of an on-scale peak in `source` that is taken for pull-up in `dye`.
    """
    counted = np.concatenate([[0], np.cumsum(off_scale)])

    def saturated(peaks: Gaussians) -> Bools:
        edges = np.round([peaks.centres - peaks.widths, peaks.centres + peaks.widths + 1]).astype(np.int64)
        start, end = counted[edges.clip(0, len(off_scale))]
        return end > start

    # In each dye and at each scan, the tallest peak that another dye could pull up.
    reach = np.zeros((len(dyes), len(off_scale)))
    for source, peaks in enumerate(dyes):
        others = np.arange(len(dyes)) != source
        for centre, width, height, over in zip(
            peaks.centres, peaks.widths, peaks.heights, saturated(peaks), strict=True
        ):
            # Pull-up from a saturated peak is split or shifted, as the peak's top is missing.
            share, span = (OFF_SCALE_PULL_UP_SHARE, 2 * width) if over else (shares[:, source], width)
            near = reach[:, max(round(centre - span), 0) : round(centre + span) + 1]
            np.maximum(near, (others * share * height)[:, None], out=near)

    flags: list[dict[Flag, Bools]] = []
    for dye, peaks in enumerate(dyes):
        at = np.round(peaks.centres).astype(np.int64)
        pull_up = peaks.heights < reach[dye, at]
        off = saturated(peaks) & ~pull_up
        ratios = peaks.widths / expected[at]
        flags.append(
            {"off_scale": off, "pull_up": pull_up, "narrow": ratios < _NARROW, "broad": (ratios > _BROAD) & ~off}
        )
    return flags

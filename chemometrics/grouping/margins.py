"""How far each pair of samples lies over or under the threshold for a link, in powers of ten."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.assessment import SUPPORT_LOG10_LR
from chemometrics.comparison.scorer import Scorer

JUST_UNDER = -1e-9


@dataclass(frozen=True)
class Leeway:
    """How far under the threshold a newcomer's `mean` margin with a batch may lie, and that of `most` of its pairs.

    A similarity that is not calibrated says nothing under its threshold, and so has no leeway.
    """

    mean: float = 0.0
    most: float = 0.0

    @classmethod
    def of(cls, scorer: Scorer) -> Self:
        """A batch of two is twice as likely as one sample to turn up again. Most pairs must still be `supported`."""
        room = max((scorer.threshold_log10_lr or 0.0) - SUPPORT_LOG10_LR, 0.0)
        return cls(min(math.log10(2), room), room)


def mean_scores(scorer: Scorer, first: Sequence[Floats], second: Sequence[Floats]) -> Floats:
    """Each sample is the embedded rows of its injections. As in `assess`, a score is the mean over their pairs."""
    each = scorer.measure.score(np.vstack(first), np.vstack(second))
    if each.shape == (len(first), len(second)):
        return each
    down, across = (np.cumsum([0, *map(len, side[:-1])]) for side in (first, second))
    sums, counts = (
        np.add.reduceat(np.add.reduceat(values, down, axis=0), across, axis=1)
        for values in (np.where(np.isnan(each), 0, each), (~np.isnan(each)).astype(float))
    )
    return sums / np.where(counts, counts, np.nan)


def margins(scorer: Scorer, scores: Floats) -> Floats:
    """0 or more exactly where a pair is linked, and NaN where it has no score.

    With a calibration it is the log10 likelihood ratio less the threshold's, without the bounds, which would make all
    close pairs equal. Without one it says how much nearer to 1 the similarity is. It only orders pairs, and is never
    shown.
    """
    ends = scores, np.array([scorer.threshold])
    if scorer.calibration:
        over = scorer.calibration.slope * np.subtract(*map(scorer.measure.straighten, ends))
    else:
        over = np.subtract(*(-np.log10(np.maximum(1 - end, 0) + 1e-9) for end in ends))
    return np.where(scores >= scorer.threshold, np.maximum(over, 0), np.minimum(over, JUST_UNDER))

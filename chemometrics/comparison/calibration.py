"""From a score to a bounded likelihood ratio."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats


@dataclass(frozen=True)
class Calibration:
    """A rising, piecewise linear map from `scores` to `log10_lrs`, level beyond its ends, which are its bounds."""

    scores: tuple[float, ...]
    log10_lrs: tuple[float, ...]

    @property
    def bounds(self) -> tuple[float, float]:
        return self.log10_lrs[0], self.log10_lrs[-1]

    def __call__(self, scores: Floats) -> Floats:
        scores = np.asarray(scores, dtype=np.float64)
        return np.where(np.isnan(scores), np.nan, np.interp(scores, self.scores, self.log10_lrs))

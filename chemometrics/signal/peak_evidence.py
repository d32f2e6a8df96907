"""From a peak's score, which is its height over that height's standard error, to the probability that it is a peak."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy

# Before the data are seen, a height lies between these multiples of its standard error, evenly on a log scale.
HEIGHT_RANGE = (3.0, 30_000.0)
_TABULATED = 60.0


@dataclass(frozen=True)
class PeakEvidence:
    """A real baseline has more bumps than normal noise would give it, so scores follow Student's t.

    `peaks_per_width` is the number of peaks expected, before the data are seen, in one standard deviation of a peak.
    """

    degrees_of_freedom: float
    peaks_per_width: float

    def _log_density(self, scores: Floats) -> Floats:
        return -(self.degrees_of_freedom + 1) / 2 * np.log1p(scores**2 / self.degrees_of_freedom)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        scores = np.arange(-4, _TABULATED + 0.05, 0.1)
        heights = np.geomspace(HEIGHT_RANGE[0], 2 * _TABULATED, 400)
        weights = np.gradient(np.log(heights)) / np.log(HEIGHT_RANGE[1] / HEIGHT_RANGE[0])
        weights[[0, -1]] /= 2
        peak = scipy.special.logsumexp(self._log_density(scores[:, None] - heights), b=weights, axis=1)
        return scores, peak - self._log_density(scores)

    def log_bayes_factor(self, scores: Floats) -> Floats:
        """For a peak at a given centre against none, with its height integrated out."""
        return np.interp(scores, *self._table) + self.degrees_of_freedom * np.log(np.maximum(scores / _TABULATED, 1))

    def log_odds(self, scores: Floats) -> Floats:
        """That a peak is centred near a maximum of the score. The centre is integrated out by Laplace's method."""
        return self.log_bayes_factor(scores) + np.log(self.peaks_per_width * np.sqrt(2 * np.pi) * centre_error(scores))


def centre_error(scores: Floats) -> Floats:
    """The standard error of a Gaussian's centre, in its own standard deviations."""
    return np.sqrt(2) / np.maximum(scores, 1)

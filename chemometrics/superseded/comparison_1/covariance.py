"""Within- and between-source covariance of log-ratios, from profiles with gaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.superseded.comparison_1.stored import Stored


@dataclass(frozen=True, eq=False)
class Axes(Stored):
    """Uncorrelated log-ratios: `(logs - mean) @ basis` has variance 1 within a source and `between` among sources."""

    mean: Floats
    basis: Floats
    between: Floats

    @cached_property
    def variances(self) -> Floats:
        """Along each axis: of (x - y)/√2 for one source, of a single profile, and of (x + y)/√2 for one source."""
        return np.array([np.ones_like(self.between), 1 + self.between, 1 + 2 * self.between])

    @cached_property
    def precisions(self) -> Floats:
        """The inverses of `variances`, over compounds; shape (3, p, p)."""
        return np.array([(self.basis / variance) @ self.basis.T for variance in self.variances])

    @cached_property
    def gain(self) -> float:
        """The log likelihood ratio of two identical profiles at the mean."""
        return float(np.log(self.variances[1] ** 2 / self.variances[2]).sum() / 2)

    def over(self, keep: Ints) -> Self:
        """The same model for some of the compounds."""
        from scipy.linalg import eigh, helmert

        contrasts = helmert(len(keep)).T
        loadings = np.linalg.pinv(self.basis)[:, keep] @ contrasts
        between, rotation = eigh((loadings.T * self.between) @ loadings, loadings.T @ loadings)
        return type(self)(self.mean[keep], contrasts @ rotation, between)

"""Peak differences and ratio differences: a pair of profiles as variables for a classifier."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.superseded.comparison_1.pretreatment import proportions
from chemometrics.superseded.comparison_1.stored import Stored

TRANSFORMATIONS: dict[str, Callable[[Floats], Floats]] = {
    "fourth root": lambda shares: np.sqrt(np.sqrt(shares)),
    "none": lambda shares: shares,
    "log1p": lambda shares: np.log1p(shares * 1e6 * shares.shape[1]),
}


@dataclass(frozen=True, eq=False)
class Differences(Stored):
    """Variable `v` compares the ratio of compounds `first[v]` and `second[v]`, or one peak where `second` is -1.

    Where a pair did not measure a variable it takes `stand_ins[v]`, the median among different sources,
    so that a gap does not speak for a link.
    """

    compounds: int
    transformation: str
    first: Ints
    second: Ints
    stand_ins: Floats
    minimum_shared: int

    def embed(self, profiles: Floats) -> Floats:
        return TRANSFORMATIONS[self.transformation](proportions(profiles))

    def values(self, rows: Floats) -> Floats:
        """What is compared of each embedded profile: its ratios a / (a + b), or its peaks."""
        if self.second[0] < 0:
            return rows
        first = rows.take(self.first, axis=1)
        return first / (first + rows.take(self.second, axis=1))

    def __call__(self, x: Floats, y: Floats) -> Floats:
        """The variables of two arrays of `values`, which broadcast against each other."""
        variables = x - y
        if self.second[0] < 0:
            measured = ~np.isnan(variables)
            with np.errstate(divide="ignore", invalid="ignore"):
                x, y = (side / np.einsum("...k,...k", np.nan_to_num(side), measured)[..., None] for side in (x, y))
                variables = (x - y) / (x + y)
        np.abs(variables, out=variables)
        np.copyto(variables, self.stand_ins, where=np.isnan(variables))
        return variables

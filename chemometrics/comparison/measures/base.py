"""What every measure of similarity offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.pretreatment import as_profiles, usable
from chemometrics.comparison.stored import Stored
from chemometrics.comparison.training import Training
from chemometrics.profiles import Profiles

FORMAT = 2
BEYOND_ANY_SCORE = 1e6
_BLOCK_CELLS = 1 << 17


def blocks(rows: int, cells_per_row: int) -> Iterator[slice]:
    """Slices of `rows` whose temporaries stay in the processor's cache."""
    step = max(1, _BLOCK_CELLS // max(1, cells_per_row))
    return (slice(start, start + step) for start in range(0, rows, step))


def refuse_sparse(scores: Floats, queries: Floats, rows: Floats, minimum_shared: int) -> Floats:
    """Set to NaN, in place, the scores of pairs that measured too few compounds in common."""
    measured = (~np.isnan(queries)).astype(np.float32)
    for block in blocks(len(rows), max(queries.shape)):
        scores[:, block][measured @ (~np.isnan(rows[block])).astype(np.float32).T < minimum_shared] = np.nan
    return scores


def logit(shares: Floats, margin: float) -> Floats:
    """Log odds, kept finite at 0 and 1 by `margin`."""
    shares = np.clip(shares, 0, 1)
    return np.log((shares + margin) / (1 - shares + margin))


def expit(logits: Floats, margin: float) -> Floats:
    """The inverse of `logit`."""
    return (1 + 2 * margin) / (1 + np.exp(-logits)) - margin


class Measure(Stored, ABC):
    """A similarity of two profiles: symmetric, blind to scale, and NaN where the pair shares too little.

    It takes a zero at face value. Validation wraps it in `Casework`, which shows it none.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    absolute: ClassVar[bool] = False
    """It compares measurements in their own units, and so is not blind to scale."""

    @classmethod
    def fit(cls, training: Training) -> Self:
        """The measure with all that it has to learn or choose taken from `training` alone."""
        return cls()

    @property
    def compounds(self) -> int | None:
        """How many compounds it was trained on; None if it takes any number."""
        return None

    def embed(self, profiles: Floats | Profiles) -> Floats:
        """Prepare profiles of shape (n, p) for `score`, each by itself; shape (n, d)."""
        profiles = as_profiles(profiles, self.compounds, self.absolute)
        embedded = np.empty((len(profiles), self.width(profiles.shape[1])))
        for block in blocks(*profiles.shape):
            rows = profiles[block]
            embedded[block] = self._embed(rows)
            embedded[block][~usable(rows, self.absolute)] = np.nan
        return embedded

    def width(self, compounds: int) -> int:
        """The length of an embedded profile."""
        return self._embed(np.ones((1, compounds))).shape[1]

    @abstractmethod
    def _embed(self, profiles: Floats) -> Floats: ...

    @abstractmethod
    def score(self, queries: Floats, rows: Floats) -> Floats:
        """Score embedded profiles, (m, d) against (n, d), as a new (m, n) array; higher is more alike."""

    def score_above(self, queries: Floats, rows: Floats, floors: Floats) -> Floats:
        """As `score`, but a pair that is certain to fall below its query's floor may come back as -inf."""
        return self.score(queries, rows)

    def straighten(self, scores: Floats) -> Floats:
        """A rising function of the score against which the log likelihood ratio is nearly a straight line.

        It must mean about the same for models trained on different sources, whatever settings each chose.
        """
        return scores

    @property
    def extent(self) -> tuple[float, float]:
        """The scores between which `straighten` rises."""
        return -BEYOND_ANY_SCORE, BEYOND_ANY_SCORE

    def unstraighten(self, straightened: Floats) -> Floats:
        """The inverse of `straighten`, within `extent`. Override both for speed."""
        if type(self).straighten is Measure.straighten:
            return straightened
        low, high = (np.full(np.shape(straightened), edge) for edge in self.extent)
        for _ in range(80):
            middle = (low + high) / 2
            reached = self.straighten(middle) >= straightened
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(np.isnan(straightened), np.nan, high)

    def compare(self, a: Floats | Profiles, b: Floats | Profiles) -> float:
        """The score of two samples from the profiles of their injections: the mean over the comparable pairs."""
        scores = self.score(self.embed(a), self.embed(b))
        scores = scores[~np.isnan(scores)]
        return float(scores.mean()) if scores.size else float("nan")

    def to_dict(self) -> dict[str, Any]:
        """The measure as JSON data, for `load_measure`."""
        return {"format": FORMAT, "name": self.name, "model": self.model()}

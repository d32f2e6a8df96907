"""A measure with its link threshold and, once validated, its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.measures import load_measure
from chemometrics.comparison.measures.base import FORMAT, Measure
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.population import Population
from chemometrics.comparison.search import Hits, search
from chemometrics.errors import InputError


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores profiles and says which pairs are linked: those at or over `threshold`."""

    measure: Measure
    threshold: float
    calibration: Calibration | None = None
    spread: Floats | None = None
    population: Population | None = None

    @classmethod
    def pearson(cls, threshold: float = 0.95) -> Self:
        """The default for a method that has not been validated. It gives no likelihood ratios."""
        return cls(Pearson(), threshold)

    @property
    def name(self) -> str:
        return self.measure.name

    @property
    def label(self) -> str:
        return self.measure.label

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The lowest and highest log10 likelihood ratio that the validation data support."""
        return (self.calibration.low, self.calibration.high) if self.calibration else None

    def embed(self, profiles: Floats) -> Floats:
        """Prepare profiles of shape (n, p) for `search`, once each; shape (n, d)."""
        return self.measure.embed(profiles)

    def log10_lr(self, scores: Floats) -> Floats | None:
        """Bounded log10 likelihood ratios, NaN for a NaN score; None without a calibration."""
        return (
            self.calibration(self.measure.straighten(np.asarray(scores, dtype=np.float64)))
            if self.calibration
            else None
        )

    def covers(self, profiles: Floats) -> Bools:
        """Which profiles (not embedded) resemble those of the validation. Give a likelihood ratio only for these."""
        return self.population.covers(profiles) if self.population else np.zeros(len(np.atleast_2d(profiles)), bool)

    def compare(self, a: Floats, b: Floats) -> float:
        """The score of two samples from their replicate profiles (not embedded), of shapes (k, p) and (l, p)."""
        return self.measure.compare(a, b)

    def search(
        self, queries: Floats, rows: Floats, *, nearest: int, cap: int, exclude: Sequence[Ints] | None = None
    ) -> list[Hits]:
        """Score each embedded query against every embedded row.

        A query's hits are its links, at most `cap`, together with its `nearest` best rows. Rows that cannot be
        compared with it, and those in its entry of `exclude`, are left out and do not count as searched.
        """
        return search(self.measure, queries, rows, threshold=self.threshold, nearest=nearest, cap=cap, exclude=exclude)

    def to_dict(self) -> dict[str, Any]:
        """The scorer as JSON data, for `from_dict`."""
        data = {"format": FORMAT, "measure": self.measure.to_dict(), "threshold": self.threshold}
        if self.calibration:
            data["calibration"] = self.calibration.model()
        if self.spread is not None:
            data["spread"] = self.spread.tolist()
        if self.population:
            data["population"] = self.population.model()
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("format") != FORMAT:
            raise InputError(f"This scorer has format {data.get('format')!r}; this release reads format {FORMAT}.")
        curve, spread = data.get("calibration"), data.get("spread")
        return cls(
            load_measure(data["measure"]),
            float(data["threshold"]),
            Calibration.from_model(curve) if curve else None,
            np.array(spread) if spread else None,
            Population.from_model(data["population"]) if "population" in data else None,
        )

"""A measure with its link threshold and, once validated, its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison import sifting
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.measurements.tolerances import Tolerances
from chemometrics.comparison.measures import load_measure
from chemometrics.comparison.measures.base import BEYOND_ANY_SCORE, FORMAT, Measure, blocks
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.measures.default import CensoredPearson
from chemometrics.comparison.population import Population
from chemometrics.comparison.pretreatment import as_profiles
from chemometrics.comparison.reference import OUTSIDE, states_of
from chemometrics.comparison.search import Hits, check_limits, search
from chemometrics.comparison.sieves import sieve_for
from chemometrics.comparison.sketches import are_void, bare, sketch_width
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.superseded import comparison_1
from chemometrics.targets import Target, are_measurements

# A format 1 calibration kept no ranges. A compound this many usual departures from its level, and then some, is wild.
_WILD_DEPARTURES, _WILD_MARGIN = 4.0, 0.7


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores profiles and says which pairs are linked: those at or over `threshold`.

    `compounds` names the columns that it was validated on, and `units` holds theirs where the table stated any.
    """

    measure: Measure
    threshold: float
    calibration: Calibration | None = None
    spread: Floats | None = None
    population: Population | None = None
    compounds: tuple[str, ...] = ()
    units: tuple[str, ...] = ()

    @classmethod
    def pearson(cls, threshold: float = 0.95) -> Self:
        """The default for a method that has not been validated. It gives no likelihood ratios."""
        return cls(CensoredPearson(), threshold)

    @classmethod
    def unvalidated(cls, targets: Sequence[Target], threshold: float = 0.95) -> Self:
        """`pearson`, or for measurements in their own units their agreement within tolerances."""
        if not are_measurements(targets):
            return cls.pearson(threshold)
        return cls(Tolerances(np.array([target.tolerance or 0.0 for target in targets])), threshold)

    @property
    def absolute(self) -> bool:
        return self.format > 1 and self.measure.absolute

    @property
    def name(self) -> str:
        return self.measure.name

    @property
    def label(self) -> str:
        return self.measure.label

    @property
    def format(self) -> int:
        """The version of its arithmetic, as in `chemometrics.computation`."""
        return 1 if isinstance(self.measure, comparison_1.Measure) else FORMAT

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The lowest and highest log10 likelihood ratio that the validation data support."""
        return (self.calibration.low, self.calibration.high) if self.calibration else None

    @property
    def threshold_log10_lr(self) -> float | None:
        """The ratio from which a pair is linked; None without a calibration, or if it links nothing."""
        ratios = self.log10_lr(np.array([self.threshold]))
        return None if ratios is None or self.threshold >= BEYOND_ANY_SCORE else round(float(ratios[0]), 6)

    def linking_from(self, log10_lr: float) -> Self:
        """The same scorer with this ratio as its threshold."""
        if self.calibration is None or not isinstance(self.measure, Casework):
            raise InputError("Only a calibration of this release takes a likelihood ratio as its threshold.")
        # A hair lower, so that rounding cannot unlink a pair that stands exactly at a bound.
        straightened = (log10_lr - 1e-8 - self.calibration.intercept) / self.calibration.slope
        return replace(
            self, threshold=min(float(self.measure.unstraighten(np.array([straightened]))[0]), BEYOND_ANY_SCORE)
        )

    def embed(self, profiles: Floats | Profiles) -> Floats:
        """Prepare profiles of shape (n, p) for `search`, once each; shape (n, d).

        The result is column-major, so that its sketches lie together. In any other order it is slower to search.
        """
        embedded = self.measure.embed(profiles)
        if not (sieve := sieve_for(self.measure, embedded.shape[1])):
            return embedded
        count, width = embedded.shape
        rows = np.empty((count, width + sieve.sketch(embedded[:0]).shape[1]), order="F")
        for block in blocks(count, 2 * width):
            rows[block, :width], rows[block, width:] = embedded[block], sieve.sketch(embedded[block])
        return rows

    def can_compare(self, rows: Floats) -> Bools:
        """Which embedded profiles have a score with some other."""
        if sieve_for(self.measure, bare(rows).shape[1]) and sketch_width(rows):
            return ~are_void(rows[:, -1])
        return ~np.asarray(np.isnan(rows[:, :-1] if isinstance(self.measure, Casework) else rows).all(axis=1))

    def log10_lr(self, scores: Floats) -> Floats | None:
        """Bounded log10 likelihood ratios, NaN for a NaN score; None without a calibration."""
        return (
            self.calibration(self.measure.straighten(np.asarray(scores, dtype=np.float64)))
            if self.calibration
            else None
        )

    def covers(self, profiles: Floats | Profiles) -> Bools:
        """Which profiles (not embedded) resemble those of the validation. Give a likelihood ratio only for these."""
        if isinstance(self.measure, Casework):
            return self.measure.reference.covers(*self.measure.reference.read(profiles))
        areas = as_profiles(profiles, absolute=self.absolute)
        return self.population.covers(areas) if self.population else np.zeros(len(areas), bool)

    def outside(self, profiles: Floats | Profiles) -> Bools:
        """Which areas lie outside the validated range, and so are left out; shape (n, p)."""
        if isinstance(self.measure, Casework):
            return states_of(self.measure.reference.read(profiles)[1]) == OUTSIDE
        return np.zeros(as_profiles(profiles, absolute=self.absolute).shape, bool)

    def check(self) -> None:
        """Raises for a stored scorer whose parts do not fit together. The compiled loops do not look."""
        count = self.measure.compounds
        if isinstance(self.measure, Casework):
            self.measure.check()
        if self.compounds and count not in (None, len(self.compounds)):
            raise InputError("The calibration is damaged: it names more or fewer compounds than it has.")
        if len(self.units) not in (0, len(self.compounds)):
            raise InputError("The calibration is damaged: it names more or fewer units than it has compounds.")
        self.log10_lr(np.array([self.compare(*[np.arange(1.0, (count or 5) + 1)] * 2)]))

    def holds_for(self, profiles: Floats | Profiles) -> Bools:
        """Which profiles are in a condition that was validated. Format 1 tried no zeros and no wild compounds."""
        areas = as_profiles(profiles, absolute=self.absolute)
        if isinstance(self.measure, Casework) or self.population is None:
            return np.ones(len(areas), bool)
        wild = np.abs(self.population.scale(areas)) > _WILD_DEPARTURES * self.population.departures + _WILD_MARGIN
        return ~(wild | (areas[:, self.population.scale.columns] == 0)).any(axis=1)

    def compare(self, a: Floats | Profiles, b: Floats | Profiles) -> float:
        """The score of two samples from their injections' profiles (not embedded), of shapes (k, p) and (l, p)."""
        return self.measure.compare(a, b)

    def search(
        self, queries: Floats, rows: Floats, *, nearest: int, cap: int, exclude: Sequence[Ints] | None = None
    ) -> list[Hits]:
        """Score each embedded query against every embedded row.

        A query's hits are its links, at most `cap`, together with its `nearest` best rows. Rows that cannot be
        compared with it, and those in its entry of `exclude`, are left out and do not count as searched.
        """
        sieve = sieve_for(self.measure, bare(rows).shape[1]) if len(rows) >= sifting.FEWEST_ROWS else None
        if sieve and sketch_width(rows) and rows.dtype == np.float64 and len(queries):
            check_limits(len(queries), nearest, cap, exclude)
            if not sifting.product_is_quicker(sieve, queries, rows):
                return sifting.Sifting(self.measure, sieve, self.threshold, nearest, cap).search(queries, rows, exclude)
        return search(self.measure, queries, rows, threshold=self.threshold, nearest=nearest, cap=cap, exclude=exclude)

    def to_dict(self) -> dict[str, Any]:
        """The scorer as JSON data, for `from_dict`."""
        data = {"format": self.format, "measure": self.measure.to_dict(), "threshold": self.threshold}
        if self.calibration:
            data["calibration"] = self.calibration.model()
        if self.spread is not None:
            data["spread"] = self.spread.tolist()
        if self.compounds:
            data["compounds"] = list(self.compounds)
        if any(self.units):
            data["units"] = list(self.units)
        if self.population:
            data["population"] = self.population.model()
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("format") not in (1, FORMAT):
            raise InputError(
                f"This scorer has format {data.get('format')!r}; this release reads formats 1 to {FORMAT}."
            )
        code: Any = comparison_1 if data["format"] == 1 else None
        line, population = (code.Calibration, code.Population) if code else (Calibration, Population)
        curve, spread = data.get("calibration"), data.get("spread")
        return cls(
            load_measure(data["measure"]),
            float(data["threshold"]),
            line.from_model(curve) if curve else None,
            np.array(spread) if spread else None,
            population.from_model(data["population"]) if "population" in data else None,
            tuple(map(str, data.get("compounds", ()))),
            tuple(map(str, data.get("units", ()))),
        )

"""From a ceiling on what two profiles share to one on their score."""

import sys
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.default import CensoredPearson
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.comparison.pretreatment import MINIMUM_SHARED
from chemometrics.comparison.reference import CLEARLY_BELOW, Reference, states_of
from chemometrics.comparison.sieves.base import Ceiling, Scan
from chemometrics.comparison.sieves.correlation import CensoredCorrelation, Correlation
from chemometrics.comparison.sieves.stable import Stable
from chemometrics.comparison.sieves.student import Student
from chemometrics.comparison.sketches import Bytes, Singles, closed

MOST_COMPOUNDS = 250
_COUNTS = np.arange(256)


@dataclass(frozen=True, eq=False)
class Sieve:
    """For a measure whose score is under the ceiling itself. Queries and rows come without their sketches."""

    ceiling: Ceiling

    @property
    def fewest(self) -> int:
        return self.ceiling.fewest

    def inner(self, embedded: Floats) -> Floats:
        return embedded

    def void(self, embedded: Floats) -> Bools:
        return np.asarray(np.isnan(embedded).all(axis=1))

    def complete(self, embedded: Floats) -> Bools:
        return ~np.isnan(embedded[:, -1])

    def support(self, query: Floats) -> float:
        """All of a query that `needed` depends on."""
        return 0.0

    def sketch(self, embedded: Floats) -> Floats:
        return closed(self.ceiling.sketch(self.inner(embedded)), self.void(embedded))

    def best(self, query: Floats, ceilings: Singles, counts: Bytes) -> Floats:
        """The highest scores that these ceilings allow."""
        return ceilings.astype(np.float64)

    def needed(self, query: Floats, score: float) -> Floats:
        """For each count of shared compounds, the lowest ceiling that allows this score."""
        return np.where(self.fewest > _COUNTS, -np.inf, self._needed(query, score))

    def _needed(self, query: Floats, score: float) -> Floats:
        return np.full(len(_COUNTS), score)


@dataclass(frozen=True, eq=False)
class _Weighed(Sieve):
    """For `Casework`. A pair does best if its absences cost nothing, and the row lacks all that the query lacks."""

    measure: Casework
    reference: Reference

    @property
    def fewest(self) -> int:
        return max(self.ceiling.fewest, int(np.ceil(self.measure.weighing.counts[0])))

    def inner(self, embedded: Floats) -> Floats:
        return embedded[..., : -self.measure.compounds - 1]

    def void(self, embedded: Floats) -> Bools:
        return super().void(embedded[:, :-1])

    def complete(self, embedded: Floats) -> Bools:
        return embedded[:, -1] == 1

    def support(self, query: Floats) -> float:
        lacking = states_of(query[-self.measure.compounds - 1 : -1]) == CLEARLY_BELOW
        return self.reference.complete_support + float(self.reference.supports[1] @ lacking)

    def best(self, query: Floats, ceilings: Singles, counts: Bytes) -> Floats:
        terms = np.array([counts, np.full(len(counts), self.support(query)), np.zeros(len(counts))])
        return self.measure.score_at(
            self.measure.weighing(self.measure.inner.straighten(ceilings.astype(np.float64)), terms)
        )

    def _needed(self, query: Floats, score: float) -> Floats:
        line, lower = self.measure.line, np.array(score - 1e-14 * max(abs(score), 1))
        ratio = float(line.slope * self.measure.straighten(lower) + line.intercept) - 1e-13
        return self.measure.inner.unstraighten(self.measure.weighing.needed(ratio, self.support(query), _COUNTS))


@dataclass(frozen=True, eq=False)
class _Sum:
    """For a fusion, whose members embed alike. `Stable` comes last, to take its second look where the sum is high."""

    parts: tuple[Ceiling, ...]
    intercept: float
    compounds: int

    @property
    def fewest(self) -> int:
        return max(part.fewest for part in self.parts)

    @cached_property
    def _edges(self) -> list[int]:
        return np.cumsum([0, *(part.sketch(np.zeros((1, self.compounds))).shape[1] for part in self.parts)]).tolist()

    def sketch(self, embedded: Floats) -> Floats:
        return np.hstack([part.sketch(embedded) for part in self.parts])

    def scan(self, sketches: Floats) -> Scan:
        spans = pairwise(self._edges)
        scans = [part.scan(sketches[:, slice(*span)]) for part, span in zip(self.parts, spans, strict=True)]

        def against(query: Floats, ceilings: Singles, counts: Bytes, needed: Floats | None) -> None:
            ceilings += self.intercept
            for scan in scans:
                scan(query, ceilings, counts, needed)

        return against


def sieve_for(measure: Measure, width: int) -> Sieve | None:
    """For rows of this width without a sketch. None for a measure that has no ceiling, or a model that defeats it."""
    if sys.byteorder != "little":
        return None
    if type(measure) is CensoredPearson:
        compounds = width - 1
        return Sieve(CensoredCorrelation(max(4, -(-compounds // 3)))) if compounds <= MOST_COMPOUNDS else None
    if not isinstance(measure, Casework) or not isinstance(reference := measure.reference, Reference):
        return None
    weighing = measure.weighing
    rises = (weighing.slopes > 0).all() and weighing.pattern >= 0 and (reference.supports >= 0).all()
    if not rises or measure.compounds > MOST_COMPOUNDS:
        return None
    ceiling = _ceiling(measure.inner, reference.low < reference.high, int(weighing.counts[0]))
    return _Weighed(ceiling, measure, reference) if ceiling else None


def _ceiling(measure: Measure, seen: Bools, fewest: int, weight: float = 1.0) -> Ceiling | None:
    """It must count as shared every compound that the weighing does, and so know all that are `seen`."""
    if type(measure) is Pearson:
        return Correlation(max(fewest, MINIMUM_SHARED))
    if weight < 0:
        return None
    if isinstance(measure, TwoLevelStudent | StableRatios) and seen[measure.scale.columns].sum() == seen.sum():
        return Student(measure, weight) if isinstance(measure, TwoLevelStudent) else Stable(measure, weight)
    if isinstance(measure, Fusion):
        members = zip(measure.members, measure.weights.tolist(), strict=True)
        parts = [_ceiling(member, seen, fewest, own) for member, own in members]
        known = [part for part in parts if isinstance(part, Stable | Student)]
        if len(known) == len(parts) and len({repr(part.measure.scale.model()) for part in known}) == 1:
            known.sort(key=lambda part: isinstance(part, Stable))
            return _Sum(tuple(known), measure.intercept, len(known[0].measure.scale.columns))
    return None

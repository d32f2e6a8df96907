"""Any measure, made to hold for weak samples, lost peaks and interferents."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.calibration import Calibration
from chemometrics.comparison.measurements.ranges import Ranges
from chemometrics.comparison.measures.base import Measure, blocks
from chemometrics.comparison.pretreatment import with_limits
from chemometrics.comparison.reference import STEP, Reference
from chemometrics.comparison.weighing import Weighing
from chemometrics.profiles import Profiles


@dataclass(frozen=True, eq=False)
class Casework(Measure):
    """Two complete profiles get the score of `inner`. Any other pair gets the score at which two complete profiles
    would have its likelihood ratio, so one threshold and one calibration serve all pairs.

    A profile embeds as `inner` has it, then its marks, then 1 if it is complete. A sketch may follow.
    """

    inner: Measure
    reference: Reference | Ranges
    weighing: Weighing

    def __post_init__(self) -> None:
        vars(self).update(name=self.inner.name, label=self.inner.label, absolute=self.inner.absolute)

    def __getattr__(self, name: str) -> Any:
        """What a measure has learnt, such as a forest's `importances`, can be read from here too."""
        if name == "inner" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.inner, name)

    @property
    def compounds(self) -> int:
        return len(self.reference.levels)

    @cached_property
    def line(self) -> Calibration:
        """From its straightened scores to likelihood ratios."""
        return self.weighing.line(self.reference.complete_support)

    def check(self) -> None:
        """Raises ValueError unless each of the reference's arrays has an entry for each compound."""
        arrays = [value for value in vars(self.reference).values() if isinstance(value, np.ndarray)]
        misshapen = isinstance(self.reference, Reference) and len(self.reference.supports) != 2
        if misshapen or {values.shape[-1] for values in arrays} != {self.compounds}:
            raise ValueError("the reference's arrays differ in length")

    def embed(self, profiles: Floats | Profiles) -> Floats:
        given = with_limits(profiles, self.compounds, self.absolute)
        embedded = np.empty((len(given), self._flag + 1))
        for block in blocks(*given.areas.shape):
            embedded[block] = self._embed(given[block])
        return embedded

    def _embed(self, profiles: Floats | Profiles) -> Floats:
        kept, marks = self.reference.prepare(profiles)
        return np.column_stack([self.inner.embed(kept), marks, (marks < STEP / 2).all(axis=1)])

    @cached_property
    def _split(self) -> int:
        return self.inner.width(self.compounds)

    @property
    def _flag(self) -> int:
        return self._split + self.compounds

    def score(self, queries: Floats, rows: Floats) -> Floats:
        return self._adjusted(self.inner.score(queries[:, : self._split], rows[:, : self._split]), queries, rows)

    def score_above(self, queries: Floats, rows: Floats, floors: Floats) -> Floats:
        own, theirs = queries[:, : self._split], rows[:, : self._split]
        scores = self.inner.score_above(own, theirs, np.where(queries[:, self._flag] == 1, floors, -np.inf))
        # A floor says nothing of a score that is yet to be adjusted.
        partial = np.flatnonzero(rows[:, self._flag] == 0)
        if len(dropped := partial[np.isneginf(scores[:, partial]).any(axis=0)]):
            scores[:, dropped] = self.inner.score(own, theirs[dropped])
        return self._adjusted(scores, queries, rows)

    def terms(self, queries: Floats, rows: Floats) -> Floats:
        """`Reference.terms` of embedded profiles."""
        return self.reference.terms(queries[:, self._split : self._flag], rows[:, self._split : self._flag])

    def _adjusted(self, scores: Floats, queries: Floats, rows: Floats) -> Floats:
        complete = queries[:, self._flag] == 1
        for some, columns in (
            (np.flatnonzero(complete), np.flatnonzero(rows[:, self._flag] == 0)),
            (np.flatnonzero(~complete), np.arange(0 if complete.all() else len(rows))),
        ):
            for block in blocks(len(columns) if len(some) else 0, max(len(some), self.compounds)):
                cells = np.ix_(some, columns[block])
                terms = self.terms(queries[some], rows[columns[block]])
                scores[cells] = self.score_at(self.weighing(self.inner.straighten(scores[cells]), terms))
        return scores

    def score_at(self, ratios: Floats) -> Floats:
        """The scores at which two complete profiles have these log10 ratios, before their bounds."""
        return self.unstraighten((ratios - self.line.intercept) / self.line.slope)

    # Beyond the range of the inner measure these two go on as straight lines, so that every ratio has a score.

    def straighten(self, scores: Floats) -> Floats:
        within = np.clip(scores, *self.inner.extent)
        return self.inner.straighten(within) + (scores - within)

    def unstraighten(self, straightened: Floats) -> Floats:
        within = np.clip(straightened, *self.inner.straighten(np.array(self.inner.extent)))
        return self.inner.unstraighten(within) + (straightened - within)

    def to_dict(self) -> dict[str, Any]:
        return self.inner.to_dict() | {"reference": self.reference.model(), "weighing": self.weighing.model()}

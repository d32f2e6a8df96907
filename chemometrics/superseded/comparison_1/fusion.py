"""A weighted sum of other measures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.base import Measure
from chemometrics.superseded.comparison_1.logscale import LogScale
from chemometrics.superseded.comparison_1.stable_ratios import StableRatios
from chemometrics.superseded.comparison_1.two_level_student import TwoLevelStudent


@dataclass(frozen=True, eq=False)
class Fusion(Measure):
    """The score is the weighted sum of the members' straightened scores, plus `intercept`.

    Validation finds the weights, from scores of sources that the members never saw.
    """

    members: tuple[Measure, ...]
    weights: Floats
    intercept: float
    name = "fusion"
    label = "Fusion of measures"

    @property
    def compounds(self) -> int | None:
        return self.members[0].compounds

    @cached_property
    def _layout(self) -> tuple[list[Measure], list[slice]]:
        """The members that embed, and each member's columns. Those that embed alike share them, to save memory."""
        embedders: list[Measure] = []
        places: dict[str, slice] = {}
        columns, start = [], 0
        for member in self.members:
            scale: LogScale | None = member.scale if isinstance(member, TwoLevelStudent | StableRatios) else None
            key = repr(scale.model()) if scale else member.name
            if key not in places:
                embedders.append(member)
                places[key] = slice(start, start + member.width(self.compounds or 0))
                start = places[key].stop
            columns.append(places[key])
        return embedders, columns

    def _embed(self, profiles: Floats) -> Floats:
        return np.hstack([member.embed(profiles) for member in self._layout[0]])

    def score(self, queries: Floats, rows: Floats) -> Floats:
        scores = np.full((len(queries), len(rows)), self.intercept)
        for member, weight, columns in zip(self.members, self.weights, self._layout[1], strict=True):
            scores += weight * member.straighten(member.score(queries[:, columns], rows[:, columns]))
        return scores

    def model(self) -> dict[str, Any]:
        members = [member.to_dict() for member in self.members]
        return {"members": members, "weights": self.weights.tolist(), "intercept": self.intercept}

    @classmethod
    def from_model(cls, model: dict[str, Any]) -> Self:
        from chemometrics.superseded.comparison_1.scorer import load_measure  # the registry imports this module

        return cls(tuple(map(load_measure, model["members"])), np.array(model["weights"]), float(model["intercept"]))

"""How well samples fit a batch. It is worked out afresh, against the members that the reader sees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison import Group, groups
from intelligence.comparing import Comparer
from profiling.wording import Weight

MOST_COMPARED = 60


@dataclass(frozen=True)
class Fit:
    """A sample against a batch's other members. The figure is that of the middle pair, or the lower of two."""

    linked: int
    compared: int
    log10_lr: float | None
    similarity: float | None

    @property
    def ratio(self) -> str:
        return "" if self.log10_lr is None else Weight(self.log10_lr).number


class Judge:
    """Give it all samples at once with `prepare`, or it reads them batch by batch."""

    def __init__(self) -> None:
        self._comparers: dict[int, Comparer] = {}

    def comparer(self, method: int) -> Comparer:
        if method not in self._comparers:
            self._comparers[method] = Comparer(method)
        return self._comparers[method]

    def prepare(self, samples: Iterable[tuple[int, Sequence[int]]]) -> None:
        """From pairs of a method and some samples."""
        listed = list(samples)
        for method in {method for method, _ in listed}:
            self.comparer(method).load(sample for own, some in listed if own == method for sample in some)

    def fits(self, method: int, samples: Sequence[int], members: Sequence[int]) -> dict[int, Fit]:
        others = spread(members)
        found = self.comparer(method).pairs(samples, others)
        return {
            sample: Fit(int((row >= 0).sum()), len(others) - (sample in others), _middle(ratios), _middle(similar))
            for sample, row, ratios, similar in zip(
                samples, found.margins, found.log10_lrs, found.similarities, strict=True
            )
        }

    def cohesion(self, method: int, members: Sequence[int]) -> Group:
        """Of a large batch, that of some members."""
        some = spread(members)
        linked = np.triu(self.comparer(method).pairs(some, some, figures=False).margins >= 0, 1)
        pairs = [(some[one], some[other]) for one, other in np.argwhere(linked).tolist()]
        possible = len(some) * (len(some) - 1) // 2
        parts = groups(pairs) if len(pairs) < possible else []
        bridges = tuple(bridge for part in parts for bridge in part.bridges)
        holding = tuple(sorted(member for part in parts for member in part.cut_members))
        return Group(
            tuple(members), len(pairs) / possible if possible else 1.0, len(pairs) < possible, bridges, holding
        )


def spread(samples: Sequence[int], most: int = MOST_COMPARED) -> list[int]:
    count = min(len(samples), most)
    return [samples[place * len(samples) // count] for place in range(count)]


def _middle(values: Floats) -> float | None:
    known = np.sort(values[~np.isnan(values)])
    return float(known[(len(known) - 1) // 2]) if len(known) else None

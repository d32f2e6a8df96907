"""All that is said of two samples. The pages, the report, the bundle's checker and `samebatch compare` share it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.pretreatment import pretreated, with_limits
from chemometrics.comparison.scorer import Scorer
from chemometrics.profiles import Profiles, stacked
from chemometrics.targets import Target

Finding = Literal["linked", "supported", "inconclusive", "against", "not comparable"]
Obstacle = Literal["", "unlike", "too few", "untried"]
SUPPORT_LOG10_LR = 1.0
_NEAR = 1e-6
# In format 1 these took a sample's injections for separate samples.
_POOLED_INJECTIONS = ("two_level", "two_level_kde")


@dataclass(frozen=True)
class Assessment:
    """`left_out` holds the places of the compounds that lie outside the validated range, in either sample.

    `obstacle` says why a pair is not comparable: a profile is `unlike` the validation's, they share `too few`
    compounds, or a format 1 calibration was `untried` in their condition. `compared` counts the compounds that the
    measure compared, and `at_bound` says that the validation supports no more extreme ratio for that many.
    """

    score: float | None
    log10_lr: float | None
    finding: Finding
    obstacle: Obstacle = ""
    left_out: tuple[int, ...] = ()
    compared: int | None = None
    at_bound: bool = False


def finding_of(log10_lr: float | None, linked: bool) -> Finding:
    """For a pair that can be compared. Being under the threshold excludes nothing."""
    if linked:
        return "linked"
    if log10_lr is None or abs(log10_lr) < SUPPORT_LOG10_LR - 1e-12:
        return "inconclusive"
    return "supported" if log10_lr > 0 else "against"


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples that are ready to be compared. Sample `i` has the injections `rows[edges[i]:edges[i + 1]]`."""

    rows: Floats
    edges: Ints
    outside: list[frozenset[int]]
    obstacles: list[Obstacle]

    @classmethod
    def of(cls, scorer: Scorer, samples: Sequence[Floats | Profiles]) -> Self:
        """Each sample is the profiles of its injections, not embedded."""
        # What is a table already is checked below, all at once.
        parts = [
            one if isinstance(one, Profiles) and one.areas.ndim == 2 else with_limits(one, absolute=scorer.absolute)
            for one in samples
        ]
        profiles, edges = stacked(parts), np.cumsum([0, *map(len, parts)])
        covered, tried = scorer.covers(profiles).tolist(), scorer.holds_for(profiles).tolist()
        outside: list[set[int]] = [set() for _ in range(len(profiles))]
        for row, compound in np.argwhere(scorer.outside(profiles)).tolist():
            outside[row].add(compound)
        pooled = scorer.format == 1 and scorer.name in _POOLED_INJECTIONS

        def obstacle(covered: list[bool], tried: list[bool]) -> Obstacle:
            if scorer.calibrated and not all(covered):
                return "unlike"
            return "untried" if not all(tried) or (pooled and len(tried) > 1) else ""

        spans = [slice(*span) for span in pairwise(edges.tolist())]
        return cls(
            scorer.measure.embed(profiles),
            edges,
            [frozenset[int]().union(*outside[span]) for span in spans],
            [obstacle(covered[span], tried[span]) for span in spans],
        )

    def some(self, samples: Sequence[int]) -> Self:
        rows = [self.injections(sample) for sample in samples]
        told = [self.outside[sample] for sample in samples], [self.obstacles[sample] for sample in samples]
        return type(self)(np.vstack(rows), np.cumsum([0, *map(len, rows)]), *told)

    def injections(self, sample: int) -> Floats:
        return self.rows[self.edges[sample] : self.edges[sample + 1]]


def assess_with_each(
    scorer: Scorer, own: Samples, sample: int, others: Samples, start: int = 0
) -> Iterator[Assessment]:
    """One of `own` with each of `others`, from `start` on. A score is the mean over the pairs of injections."""
    edges = others.edges[start:]
    if len(edges) < 2:
        return
    queries, rows, starts = own.injections(sample), others.rows[edges[0] :], edges[:-1] - edges[0]
    each = scorer.measure.score(queries, rows)
    counts = np.add.reduceat((~np.isnan(each)).sum(axis=0), starts)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(np.where(np.isnan(each), 0, values).sum(axis=0), starts) / np.where(
            counts, counts, np.nan
        )

    scores = mean(each)
    ratios = scorer.log10_lr(scores)
    compared, bounds = np.full(len(scores), np.nan), [np.full(len(scores), bound) for bound in scorer.bounds or ()]
    if isinstance(scorer.measure, Casework):
        terms = scorer.measure.terms(queries, rows)
        compared, cost = np.floor(mean(terms[0])), mean(terms[2])
        bounds += [bound - cost for bound in scorer.measure.weighing.bounds(np.nan_to_num(compared))]
    at_bound = np.zeros(len(scores), bool) if ratios is None else (np.abs(ratios - bounds) < _NEAR).any(axis=0)
    for place, score in enumerate(scores.tolist()):
        left_out = tuple(sorted(own.outside[sample] | others.outside[start + place]))
        obstacle = own.obstacles[sample] or others.obstacles[start + place] or ("" if counts[place] else "too few")
        if obstacle:
            yield Assessment(score if counts[place] else None, None, "not comparable", obstacle, left_out)
        else:
            ratio = None if ratios is None else float(ratios[place])
            finding, count = finding_of(ratio, score >= scorer.threshold), compared[place]
            yield Assessment(
                score, ratio, finding, "", left_out, int(count) if count >= 0 else None, bool(at_bound[place])
            )


def assess(scorer: Scorer, first: Floats | Profiles, second: Floats | Profiles) -> Assessment:
    """Two samples, each from the profiles of its injections."""
    both = Samples.of(scorer, [first, second])
    return next(assess_with_each(scorer, both, 0, both, 1))


def figures(
    scorer: dict[str, Any],
    targets: Sequence[Target],
    areas: Sequence[Floats],
    limits: Sequence[Floats],
    minimum_share: float | None,
) -> dict[str, float]:
    """See `chemometrics.computation.Figures`."""
    first, second = (
        pretreated(targets, Profiles.of(*side), minimum_share=minimum_share) for side in zip(areas, limits, strict=True)
    )
    found = assess(Scorer.from_dict(scorer), first, second)
    similarity = Scorer.unvalidated(targets).compare(first, second)
    known = {"score": found.score, "pearson": similarity, "log10_lr": found.log10_lr}
    return {key: np.nan if value is None else value for key, value in known.items()}

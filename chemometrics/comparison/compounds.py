"""What each compound says of two profiles, and why some say nothing."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.comparison.agreement import Agreement, agreement
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.pretreatment import LIMIT_SLACK, with_limits
from chemometrics.comparison.scorer import Scorer
from chemometrics.profiles import Profiles, stacked

Role = Literal[
    "agrees", "differs", "missing", "too faint", "in neither", "outside in one", "outside in both", "not known"
]


@dataclass(frozen=True)
class Part:
    """A compound that one sample lacks is `missing` if the other's amount would have shown, and else `too faint`.

    `areas` and `limits` are the two samples'. `fold` is as in `Agreement`; measurements have a `difference` instead.
    """

    role: Role
    areas: tuple[float, float]
    limits: tuple[float, float]
    outside: tuple[bool, bool]
    fold: float | None = None
    difference: float | None = None


def parts(scorer: Scorer, first: Floats | Profiles, second: Floats | Profiles) -> list[Part]:
    """Of one profile on each side."""
    if scorer.absolute:
        return _of_measurements(scorer, np.vstack([np.atleast_2d(np.asarray(side))[0] for side in (first, second)]))
    both = stacked([with_limits(first)[:1], with_limits(second)[:1]])
    areas, limits, outside = both.areas, both.bounds, scorer.outside(both)
    kept = np.where(outside.any(axis=0), np.nan, areas)
    missing = _missing(scorer, both, kept) if (kept == 0).any() else np.zeros(kept.shape[1])
    found, columns = [], (map(tuple, values.T.tolist()) for values in (areas, limits, outside))
    for agreed, counts, *sides in zip(
        agreement(kept[0], kept[1], scorer.spread), missing.tolist(), *columns, strict=True
    ):
        role: Role = "not known"
        if any(sides[2]):
            role = "outside in both" if all(sides[2]) else "outside in one"
        elif agreed.verdict in ("only first", "only second"):
            role = "missing" if counts else "too faint"
        elif agreed.verdict == "neither":
            role = "in neither"
        elif agreed.verdict == "agrees" or agreed.verdict == "differs":
            role = agreed.verdict
        found.append(Part(role, *sides, agreed.fold))  # type: ignore[call-arg]
    return found


def agreements(scorer: Scorer, first: Floats, second: Floats) -> tuple[Agreement, ...]:
    """`agreement` under this scorer, of areas or of measurements."""
    if not scorer.absolute:
        return agreement(first, second, scorer.spread)
    verdicts = np.where(_judge(scorer).agree(first, second), "agrees", "differs")
    return tuple(map(Agreement, np.where(np.isnan(first - second), "not measured", verdicts).tolist()))


def _judge(scorer: Scorer) -> Any:
    return scorer.measure.reference if isinstance(scorer.measure, Casework) else scorer.measure


def _of_measurements(scorer: Scorer, values: Floats) -> list[Part]:
    agreeing, outside, found = _judge(scorer).agree(*values), scorer.outside(values), []
    for (one, other), agrees, (out, other_out) in zip(values.T.tolist(), agreeing, outside.T.tolist(), strict=True):
        role: Role = "not known" if np.isnan(one - other) else "agrees" if agrees else "differs"
        if out or other_out:
            role = "outside in both" if out and other_out else "outside in one"
        difference = None if np.isnan(one - other) else one - other
        found.append(Part(role, (one, other), (np.nan, np.nan), (out, other_out), None, difference))
    return found


def _missing(scorer: Scorer, both: Profiles, kept: Floats) -> Floats:
    """Above zero for each absence that counts."""
    if isinstance(scorer.measure, Casework):
        reference = scorer.measure.reference
        marks = reference.read(both)[1]
        return reference.costs(marks[:1], marks[1:])[0]
    shared = (kept > 0).all(axis=0)
    strengths = (kept[:, shared] ** 0.25).sum(axis=1) ** 4 if shared.any() else np.nansum(both.areas, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares, limits = kept / strengths[:, None], both.bounds / strengths[:, None]
    return (shares[::-1] > LIMIT_SLACK * limits).sum(axis=0)

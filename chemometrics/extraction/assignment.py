"""Which matching peak goes to which target, so that no peak is counted twice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chemometrics.deferred import scipy
from chemometrics.extraction.results import Candidate
from chemometrics.extraction.settings import Settings
from chemometrics.targets import Target

# Costs are minus log-likelihoods, so another reading within this much is at least a third as likely.
_CLOSE_CALL = 1.1
# A target may go without a peak rather than take its isomer's and push that onto a far worse one.
_ABSENCE = 6.0


@dataclass(frozen=True)
class Assigned:
    """A target's candidates, with at most one chosen and an objection to every other.

    It is `contested` if it went without a peak that could as well be its own.
    """

    candidates: tuple[Candidate, ...]
    contested: bool

    @property
    def chosen(self) -> Candidate | None:
        return next((peak for peak in self.candidates if peak.chosen), None)


@dataclass(frozen=True)
class _Claim:
    target: int
    candidate: int
    peak: Candidate
    cost: float
    size: float


def could_share_a_peak(one: Target, other: Target) -> bool:
    """Whether one compound could pass for both targets. Otherwise each has an ion of its own, and they may co-elute."""
    ions, other_ions = set(one.ions), set(other.ions)
    mutual = one.target_ion in other_ions and other.target_ion in ions
    nested = bool(one.qualifiers and other.qualifiers) and (ions <= other_ions or other_ions <= ions)
    return mutual or nested


def assign(
    targets: Sequence[Target],
    expected_rt_s: Sequence[float],
    candidates: Sequence[tuple[Candidate, ...]],
    settings: Settings,
) -> list[Assigned]:
    claims = [
        _Claim(row, index, peak, _cost(peak, targets[row], expected_rt_s[row], settings), _size(peak, targets[row]))
        for row, peaks in enumerate(candidates)
        for index, peak in enumerate(peaks)
        if not peak.objection
    ]
    columns = _same_peaks(claims, targets)
    winners = _winners(claims, columns, len(targets))
    won = {claim.target: claim for claim in winners.values()}

    decided = [list(peaks) for peaks in candidates]
    doubts: dict[int, str] = {}
    contested = set()
    for claim, column in zip(claims, columns, strict=True):
        owner, own = winners.get(column), won.get(claim.target)
        if owner and owner.target != claim.target:
            objection = f"It is assigned to {targets[owner.target].name}, and one peak cannot be both."
            covered = abs(claim.peak.rt_s - expected_rt_s[claim.target]) < claim.peak.width_s / 2
            if own is None and (covered or claim.cost - owner.cost < _CLOSE_CALL):
                contested.add(claim.target)
                doubts[owner.target] = f"The peak could as well be {targets[claim.target].name}, or both unresolved."
        elif own and own is not claim:
            objection = f"The peak at {own.peak.rt_s:.1f} s is the better match."
            if claim.cost - own.cost < _CLOSE_CALL:
                doubts[claim.target] = f"The peak at {claim.peak.rt_s:.1f} s matches nearly as well."
        else:
            continue
        decided[claim.target][claim.candidate] = replace(claim.peak, objection=objection)
    for row, claim in won.items():
        doubt = " ".join(filter(None, [claim.peak.doubt, doubts.get(row)]))
        decided[row][claim.candidate] = replace(claim.peak, chosen=True, doubt=doubt)
    return [Assigned(tuple(peaks), row in contested) for row, peaks in enumerate(decided)]


def _winners(claims: list[_Claim], peaks: list[int], targets: int) -> dict[int, _Claim]:
    """The claim that gets each peak, at the least cost in all."""
    best: dict[tuple[int, int], _Claim] = {}
    costs = np.full((targets, len(claims) + targets), np.inf)
    for claim, peak in zip(claims, peaks, strict=True):
        if claim.cost < costs[claim.target, peak]:
            costs[claim.target, peak], best[claim.target, peak] = claim.cost, claim
    for target in range(targets):
        largest = max((claim.size for claim in claims if claim.target == target), default=0.0)
        costs[target, len(claims) + target] = _ABSENCE - largest
    rows, columns = scipy.optimize.linear_sum_assignment(costs)
    winners = {pair[1]: best[pair] for pair in zip(rows.tolist(), columns.tolist(), strict=True) if pair in best}
    for (target, peak), claim in sorted(best.items(), key=lambda item: item[1].cost):
        if peak not in winners and all(winner.target != target for winner in winners.values()):
            winners[peak] = claim
    return winners


def _cost(peak: Candidate, target: Target, expected_rt_s: float, settings: Settings) -> float:
    """Each tolerance counts as three standard deviations; of two equal matches the larger peak is the likelier."""
    misses = [(peak.rt_s - expected_rt_s) / max(target.rt_tolerance_s, 1e-9)]
    misses += [
        (ratio - qualifier.ratio) / settings.ratio_tolerance(qualifier.ratio)
        for ratio, qualifier in zip(peak.ratios, target.qualifiers, strict=True)
    ]
    return sum((3 * miss) ** 2 for miss in misses) / 2 - _size(peak, target)


def _size(peak: Candidate, target: Target) -> float:
    """Every compound shows in one detector's trace, so there a larger neighbour is hardly the likelier."""
    return math.log(peak.area * (1 + sum(peak.ratios))) * (1 if target.target_ion else 0.2)


def _same_peaks(claims: list[_Claim], targets: Sequence[Target]) -> list[int]:
    """A label for each claim, shared by the claims that different targets lay to one peak."""
    labels = list(range(len(claims)))
    pairs = sorted(
        (abs(one.peak.rt_s - other.peak.rt_s), first, second)
        for first, one in enumerate(claims)
        for second, other in enumerate(claims[:first])
        if abs(one.peak.rt_s - other.peak.rt_s) < max(one.peak.width_s, other.peak.width_s) / 2
        and could_share_a_peak(targets[one.target], targets[other.target])
    )
    for _, first, second in pairs:
        kept, dropped = labels[first], labels[second]
        holders = [claim.target for claim, label in zip(claims, labels, strict=True) if label in (kept, dropped)]
        # Two peaks that one target's fit has told apart stay two.
        if len(holders) == len(set(holders)):
            labels = [kept if label == dropped else label for label in labels]
    return labels

"""How far a run's retention times have moved, by the consensus of its clear peaks.

Every line through the sightings is a hypothesis, scored by the anchors that it explains. Any one peak can be explained
by some shift, so each freedom costs more than one ordinary anchor earns. Only the internal standard, which is known
to be in the vial, can move the times alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.results import Drift
from chemometrics.extraction.settings import Settings
from chemometrics.extraction.sightings import Sighting, sight
from chemometrics.targets import Target

_ANCHOR_SIGNAL_TO_NOISE = 8.0
_SIGHTINGS_PER_TARGET = 4
_MOST_PAIRED = 60
_COST_OF_A_FREEDOM = 1.2
_STANDARD_WEIGHT = 2.0
_AGREEMENT_S = 2.0


@dataclass(frozen=True)
class _Anchor:
    target: int
    method_s: float
    shift_s: float
    weight: float
    is_standard: bool


def estimate_drift(
    coverage: Coverage, targets: Sequence[Target], times_s: Sequence[float], settings: Settings
) -> Drift:
    """The drift of the run from the method's `times_s`; none where the evidence is too thin."""
    anchors = [
        anchor
        for index, target in enumerate(targets)
        for anchor in _anchors(coverage, index, target, times_s[index], settings)
    ]
    if not anchors:
        return Drift()
    method, shift, weight = np.array([(anchor.method_s, anchor.shift_s, anchor.weight) for anchor in anchors]).T
    owner = np.array([anchor.target for anchor in anchors])
    lines = _hypotheses(anchors, settings, relative=coverage.run.single_trace)
    misses = shift - lines[:, :1] - lines[:, 1:2] * method
    support = weight * np.exp(-0.5 * (misses / _AGREEMENT_S) ** 2)
    # A target counts once, and so does a peak that several isomers have sighted.
    order = np.argsort(method + shift, kind="stable")
    by_target = np.maximum.reduceat(support, np.flatnonzero(np.diff(owner, prepend=-1)), axis=1)
    new_peak = np.diff((method + shift)[order], prepend=-np.inf) > 0.2
    by_peak = np.maximum.reduceat(support[:, order], np.flatnonzero(new_peak), axis=1)
    best = int(np.argmax(np.minimum(by_target.sum(axis=1), by_peak.sum(axis=1)) - lines[:, 2]))

    agreeing = [int(max(np.flatnonzero(owner == index), key=support[best].__getitem__)) for index in np.unique(owner)]
    sighted = len(agreeing)
    agreeing = [index for index in agreeing if abs(misses[best, index]) <= 1.5 * _AGREEMENT_S]
    has_standard = any(anchors[index].is_standard for index in agreeing)
    # In a crowded run a few unrelated peaks will line up by chance, but not most of those sighted.
    if not has_standard and (len(agreeing) < 2 or 2 * len(agreeing) < sighted):
        return Drift()
    offset, stretch = lines[best, :2]
    if len(agreeing) >= 3:
        offset, stretch = lines[best, :2] + _refinement(method[agreeing], misses[best, agreeing], weight[agreeing])
    return Drift(float(offset), float(stretch), tuple(targets[anchors[index].target].name for index in agreeing))


def _anchors(coverage: Coverage, index: int, target: Target, rt_s: float, settings: Settings) -> list[_Anchor]:
    reach = settings.max_shift_s + settings.max_stretch * rt_s
    scans = coverage.scans_near(rt_s, reach + settings.max_peak_width_s)
    sightings = [
        sighting
        for sighting in sight(coverage, target, scans, _ANCHOR_SIGNAL_TO_NOISE, settings)
        if abs(sighting.rt_s - rt_s) <= reach and _ratios_agree(sighting, target, settings)
    ]
    sightings = sorted(sightings, key=lambda sighting: -sighting.height)[:_SIGHTINGS_PER_TARGET]
    anchors = []
    for sighting in sightings:
        share = sighting.height / sightings[0].height
        # A standard is added in plenty: a trace beside a far taller match is not it.
        # In one detector's trace, the drug itself may stand beside it.
        least = 0.2 if target.target_ion else 0.01
        is_standard = target.role == "internal standard" and share > least and sighting.signal_to_noise >= 20
        weight = _STANDARD_WEIGHT if is_standard else 1.0 if target.qualifiers else 0.5
        anchors.append(_Anchor(index, rt_s, sighting.rt_s - rt_s, weight * (1 + 0.05 * np.log10(share)), is_standard))
    return anchors


def _ratios_agree(sighting: Sighting, target: Target, settings: Settings) -> bool:
    return all(
        abs(ratio - qualifier.ratio) <= settings.ratio_tolerance(qualifier.ratio) and ratio >= qualifier.ratio / 3
        for ratio, qualifier in zip(sighting.ratios, target.qualifiers, strict=True)
    )


def _hypotheses(anchors: list[_Anchor], settings: Settings, relative: bool) -> Floats:
    """Rows of offset, stretch and cost. The first is no drift at all.

    With `relative`, the standard alone stretches the times, so that each keeps its ratio to the standard's.
    """
    lines = [(0.0, 0.0, 0.0)]
    for anchor in anchors:
        cost = 0.0 if anchor.is_standard else _COST_OF_A_FREEDOM
        lines.append((anchor.shift_s, 0.0, cost + 0.2 * (relative and anchor.is_standard)))
        # One anchor cannot tell a shift from a stretch. Until another speaks for the stretch, it is a shift.
        lines.append((0.0, anchor.shift_s / max(anchor.method_s, 1e-9), cost + 0.1))
    for one, other in combinations(sorted(anchors, key=lambda anchor: -anchor.weight)[:_MOST_PAIRED], 2):
        if abs(one.method_s - other.method_s) > 30:
            stretch = (one.shift_s - other.shift_s) / (one.method_s - other.method_s)
            cost = _COST_OF_A_FREEDOM * (2 - one.is_standard - other.is_standard)
            lines.append((one.shift_s - stretch * one.method_s, stretch, cost))
    table = np.array(lines)
    # Of two shifts that explain as much, the smaller is the likelier.
    standard_s = next((anchor.method_s for anchor in anchors if relative and anchor.is_standard), None)
    table[:, 2] += (0.03 if relative else 0.01) * np.abs(
        table[:, 0] + table[:, 1] * (standard_s or anchors[0].method_s)
    )
    stretch = settings.max_stretch + (table[:, 0] == 0) * (settings.max_shift_s / standard_s if standard_s else 0)
    return table[(np.abs(table[:, 0]) <= settings.max_shift_s) & (np.abs(table[:, 1]) <= stretch)]


def _refinement(method_s: Floats, misses_s: Floats, weight: Floats) -> Floats:
    """The least-squares line through what a hypothesis leaves over, kept level where the anchors lie close together."""
    middle = np.average(method_s, weights=weight)
    apart = method_s - middle
    stretch = (weight * apart) @ misses_s / (weight @ apart**2 + 200.0**2)
    return np.array([np.average(misses_s, weights=weight) - stretch * middle, stretch])

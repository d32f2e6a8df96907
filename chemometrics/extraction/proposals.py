"""Retention times and qualifier ratios for a draft method, proposed from a reference run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from chemometrics.extraction.assignment import could_share_a_peak
from chemometrics.extraction.candidates import analyse
from chemometrics.extraction.coverage import Coverage
from chemometrics.extraction.series import series_for
from chemometrics.extraction.settings import DEFAULT_SETTINGS, Settings
from chemometrics.extraction.sightings import sight
from chemometrics.run import Run
from chemometrics.targets import Target

MAX_OPTIONS = 5
_MOST_FITTED = 8
_LEAST_AGREEMENT = 0.3
_LEAST_SIGNAL_TO_NOISE = 5.0
_SAME_PEAK_S = 1.0


@dataclass(frozen=True)
class Option:
    """A peak that may be the target. `agreement` is 1 where its ratios are the table's (or there are none to check)."""

    rt_s: float
    ratios: tuple[float, ...]
    area: float
    agreement: float

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["rt_s"], tuple(stored["ratios"]), stored["area"], stored["agreement"])


@dataclass(frozen=True)
class Proposal:
    """The options for one target, best first, and what the analyst should know before confirming one."""

    name: str
    options: tuple[Option, ...]
    note: str

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["name"], tuple(Option.from_dict(option) for option in stored["options"]), stored["note"])


def propose(run: Run, targets: Sequence[Target], settings: Settings = DEFAULT_SETTINGS) -> tuple[Proposal, ...]:
    """Search the whole run for each target, by its ions alone: any time that it already has is ignored.

    A target without ions is offered the peaks nearest to its time, or the largest if it has none.
    """
    coverage = Coverage.of(series_for(run, targets)[0])
    if coverage.run.single_trace:
        return _by_time(coverage, targets, settings)
    options = [_options(coverage, target, settings) for target in targets]
    notes = [_note(coverage, target, found) for target, found in zip(targets, options, strict=True)]
    for family in _families(targets):
        best = options[family[0]] or max((options[member] for member in family), key=len)
        peaks = sorted(option.rt_s for option in best[: len(family)])
        times = " and ".join(f"{rt_s:.1f}" for rt_s in peaks)
        for place, member in enumerate(family):
            if not options[member] or not peaks:
                continue
            others = ", ".join(targets[other].name for other in family if other != member)
            advice = "The peaks are offered in the table's order by time"
            if len(peaks) < len(family):
                advice = f"There are fewer peaks than compounds, at {times} s"
            notes[member] = f"Its ions cannot tell it from {others}. {advice}: the analyst must decide which is which."
            if place < len(peaks):
                options[member].sort(key=lambda option: abs(option.rt_s - peaks[place]) > _SAME_PEAK_S)
    _note_contests(targets, options, notes)
    return tuple(
        Proposal(target.name, tuple(found[:MAX_OPTIONS]), note)
        for target, found, note in zip(targets, options, notes, strict=True)
    )


def _by_time(coverage: Coverage, targets: Sequence[Target], settings: Settings) -> tuple[Proposal, ...]:
    peaks = sight(coverage, targets[0], slice(0, coverage.run.scans), _LEAST_SIGNAL_TO_NOISE, settings)
    largest = sorted(peaks, key=lambda peak: -peak.height)[: max(len(targets) + 1, MAX_OPTIONS)]
    note = "It has no ions, so nothing tells which peak it is: the analyst must decide, by a run of its standard."

    @cache
    def option(rt_s: float) -> Option | None:
        if coverage.gap(targets[0], rt_s, 3.0 + settings.window_margin_s):
            return None
        found = analyse(coverage, replace(targets[0], rt_tolerance_s=3.0), rt_s, settings, None).candidates
        peak = min(found, key=lambda peak: abs(peak.rt_s - rt_s), default=None)
        return Option(peak.rt_s, (), peak.area, 1.0) if peak else None

    def proposal(target: Target) -> Proposal:
        wanted = target.rt_s
        offered = largest[:20] if wanted is None else sorted(peaks, key=lambda p: abs(p.rt_s - wanted))[:MAX_OPTIONS]
        return Proposal(target.name, tuple(filter(None, (option(peak.rt_s) for peak in offered))), note)

    return tuple(map(proposal, targets))


def _agreement(ratios: Sequence[float], target: Target) -> float:
    """Library ratios often differ from an instrument's by a third, which scores 0.8; a factor of two scores 0.3."""
    misses = [
        math.log((max(ratio, 0) + 0.02) / (qualifier.ratio + 0.02)) / 0.45
        for ratio, qualifier in zip(ratios, target.qualifiers, strict=True)
    ]
    return math.exp(-sum(miss**2 for miss in misses) / (2 * len(misses))) if misses else 1.0


def _merit(agreement: float, size: float) -> float:
    """Among many small peaks some agree by chance, so a tenfold size makes up for a quarter less agreement."""
    return math.log(max(agreement, 1e-9)) + 0.125 * math.log(size)


def _options(coverage: Coverage, target: Target, settings: Settings) -> list[Option]:
    if coverage.missing_ion(target):
        return []
    sightings = sight(coverage, target, slice(0, coverage.run.scans), _LEAST_SIGNAL_TO_NOISE, settings)
    sightings = [sighting for sighting in sightings if _agreement(sighting.ratios, target) >= _LEAST_AGREEMENT / 3]
    sightings.sort(key=lambda sighting: -_merit(_agreement(sighting.ratios, target), sighting.height))
    options: list[Option] = []
    for sighting in sightings[:_MOST_FITTED]:
        if coverage.gap(target, sighting.rt_s, target.rt_tolerance_s + settings.window_margin_s):
            continue
        analysis = analyse(coverage, replace(target, rt_tolerance_s=3.0), sighting.rt_s, settings, None)
        for peak, measured in zip(analysis.candidates, analysis.peaks, strict=True):
            agreement = _agreement(peak.ratios, target)
            is_new = all(abs(option.rt_s - peak.rt_s) > peak.width_s / 3 for option in options)
            is_clear = peak.signal_to_noise >= _LEAST_SIGNAL_TO_NOISE and not measured.spike
            if is_new and is_clear and agreement >= _LEAST_AGREEMENT and peak.width_s <= settings.max_peak_width_s:
                options.append(Option(peak.rt_s, peak.ratios, peak.area, agreement))
    return sorted(options, key=lambda option: -_merit(option.agreement, option.area))


def _note(coverage: Coverage, target: Target, options: list[Option]) -> str:
    if not options:
        return coverage.missing_ion(target) or f"No clear peak of m/z {target.target_ion} has ratios like the table's."
    if not target.qualifiers:
        return "It has no qualifiers, so the peaks are ranked by size alone: the analyst must decide."
    merits = [_merit(option.agreement, option.area) for option in options[:2]]
    if len(merits) == 2 and merits[0] - merits[1] < 0.2:
        return f"The peak at {options[1].rt_s:.1f} s matches nearly as well: the analyst must decide."
    return ""


def _families(targets: Sequence[Target]) -> list[list[int]]:
    """Sets of two or more targets, in table order, with the same ions in ratios too close to tell apart."""
    families: list[list[int]] = []
    for index, target in enumerate(targets):
        for family in families:
            head = targets[family[0]]
            ratios = {qualifier.ion: qualifier.ratio for qualifier in target.qualifiers}
            if (
                head.target_ion == target.target_ion
                and set(head.ions) == set(target.ions)
                and _agreement([ratios[qualifier.ion] for qualifier in head.qualifiers], head) > 0.8
            ):
                family.append(index)
                break
        else:
            families.append([index])
    return [family for family in families if len(family) > 1]


def _note_contests(targets: Sequence[Target], options: list[list[Option]], notes: list[str]) -> None:
    """Where two targets still lead with one peak, it stays first for the one that agrees best with it."""
    settled: list[int] = []
    for index in sorted((i for i, found in enumerate(options) if found), key=lambda i: -options[i][0].agreement):
        taken = {
            option: targets[other].name
            for option in options[index]
            for other in settled
            if could_share_a_peak(targets[index], targets[other])
            and abs(option.rt_s - options[other][0].rt_s) <= _SAME_PEAK_S
        }
        if (first := options[index][0]) in taken:
            contest = (
                f"Its best peak, at {first.rt_s:.1f} s, is also offered for {taken[first]}: the analyst must decide."
            )
            notes[index] = f"{notes[index]} {contest}".strip()
            free = [option for option in options[index] if option not in taken]
            options[index] = [*free, *taken]
        settled.append(index)

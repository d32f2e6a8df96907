"""Screens a run for a list of suspects."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import erf, log10, sqrt

import numpy as np

from chemometrics.hrms import HrmsRun
from chemometrics.suspects import describing
from chemometrics.suspects.accuracy import Accuracy, estimate_accuracy
from chemometrics.suspects.candidates import (
    CLEAR_LOG_EVIDENCE,
    Candidate,
    Channel,
    Ion,
    find_candidates,
    ions_of,
    leading_ion,
)
from chemometrics.suspects.conditions import scan_series
from chemometrics.suspects.interferents import InterferentIndex
from chemometrics.suspects.lists import DEFAULT_PRIOR, Interferent, Suspect
from chemometrics.suspects.points import PointIndex
from chemometrics.suspects.results import Finding, RunFigures, Screened
from chemometrics.suspects.weighing import Weighed, isotope_support, weigh

# How often a suspect that is present is too weak to give a peak.
TOO_WEAK = 0.03
# Suspects whose claims to one peak are within this factor cannot be told apart, and both keep it.
CLEARLY_BETTER = 10.0
MOST_PEAKS_SHOWN = 8


def open_channels(run: HrmsRun) -> list[Channel]:
    index = PointIndex(run.centroided())
    return [Channel(index, scans) for polarity in run.polarities for scans in scan_series(run, polarity)]


def screen(
    run: HrmsRun,
    suspects: Sequence[Suspect],
    interferents: Sequence[Interferent] = (),
    *,
    traces: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Screened:
    """A finding for each suspect, in order. With `traces`, each carries the traces to draw."""
    channels = open_channels(run)
    ions = [ions_of(suspect, channels) for suspect in suspects]
    candidates = []
    for position, suspect in enumerate(suspects):
        if position % 200 == 0:
            progress(position / len(suspects))
        candidates.append(find_candidates(suspect, ions[position]))
    accuracies = mass_accuracies(channels, suspects, candidates)
    rivals = InterferentIndex(interferents)
    weighed = [
        sorted((weigh(suspect, each, accuracies[each.ion.channel], rivals) for each in found), key=lambda w: -w.ratio)
        for suspect, found in zip(suspects, candidates, strict=True)
    ]
    claims = _Claims(suspects, weighed)
    findings = [_finding(*each, claims, traces) for each in zip(suspects, ions, weighed, strict=True)]
    warnings = ["The run does not state its polarity, so ions of both were sought."] if 0 in run.polarities else []
    if unmeasured := sum(not finding.measured for finding in findings):
        warnings.append(
            f"Suspects outside the run's time, range of m/z or polarity: {unmeasured:,}. "
            "Their probability stays near the prior."
        )
    if findings and all(finding.probability < 0.5 for finding in findings):
        warnings.append(
            "Nothing at all was found, not even an internal standard. That is no negative result until something "
            "shows that the injection and the file are sound, such as the standard on this list."
        )
    return Screened(findings, [_figures(channel, accuracies[channel]) for channel in channels], warnings)


def mass_accuracies(
    channels: list[Channel], suspects: Sequence[Suspect], candidates: list[list[Candidate]]
) -> dict[Channel, Accuracy]:
    errors: dict[Channel, dict[float, float]] = {channel: {} for channel in channels}
    for suspect, found in zip(suspects, candidates, strict=True):
        for each in found:
            on_time = suspect.rt_s is None or abs(each.peak.rt_s - suspect.rt_s) < 2.5 * (each.ion.rt_sd_s or 0)
            if on_time and each.ion.leads and each.peak.log_evidence > CLEAR_LOG_EVIDENCE and isotope_support(each) > 2:
                errors[each.ion.channel][round(each.ion.mz, 4)] = each.ppm
    return {channel: estimate_accuracy(channel, list(errors[channel].values())) for channel in channels}


class _Claims:
    """Which suspects of the list lay claim to the same peak."""

    def __init__(self, suspects: Sequence[Suspect], weighed: list[list[Weighed]]) -> None:
        self._claims = [
            (suspect, each)
            for suspect, found in zip(suspects, weighed, strict=True)
            for each in found
            if each.ratio * _odds(suspect) > 1
        ]
        self._places = np.array([self._place(each.candidate) for _, each in self._claims]).reshape(-1, 2)

    @staticmethod
    def _place(candidate: Candidate) -> tuple[float, float]:
        return candidate.ion.mz * (1 + candidate.ppm * 1e-6) * candidate.ion.adduct.polarity, candidate.peak.rt_s

    def others(self, suspect: Suspect, own: Weighed) -> dict[str, float]:
        """The other suspects' odds for this peak."""
        mz, rt_s = self._place(own.candidate)
        same = np.abs(self._places - (mz, rt_s)) < (abs(mz) * 3e-6, own.candidate.peak.width_s / 4)
        claims = (self._claims[position] for position in np.flatnonzero(same.all(axis=1)))
        return {other.name: each.ratio * _odds(other) for other, each in claims if other is not suspect}

    def left_to(self, suspect: Suspect, own: Weighed) -> float:
        better = CLEARLY_BETTER * own.ratio * _odds(suspect)
        return own.ratio / (1 + sum(odds for odds in self.others(suspect, own).values() if odds > better))


def _odds(suspect: Suspect) -> float:
    prior = suspect.prior or DEFAULT_PRIOR
    return prior / (1 - prior)


def _finding(suspect: Suspect, ions: list[Ion], weighed: list[Weighed], claims: _Claims, traces: bool) -> Finding:
    covered = min(sum(ion.share * _covered(suspect, ion) for ion in ions), 1.0)
    unseen = 1 - covered + covered * TOO_WEAK
    ratios = [claims.left_to(suspect, each) for each in weighed]
    ratio = unseen + sum(ratios)
    odds = ratio * _odds(suspect)
    leading = next(iter(ions), None)
    finding = Finding(
        suspect.name,
        suspect.formula,
        suspect.rt_s,
        leading.rt_sd_s if leading else None,
        suspect.prior or DEFAULT_PRIOR,
        odds / (1 + odds),
        log10(ratio),
        covered,
    )
    # A candidate that adds less than the chance of an unseen peak is not worth a time.
    shown = [each for each in zip(weighed, ratios, strict=True) if each[0].ratio > TOO_WEAK / 3][:MOST_PEAKS_SHOWN]
    if shown:
        shown.sort(key=lambda each: -each[1])
        best, left = shown[0]
        finding = replace(
            finding,
            peaks=[describing.describe_peak(each.candidate, part / ratio) for each, part in shown],
            contributions=best.contributions
            | {"other_suspects": log10(left / best.ratio), "other_peaks": log10(ratio / left)},
            alternatives=best.alternatives,
            interferent=best.rival,
            shared_with=list(claims.others(suspect, best))[:10],
            isotopes=describing.describe_isotopes(best.candidate),
            adducts=describing.describe_adducts(best.candidate),
            fragments=describing.describe_fragments(best.candidate),
        )
    if traces and leading:
        candidate = shown[0][0].candidate if shown else None
        ion = candidate.ion if candidate else leading
        finding = replace(finding, traces=describing.describe_traces(suspect, ion, leading_ion(ions, ion), candidate))
    return finding


def _covered(suspect: Suspect, ion: Ion) -> float:
    """The probability that the ion would elute while its m/z was being scanned."""
    conditions = ion.channel.conditions
    low, high = ion.channel.index.run.mz_range[conditions.scans].T
    times = conditions.times_s[(low <= ion.mz) & (ion.mz <= high)]
    if not len(times) or suspect.rt_s is None or ion.rt_sd_s is None:
        return float(len(times) > 0)
    gaps = np.flatnonzero(np.diff(times) > 3 * conditions.width_s)
    edges = np.array([times[np.append(0, gaps + 1)], times[np.append(gaps, -1)]])
    starts, ends = (edges - suspect.rt_s) / (ion.rt_sd_s * sqrt(2))
    return sum(erf(end) - erf(start) for start, end in zip(starts, ends, strict=True)) / 2


def _figures(channel: Channel, accuracy: Accuracy) -> RunFigures:
    conditions = channel.conditions
    return RunFigures(
        conditions.polarity,
        len(conditions.scans),
        len(channel.fragment_scans.scans),
        conditions.width_s,
        conditions.peaks_measured,
        float(np.median(conditions.floor)),
        accuracy.offset_ppm,
        accuracy.sd_ppm,
        accuracy.ions,
    )

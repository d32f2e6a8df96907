"""A candidate's ions and traces, as the page of a hit shows them."""

import numpy as np

from chemometrics.arrays import Ints
from chemometrics.suspects.candidates import Candidate, Ion, companion_reach, window_s
from chemometrics.suspects.companions import Companion
from chemometrics.suspects.fragments import reach_da
from chemometrics.suspects.lists import Suspect
from chemometrics.suspects.points import PointIndex
from chemometrics.suspects.results import IonFinding, PeakFinding, Trace

MOST_TRACE_POINTS = 400
MOST_FRAGMENT_TRACES = 4


def describe_peak(candidate: Candidate, share: float) -> PeakFinding:
    ion, peak = candidate.ion, candidate.peak
    return PeakFinding(ion.adduct.name, ion.mz, peak.rt_s, peak.width_s, peak.height, candidate.ppm, share)


def describe_isotopes(candidate: Candidate) -> list[IonFinding]:
    ion = candidate.ion
    heavier = [
        IonFinding(_isotope_label(ion, each.mz), each.mz, each.measured, float(ratio), _observed(each))
        for each, ratio in zip(candidate.isotopes, ion.pattern.ratio[1:], strict=True)
    ]
    return sorted([IonFinding("M", ion.mz, True, 1.0, 1.0), *heavier], key=lambda each: each.mz)


def describe_adducts(candidate: Candidate) -> list[IonFinding]:
    ion = candidate.ion
    return [IonFinding(ion.adduct.name, ion.mz, True, ion.share, 1.0)] + [
        IonFinding(other.adduct.name, other.mz, each.measured, other.share, _observed(each))
        for other, each in candidate.adducts
    ]


def describe_fragments(candidate: Candidate) -> list[IonFinding]:
    tallest = max((each.height for each in candidate.fragments), default=0)
    expected = max((each.fragment.ratio or 0 for each in candidate.fragments), default=0)
    return [
        IonFinding(
            each.fragment.ion,
            each.mz,
            each.measured,
            each.fragment.ratio and each.fragment.ratio / expected,
            each.height / tallest if each.height else None,
        )
        for each in candidate.fragments
    ]


def describe_traces(suspect: Suspect, ion: Ion, leading: Ion, candidate: Candidate | None) -> list[Trace]:
    """The main ion over the window and, with a candidate, its isotopes, the adducts that show and its fragments."""
    index, conditions = ion.channel.index, ion.channel.conditions
    first_s, last_s = window_s(suspect, ion)
    ions = [(ion.adduct.name, ion.mz, ion.pattern.spread[0])]
    ppm = height = 0.0
    if candidate:
        peak, ppm, height = candidate.peak, candidate.ppm, candidate.peak.height
        own = peak.rt_s - 5 * peak.width_s, peak.rt_s + 5 * peak.width_s
        first_s, last_s = own if suspect.rt_s is None else (min(first_s, own[0]), max(last_s, own[1]))
        ions += [(_isotope_label(ion, mz), mz, sd) for mz, sd in zip(ion.pattern.mz, ion.pattern.spread, strict=True)][
            1:3
        ]
        ions += [(other.adduct.name, other.mz, 0.0) for other, each in candidate.adducts if each.seen > 0.5]
    scans = conditions.scans[conditions.between(first_s, last_s)]
    traces = []
    for label, mz, spread in ions if len(scans) else ():
        reach = float(companion_reach(np.array(mz), np.array(spread), 2 * height, conditions))
        traces.append(_trace(index, label, float(mz), ppm, reach, scans))
    for each in [each for each in candidate.fragments if each.measured][:MOST_FRAGMENT_TRACES] if candidate else ():
        scans = leading.channel.fragment_scans.covering(leading.mz, first_s, last_s)
        reach = float(reach_da(np.array(each.mz))) + each.fragment.rounding
        traces.append(_trace(index, each.fragment.ion, each.mz, 0.0, reach, scans))
    return traces


def _trace(index: PointIndex, label: str, mz: float, ppm: float, reach: float, scans: Ints) -> Trace:
    centre = mz * (1 + ppm * 1e-6)
    starts = np.arange(0, len(scans), len(scans) // MOST_TRACE_POINTS + 1)
    intensity = np.maximum.reduceat(index.traces(scans, centre - reach, centre + reach), starts)
    times = index.run.times_s[scans[starts]].round(2).tolist()
    return Trace(label, mz, int(index.run.level[scans[0]]), times, [float(f"{each:.4g}") for each in intensity])


def _observed(companion: Companion) -> float | None:
    return companion.ratio if companion.seen > 0.5 else None


def _isotope_label(ion: Ion, mz: float) -> str:
    return f"M{round((mz - ion.mz) * abs(ion.adduct.charge)):+d}"

"""Retention times, adduct shares and fragments, learned from runs of standards."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from chemometrics.hrms import HrmsRun
from chemometrics.suspects.adducts import parse_adduct
from chemometrics.suspects.candidates import DEFAULT_RT_SD_S, Candidate, Ion, find_candidates, ions_of, leading_ion
from chemometrics.suspects.fragments import Sighting
from chemometrics.suspects.interferents import InterferentIndex
from chemometrics.suspects.lists import DEFAULT_FRAGMENT_CHANCE, Fragment, Suspect
from chemometrics.suspects.screening import mass_accuracies, open_channels
from chemometrics.suspects.weighing import weigh

# A standard is sought this far from its listed time, as a deviation.
SEARCH_SD_S = 20.0
LEAST_OVER_FLOOR = 5.0
# How well times repeat, before any replicates are seen; and the best that they do from day to day.
REPEAT_SD_S, LEAST_RT_SD_S = 2.0, 3.0
# What was learned before counts as no more runs than this, so that the list follows an ageing column and source.
MOST_REMEMBERED = 4
LEAST_SHARE = 0.01
NEW_FRAGMENTS = 3


@dataclass(frozen=True)
class Observation:
    """A suspect in one run. `adducts` are the shares of the height among the adducts that were measured."""

    rt_s: float
    mz: float
    width_s: float
    adducts: dict[str, float]
    sightings: list[Sighting]


@dataclass(frozen=True)
class Update:
    """`position` is the suspect's in the list. `drifted` says that the old time no longer finds the standard well."""

    position: int
    suspect: Suspect
    times_s: list[float]
    drifted: bool


def learn(runs: Iterable[HrmsRun], suspects: Sequence[Suspect]) -> list[Update]:
    """An update for each suspect that the runs show clearly. The runs are read one at a time."""
    sought = list(suspects)
    seen: list[list[Observation]] = [[] for _ in suspects]
    for run in runs:
        for position, observation in _observe(run, sought).items():
            seen[position].append(observation)
            fragments = tuple(each.fragment for each in observation.sightings)
            sought[position] = replace(sought[position], fragments=fragments)
    return [_update(position, sought[position], found) for position, found in enumerate(seen) if found]


def updated_time(rt_s: float | None, sd_s: float, times_s: Sequence[float]) -> tuple[float, float]:
    """The posterior mean of a normal prior and normal observations, and the deviation of the next observation."""
    count, mean = len(times_s), float(np.mean(times_s))
    scatter = (REPEAT_SD_S**2 + count * float(np.var(times_s))) / count
    error = scatter / count
    if rt_s is None:
        return mean, sqrt(scatter + error)
    weight = sd_s**2 / (sd_s**2 + error)
    return rt_s + weight * (mean - rt_s), sqrt(scatter + weight * error)


def _observe(run: HrmsRun, suspects: Sequence[Suspect]) -> dict[int, Observation]:
    channels = open_channels(run)
    wide = [replace(each, rt_sd_s=max(SEARCH_SD_S, each.rt_sd_s or 0)) for each in suspects]
    ions = [ions_of(each, channels) for each in wide]
    candidates = [find_candidates(*each) for each in zip(wide, ions, strict=True)]
    accuracies, nobody = mass_accuracies(channels, wide, candidates), InterferentIndex(())
    observations = {}
    for position, suspect in enumerate(wide):
        clear = [
            (weighed.ratio * sqrt(each.over_floor), each)
            for each in candidates[position]
            if each.over_floor >= LEAST_OVER_FLOOR
            and (weighed := weigh(suspect, each, accuracies[each.ion.channel], nobody)).alternatives["isomer"] > 0.5
        ]
        if clear:
            best = max(clear, key=lambda pair: pair[0])[1]
            observations[position] = _observation(suspect, ions[position], best, candidates[position])
    return {position: each for position, each in observations.items() if _is_nearest(position, observations, suspects)}


def _is_nearest(position: int, observations: dict[int, Observation], suspects: Sequence[Suspect]) -> bool:
    """A peak that fits several isomers teaches only the one that is listed nearest to it."""

    def distance(other: int) -> float:
        listed = suspects[other].rt_s
        return np.inf if listed is None else abs(listed - own.rt_s)

    own = observations[position]
    return all(
        distance(position) < distance(other)
        for other, each in observations.items()
        if other != position and abs(each.mz - own.mz) < 1e-4 and abs(each.rt_s - own.rt_s) < own.width_s / 2
    )


def _observation(suspect: Suspect, ions: list[Ion], best: Candidate, candidates: list[Candidate]) -> Observation:
    peak = best.peak
    heights = {ion.adduct.name: 0.0 for ion in ions}
    for each in candidates:
        if abs(each.peak.rt_s - peak.rt_s) < peak.width_s / 2 and abs(each.ppm - best.ppm) < 8:
            heights[each.ion.adduct.name] = max(heights[each.ion.adduct.name], each.peak.height)
    for ion, companion in best.adducts:
        if not companion.measured:
            heights.pop(ion.adduct.name)
        elif companion.seen > 0.5:
            heights[ion.adduct.name] = companion.ratio * peak.height
    tallest = max((ion for ion in ions if ion.adduct.name in heights), key=lambda ion: heights[ion.adduct.name])
    leading = leading_ion(ions, tallest)
    fragments = suspect.fragments or _tallest_fragments(leading, best)
    sightings = leading.channel.fragment_scans.look_for(fragments, leading.adduct.polarity, leading.mz, peak)
    total = sum(heights.values())
    shares = {name: height / total for name, height in heights.items()}
    return Observation(peak.rt_s, tallest.mz, peak.width_s, shares, sightings)


def _tallest_fragments(ion: Ion, candidate: Candidate) -> tuple[Fragment, ...]:
    """From the data-dependent scan nearest the apex, if there is one."""
    peak, scans_2, run = candidate.peak, ion.channel.fragment_scans, ion.channel.index.run
    scans = scans_2.selective(scans_2.covering(ion.mz, peak.rt_s - peak.width_s, peak.rt_s + peak.width_s))
    if not len(scans):
        return ()
    mz, intensity = run.spectrum(scans[np.abs(run.times_s[scans] - peak.rt_s).argmin()])
    # A loss of water or ammonia is too common to tell compounds apart.
    telling = np.flatnonzero((mz < ion.mz - 19) & (intensity >= 0.05 * intensity.max(initial=0)))
    telling = telling[intensity[telling] > 3 * intensity.min(initial=np.inf)]
    return tuple(Fragment(f"{mz[each]:.4f}") for each in telling[np.argsort(-intensity[telling])][:NEW_FRAGMENTS])


def _update(position: int, suspect: Suspect, seen: list[Observation]) -> Update:
    times = [each.rt_s for each in seen]
    width_s = float(np.median([each.width_s for each in seen]))
    sd_s = suspect.rt_sd_s or max(DEFAULT_RT_SD_S, 0.6 * width_s)
    shift_s = np.inf if suspect.rt_s is None else abs(float(np.mean(times)) - suspect.rt_s)
    # A shift beyond the listed deviation is the column's doing, not chance: the old time then has little say.
    rt_s, new_sd_s = updated_time(suspect.rt_s, sd_s if shift_s < sd_s else max(SEARCH_SD_S, sd_s), times)
    remembered = min(suspect.standards + 1, MOST_REMEMBERED)
    learned = replace(
        suspect,
        rt_s=round(rt_s, 1),
        rt_sd_s=round(max(new_sd_s, LEAST_RT_SD_S, 0.3 * width_s), 1),
        adducts=_adducts(suspect, seen, remembered),
        fragments=tuple(_fragment(each, seen, remembered) for each in suspect.fragments),
        standards=suspect.standards + len(seen),
    )
    return Update(position, learned, [round(time, 1) for time in times], bool(shift_s >= sd_s))


def _adducts(suspect: Suspect, seen: list[Observation], remembered: int) -> tuple[tuple[str, float], ...]:
    """The mean of a Dirichlet. Each run divides among the adducts that it measured what they had between them."""
    before = suspect.adduct_shares()
    if not suspect.adducts:
        polarities = {parse_adduct(name).polarity for each in seen for name in each.adducts}
        before = {name: share for name, share in before.items() if parse_adduct(name).polarity in polarities}
    counts = {name: remembered * share for name, share in before.items()}
    for each in seen:
        theirs = sum(before[name] for name in each.adducts)
        for name, share in before.items():
            counts[name] += theirs * each.adducts[name] if name in each.adducts else share
    total = sum(counts.values())
    return tuple((name, max(round(count / total, 3), LEAST_SHARE)) for name, count in counts.items())


def _fragment(fragment: Fragment, seen: list[Observation], remembered: int) -> Fragment:
    """The mean of a beta for its chance, and the geometric mean of its heights beside the tallest for its ratio."""
    shown, ratios = [], []
    for observation in seen:
        tallest = max(observation.sightings, key=lambda each: each.height, default=None)
        for each in observation.sightings:
            if each.fragment == fragment and each.measured:
                shown.append(each.seen)
                # Ratios stay on the list's own scale, through the ratio of the tallest fragment.
                if tallest and each.height:
                    ratios.append(each.height / tallest.height * (tallest.fragment.ratio or 1))
    if not shown:
        return fragment
    chance = (remembered * (fragment.chance or DEFAULT_FRAGMENT_CHANCE) + sum(shown)) / (remembered + len(shown))
    ratios += [fragment.ratio] * remembered if fragment.ratio else []
    ratio = float(f"{np.exp(np.mean(np.log(ratios))):.3g}") if ratios else None
    return Fragment(fragment.ion, ratio, round(min(max(chance, 0.05), 0.97), 2))

"""The likelihood ratio of one candidate peak: the suspect against everything else that it could be.

Every explanation is a product of the same factors, each relative to an unknown compound, times how often such a thing
turns up per second.
"""

from dataclasses import dataclass
from math import exp, log10, pi, prod, sqrt

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.suspects.accuracy import Accuracy
from chemometrics.suspects.candidates import SEARCH_PPM, Candidate, window_s
from chemometrics.suspects.companions import COELUTES_BY_CHANCE, RATIOS, Companion, ratio_prior
from chemometrics.suspects.formulas import Pattern, parse_formula
from chemometrics.suspects.fragments import weigh_fragments
from chemometrics.suspects.interferents import InterferentIndex
from chemometrics.suspects.lists import Suspect

# However clean the run: about one suspect in three has an isomer somewhere in 20 minutes, and as many have
# a compound of another formula within a few ppm.
LEAST_ISOMERS_PER_S, LEAST_UNKNOWN_PER_S_AND_PPM = 2.5e-4, 4e-5
# Organic ions fill about this share of each Da, and at m/z 300 the common formulas of C, H, N and O lie this far apart.
FILLED_SHARE, FORMULA_SPACING_PPM = 0.25, 15.0
ISOMER_FRAGMENTS_ALIKE = 0.25
NOISE_PER_PPM = 1 / 30
ISOTOPE_LOG_SD = 0.16
# How often an unknown compound has the suspect's pattern, however striking: it may hold the same halogens.
PATTERN_ALIKE = 0.02
_ANY_RATIO = np.full(len(RATIOS), 1 / len(RATIOS))


@dataclass(frozen=True, eq=False)
class Weighed:
    """`contributions` are logs to base 10, each given those before it, and sum to the log of `ratio`.

    `alternatives` are the shares of the other explanations: "noise", "unknown", "isomer", and "listed", of which
    `rival` is the likeliest.
    """

    candidate: Candidate
    ratio: float
    contributions: dict[str, float]
    alternatives: dict[str, float]
    rival: str


def weigh(suspect: Suspect, candidate: Candidate, accuracy: Accuracy, interferents: InterferentIndex) -> Weighed:
    ion, peak = candidate.ion, candidate.peak
    error_ppm = float(np.hypot(candidate.ppm_error, ion.pattern.spread[0] / ion.mz * 3e5))
    unknown = _unknown_isotopes(candidate)
    mass, isotopes = accuracy.density(candidate.ppm, error_ppm), _isotopes(candidate, ion.pattern) / unknown
    adducts = _adducts(candidate)
    fragments, fragment_ratios = weigh_fragments(candidate.fragments, _leading_over_floor(candidate))
    observed_mz = ion.mz * (1 + candidate.ppm * 1e-6)
    reach_ppm = abs(accuracy.offset_ppm) + 4 * (accuracy.sd_ppm + min(error_ppm, 5))
    listed = {
        rival.name: rival.peaks_per_s
        * accuracy.density((observed_mz / float(rival.pattern.mz[0]) - 1) * 1e6, error_ppm)
        * _isotopes(candidate, rival.pattern)
        / unknown
        * adducts
        for rival in interferents.near(observed_mz, reach_ppm, ion.adduct.polarity, suspect.name)
    }
    crowd, isomers = _peak_rates(suspect, candidate)
    noise = NOISE_PER_PPM * exp(-min(peak.log_evidence, 200))
    alike = 1 + ISOMER_FRAGMENTS_ALIKE * (fragments * fragment_ratios - 1)
    others = {
        "noise": noise * max(prod(each.without for each in candidate.isotopes) / unknown, 1e-3),
        "unknown": crowd,
        "isomer": isomers * mass * isotopes * adducts * alike,
        "listed": sum(listed.values()) * alike,
    }
    unrelated, total = others["noise"] + crowd, sum(others.values())
    first_s, last_s = window_s(suspect, ion)
    searched_s, searched_ppm = max(last_s - first_s, 1), 2 * SEARCH_PPM
    factors = {
        "shape": 1 / (searched_s * searched_ppm * (noise + crowd)),
        "time": _time_density(suspect, candidate) * searched_s,
        "mass": mass * searched_ppm,
        "isotopes": isotopes * (noise + crowd) / unrelated / _is_an_isotope(candidate),
        "adducts": adducts * (ion.share + sum(other.share for other in candidate.stands_for)),
        "fragments": fragments,
        "fragment_ratios": fragment_ratios,
        "isomers": unrelated / (unrelated + others["isomer"]),
        "interferents": (unrelated + others["isomer"]) / total,
    }
    contributions = {name: log10(max(factor, 1e-30)) for name, factor in factors.items()}
    alternatives = {name: part / total for name, part in others.items()}
    rival = max(listed, key=listed.__getitem__, default="")
    return Weighed(candidate, 10 ** sum(contributions.values()), contributions, alternatives, rival)


def _peak_rates(suspect: Suspect, candidate: Candidate) -> tuple[float, float]:
    """Unrelated peaks of this height per second and ppm, and peaks of this very formula per second."""
    mz = candidate.ion.mz
    crowd = candidate.ion.channel.conditions.peaks_per_s_and_da(mz) * mz * 1e-6 / FILLED_SHARE
    # Most of a run's peaks are weak, and the weakest escape the survey, while a suspect may be of any height.
    height = max(candidate.over_floor, 1)
    crowd *= 5 / sqrt(height) * (1 + (2 / height) ** 2)
    common = {symbol for symbol, _ in parse_formula(suspect.formula).atoms} <= set("CHNO")
    spacing = FORMULA_SPACING_PPM * (300 / max(mz, 120)) ** 3 * (1 if common else 0.2)
    isomers = max(LEAST_ISOMERS_PER_S, crowd * spacing)
    return max(crowd, LEAST_UNKNOWN_PER_S_AND_PPM), isomers + candidate.recurrence


def isotope_support(candidate: Candidate) -> float:
    """The likelihood ratio of the isotopes alone, against an unknown compound."""
    return _isotopes(candidate, candidate.ion.pattern) / _unknown_isotopes(candidate) / _is_an_isotope(candidate)


def _time_density(suspect: Suspect, candidate: Candidate) -> float:
    sd = candidate.ion.rt_sd_s
    if suspect.rt_s is None or sd is None:
        return 1 / max(float(np.ptp(candidate.ion.channel.conditions.times_s)), 600)
    return exp(-0.5 * ((candidate.peak.rt_s - suspect.rt_s) / sd) ** 2) / (sd * sqrt(2 * pi))


def _isotopes(candidate: Candidate, pattern: Pattern) -> float:
    conditions = candidate.ion.channel.conditions
    saturation = min(conditions.drift_ppm / 10, 1) * candidate.peak.height / conditions.tallest
    sd = ISOTOPE_LOG_SD + 0.3 * saturation + 0.3 / max(candidate.over_floor, 1)
    likelihood = 1.0
    for isotope in candidate.isotopes:
        ratio = float(pattern.ratio[np.abs(pattern.mz - isotope.mz) < 0.2].sum())
        # Small isotope peaks come out too low or get lost, and any may lie under another compound's ion.
        lost = 0.001 + 0.3 * exp(-ratio / 0.03) + 0.3 * exp(-ratio * candidate.over_floor / 2)
        prior = 0.97 * ratio_prior(ratio, sd + 0.25 * exp(-ratio / 0.03)) + 0.03 * _ANY_RATIO * (ratio < RATIOS)
        likelihood *= (1 - lost) * isotope.given(prior) + lost * isotope.without
    return likelihood


def _unknown_isotopes(candidate: Candidate) -> float:
    ordinary = prod(_as_unknown(isotope, candidate.ion.mz) for isotope in candidate.isotopes)
    return (1 - PATTERN_ALIKE) * ordinary + PATTERN_ALIKE * _isotopes(candidate, candidate.ion.pattern)


def _as_unknown(isotope: Companion, mz: float) -> float:
    """An unknown ion has about one carbon for every 17 Da, and may be an artefact with no isotopes at all."""
    step, carbon = round(isotope.mz - mz), 0.011 * mz / 17
    usual: Floats = ratio_prior({1: carbon, 2: carbon**2 / 2 + 0.005}.get(step, 1e-3), 0.4 if step == 1 else 0.8)
    return 0.6 * isotope.given(usual) + 0.1 * isotope.given(_ANY_RATIO) + 0.3 * isotope.without


def _is_an_isotope(candidate: Candidate) -> float:
    """How much a taller ion one or two Da lighter, with the same peak, speaks against the suspect."""
    against = 1.0
    pattern, mz = candidate.ion.pattern, candidate.ion.mz
    for lighter, (low, high) in zip(candidate.lighter, ((700 / mz, 5000 / mz), (0.7, np.inf)), strict=True):
        if not (np.abs(pattern.mz - lighter.mz) < 0.2).any() and low < lighter.ratio < high:
            against += 300 * lighter.seen**4
    return against


def _adducts(candidate: Candidate) -> float:
    ratio = 1.0
    for other, companion in candidate.adducts:
        if companion.measured:
            # A likelier adduct usually shows too, unless the peak is too weak for anything else to show.
            shows = min(0.1 + other.share, 0.7) * candidate.over_floor / (candidate.over_floor + 5) + COELUTES_BY_CHANCE
            seen = companion.seen
            ratio *= seen * shows / COELUTES_BY_CHANCE + (1 - seen) * (1 - shows) / (1 - COELUTES_BY_CHANCE)
    return ratio


def _leading_over_floor(candidate: Candidate) -> float:
    """The height of the adduct whose fragments are listed."""
    if candidate.ion.leads:
        return candidate.over_floor
    return sum(candidate.over_floor * each.ratio * each.seen for other, each in candidate.adducts if other.leads)

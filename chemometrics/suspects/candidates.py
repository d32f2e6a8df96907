"""Everything that a run holds about one suspect: each candidate peak of each adduct, with its companions."""

from dataclasses import dataclass
from functools import cached_property, partial
from math import exp, log

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.suspects.adducts import Adduct, parse_adduct
from chemometrics.suspects.companions import Companion, measure_companions
from chemometrics.suspects.conditions import Conditions, survey
from chemometrics.suspects.formulas import Pattern, parse_formula
from chemometrics.suspects.fragments import FragmentScans, Sighting
from chemometrics.suspects.lists import Suspect
from chemometrics.suspects.points import PointIndex
from chemometrics.suspects.shapes import REACH_WIDTHS, Peak, apexes, fit_peak, gaussian, smoothed

DEFAULT_RT_SD_S = 5.0
WINDOW_SDS = 4.5
SEARCH_PPM = 25.0
LANE_SDS = 3.0
MOST_LANES, MOST_PEAKS_PER_LANE = 3, 6
# A peak is fitted only if its adduct and time are at least this likely, beside the likeliest; and it is weighed only if
# its evidence makes up for them.
LEAST_PRIOR, LEAST_LOG_EVIDENCE = 1e-4, -2.0
CLEAR_LOG_EVIDENCE = 15.0
NEIGHBOURHOOD_S = 90.0
CARBON_13, HALOGEN_STEP = 1.003355, 1.9975
_LANE_GRID = np.arange(-SEARCH_PPM - 1, SEARCH_PPM + 1.5)


class Channel:
    """One series of a run's MS1 scans, all of one polarity."""

    def __init__(self, index: PointIndex, scans: Ints) -> None:
        self.index = index
        self.conditions = survey(index, scans)
        self._range = float(index.run.mz_range[scans, 0].min()), float(index.run.mz_range[scans, 1].max())

    def room_around(self, mz: float) -> float:
        """How far within the scanned range the m/z lies; below zero if it lies outside."""
        return min(mz - self._range[0], self._range[1] - mz)

    @cached_property
    def fragment_scans(self) -> FragmentScans:
        return FragmentScans(self.index, self.conditions.polarity)


@dataclass(frozen=True, eq=False)
class Ion:
    """An adduct of a suspect, where it would show. `share` is its prior, and `rt_sd_s` is None without a time.

    The first listed ion of each polarity `leads`: the suspect's fragments are sought in its MS2 scans.
    """

    adduct: Adduct
    pattern: Pattern
    share: float
    channel: Channel
    rt_sd_s: float | None
    leads: bool

    @property
    def mz(self) -> float:
        return float(self.pattern.mz[0])


@dataclass(frozen=True, eq=False)
class Candidate:
    """`lighter` are the ions that this one would be an isotope of. `recurrence` is how often, per second, the same
    mass rises as high elsewhere in the neighbourhood."""

    ion: Ion
    peak: Peak
    over_floor: float
    ppm: float
    ppm_error: float
    isotopes: list[Companion]
    lighter: list[Companion]
    adducts: list[tuple[Ion, Companion]]
    fragments: list[Sighting]
    recurrence: float

    @cached_property
    def stands_for(self) -> list[Ion]:
        """The less likely adducts that plainly share this peak, and so are no candidates of their own."""
        clear = self.peak.log_evidence > CLEAR_LOG_EVIDENCE and abs(self.ppm) < SEARCH_PPM / 2
        return [ion for ion, each in self.adducts if clear and each.seen > 0.9 and ion.share < self.ion.share]


def ions_of(suspect: Suspect, channels: list[Channel]) -> list[Ion]:
    """The suspect's ions in the polarities that the run has, likeliest first. Scans that name no polarity are both."""
    formula = parse_formula(suspect.formula)
    possible = []
    for name, share in suspect.adduct_shares().items():
        adduct = parse_adduct(name)
        suited = [channel for channel in channels if channel.conditions.polarity in (0, adduct.polarity)]
        if suited and (pattern := adduct.pattern(formula)):
            room = [channel.room_around(float(pattern.mz[0])) for channel in suited]
            channel = suited[room.index(max(room))]
            if (
                channel.index.run.series is not None
                and len(within := [c for c, r in zip(suited, room, strict=True) if r > 0]) > 1
            ):
                channel = max(within, key=partial(_signal, mz=float(pattern.mz[0]), rt_s=suspect.rt_s))
            possible.append((adduct, pattern, share, channel))
    total = sum(share for _, _, share, _ in possible)
    leading = {adduct.polarity: adduct for adduct, *_ in reversed(possible)}.values()
    possible.sort(key=lambda each: -each[2])
    return [
        Ion(adduct, pattern, share / total, channel, _rt_sd_s(suspect, channel.conditions), adduct in leading)
        for adduct, pattern, share, channel in possible
    ]


def _signal(channel: Channel, mz: float, rt_s: float | None) -> float:
    """Of kinds of scan that cover the same masses, as unlabelled polarities do, an ion belongs to the one it is in."""
    conditions = channel.conditions
    near = np.abs(conditions.times_s - (rt_s or 0)) < (np.inf if rt_s is None else 60)
    window = mz * (1 + np.array([-1e-6, 1e-6]) * SEARCH_PPM)
    return float(channel.index.traces(conditions.scans[near], *window).sum())


def leading_ion(ions: list[Ion], beside: Ion) -> Ion:
    return next(ion for ion in ions if ion.leads and ion.adduct.polarity == beside.adduct.polarity)


def _rt_sd_s(suspect: Suspect, conditions: Conditions) -> float | None:
    if suspect.rt_s is None:
        return None
    return suspect.rt_sd_s or max(DEFAULT_RT_SD_S, 0.6 * conditions.width_s)


def window_s(suspect: Suspect, ion: Ion) -> tuple[float, float]:
    if suspect.rt_s is None or ion.rt_sd_s is None:
        return float(ion.channel.conditions.times_s[0]), float(ion.channel.conditions.times_s[-1])
    return suspect.rt_s - WINDOW_SDS * ion.rt_sd_s, suspect.rt_s + WINDOW_SDS * ion.rt_sd_s


def find_candidates(suspect: Suspect, ions: list[Ion]) -> list[Candidate]:
    found: list[Candidate] = []
    for ion in ions:
        found += _candidates_of(suspect, ion, ions, [each.peak for each in found if ion in each.stands_for])
    return found


def _prior(suspect: Suspect, ion: Ion, rt_s: float) -> float:
    if suspect.rt_s is None or ion.rt_sd_s is None:
        return ion.share
    return ion.share * exp(-0.5 * ((rt_s - suspect.rt_s) / ion.rt_sd_s) ** 2)


def _candidates_of(suspect: Suspect, ion: Ion, ions: list[Ion], taken: list[Peak]) -> list[Candidate]:
    conditions = ion.channel.conditions
    first_s, last_s = window_s(suspect, ion)
    margin_s = max(NEIGHBOURHOOD_S - (last_s - first_s) / 2, 2 * REACH_WIDTHS * conditions.width_s)
    reach = (SEARCH_PPM + max(2 * conditions.weak_ppm, conditions.drift_ppm)) * 1e-6 * ion.mz
    window = conditions.between(first_s, last_s)
    if len(ion.channel.index.find(conditions.scans[window], ion.mz - reach, ion.mz + reach).cell) < 2:
        return []
    stretch = conditions.between(first_s - margin_s, last_s + margin_s)
    found = ion.channel.index.find(conditions.scans[stretch], ion.mz - reach, ion.mz + reach)
    times, floor = conditions.times_s[stretch], conditions.floor[stretch][found.cell]
    ppm, scatter = (found.mz / ion.mz - 1) * 1e6, conditions.scatter_ppm(found.intensity, floor)
    inside = (times[found.cell] >= first_s) & (times[found.cell] <= last_s)

    candidates: list[Candidate] = []
    for lane in _lanes(ppm[inside], scatter[inside], (found.intensity / floor)[inside]):
        member = np.abs(ppm - lane) <= LANE_SDS * scatter + 1.5
        trace = np.bincount(found.cell[member], found.intensity[member], len(times)).astype(np.float64)
        near = conditions.between(first_s - 4 * conditions.width_s, last_s + 4 * conditions.width_s)
        start = near.start - stretch.start
        rises = apexes(trace[start : near.stop - stretch.start], conditions)
        rises = [rise for rise in rises if _prior(suspect, ion, times[start + rise[0]]) > LEAST_PRIOR]
        for top, width_s, _ in rises[:MOST_PEAKS_PER_LANE]:
            if any(abs(times[start + top] - other.rt_s) < other.width_s / 2 for other in taken):
                continue
            peak = fit_peak(trace, stretch.start, start + top, width_s, conditions)
            if peak.log_evidence + log(_prior(suspect, ion, times[start + top])) < LEAST_LOG_EVIDENCE:
                continue
            # A point counts by its precision, and by how much of it is the peak's.
            on_peak = peak.height * gaussian(times[found.cell], peak.rt_s, 1.3 * peak.width_s)
            weights = member * np.minimum(on_peak / found.intensity, 1) ** 2 / scatter**2 + 1e-12
            mass = float(weights @ ppm / weights.sum())
            if not any(_same(peak, mass, other, conditions) for other in candidates):
                recurrence = _recurrence(trace, times, peak, conditions)
                candidates.append(_measure(suspect, ion, ions, peak, mass, float(weights.sum() ** -0.5), recurrence))
    return candidates


def _lanes(ppm: Floats, scatter: Floats, over_floor: Floats) -> list[float]:
    """The masses, in ppm from the ion's, at which points gather."""
    sd = np.maximum(scatter, 1.5)[:, None]
    density = np.sqrt(over_floor) @ (np.exp(-0.5 * ((_LANE_GRID - ppm[:, None]) / sd) ** 2) / sd)
    tops = np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:])) + 1
    promise = density[tops] / (1 + (_LANE_GRID[tops] / 4) ** 2) ** 2
    return _LANE_GRID[tops[np.argsort(-promise)[:MOST_LANES]]].tolist()


def _same(peak: Peak, ppm: float, other: Candidate, conditions: Conditions) -> bool:
    close = abs(ppm - other.ppm) < 3 * conditions.weak_ppm + conditions.drift_ppm * peak.height / conditions.tallest
    return close and abs(peak.rt_s - other.peak.rt_s) < 0.8 * peak.width_s


def _recurrence(trace: Floats, times: Floats, peak: Peak, conditions: Conditions) -> float:
    smooth = smoothed(trace, conditions)
    away = np.abs(times - peak.rt_s)
    own = smooth[away <= max(peak.width_s / 2, away.min())].max()
    high = (smooth > 0.6 * own) & (away > 1.5 * peak.width_s)
    rises = np.count_nonzero(high[1:] & ~high[:-1]) + high[0]
    # A far taller peak brings more of them: its impurities, and the ripples on its tail.
    satellites = max(smooth[high].max(initial=0) / own, 1) ** 0.4 - 1
    return float((rises + satellites) / (np.ptp(times) + 2 * NEIGHBOURHOOD_S))


def _measure(
    suspect: Suspect, ion: Ion, ions: list[Ion], peak: Peak, ppm: float, ppm_error: float, recurrence: float
) -> Candidate:
    channel, conditions = ion.channel, ion.channel.conditions
    others = [other for other in ions if other is not ion and other.channel is channel]
    lighter = ion.mz - np.array([CARBON_13, HALOGEN_STEP]) / abs(ion.adduct.charge)
    mz = np.concatenate([ion.pattern.mz[1:], lighter, [other.mz for other in others]])
    spread = np.concatenate([ion.pattern.spread[1:], [0.001, 0.002], [other.pattern.spread[0] for other in others]])
    scans, floor = conditions.scans[peak.places], conditions.floor[peak.places]
    reach = companion_reach(mz, spread, peak.height, conditions)
    centre = mz * (1 + ppm * 1e-6)
    traces = channel.index.traces(scans, (centre - reach)[:, None], (centre + reach)[:, None])
    apex = int(peak.signal.argmax())
    low, high = channel.index.run.mz_range[scans[apex]]
    measured = (mz >= max(low, conditions.filled_range[0])) & (mz <= min(high, conditions.filled_range[1]))
    companions = measure_companions(mz, measured, traces, peak.signal, floor, peak.noise)
    isotopes = len(ion.pattern.mz) - 1
    leading = leading_ion(ions, ion)
    sightings = []
    if suspect.fragments:
        scans_2 = leading.channel.fragment_scans
        sightings = scans_2.look_for(suspect.fragments, leading.adduct.polarity, leading.mz, peak)
    return Candidate(
        ion,
        peak,
        peak.height / float(floor[apex]),
        ppm,
        ppm_error,
        companions[:isotopes],
        companions[isotopes : isotopes + 2],
        list(zip(others, companions[isotopes + 2 :], strict=True)),
        sightings,
        recurrence,
    )


def companion_reach(mz: Floats, spread: Floats, height: float, conditions: Conditions) -> Floats:
    """Half the window, in m/z, that holds an ion's points and its fine structure."""
    scatter = np.hypot(conditions.weak_ppm, conditions.strong_ppm)
    return mz * 1e-6 * (2.5 * scatter + 2 + conditions.drift_ppm * height / conditions.tallest / 2) + 1.5 * spread

"""A suspect's fragments in the MS2 scans that cover a peak, and what they say."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.suspects.companions import measure_companions
from chemometrics.suspects.conditions import floors
from chemometrics.suspects.lists import DEFAULT_FRAGMENT_CHANCE, Fragment
from chemometrics.suspects.points import PointIndex
from chemometrics.suspects.shapes import Peak, gaussian

TOLERANCE_PPM, TOLERANCE_DA = 20.0, 0.004
# A wider window lets in so many precursors that a fragment must show the peak's shape to count.
WIDEST_SELECTIVE_WINDOW = 5.0
# How often an unrelated compound gives a listed fragment, at the least.
BY_CHANCE = 0.04
# How often none of the list applies, as with another collision energy.
LIST_DOES_NOT_APPLY = 0.01
RATIO_LOG_SD, UNRELATED_RATIO_LOG_SD = 0.45, 1.3


@dataclass(frozen=True)
class Sighting:
    """`seen` is a probability. `height` and `floor` are intensities in the MS2 scans."""

    fragment: Fragment
    mz: float
    measured: bool
    seen: float = 0.0
    height: float = 0.0
    floor: float = 0.0
    by_chance: float = BY_CHANCE


class FragmentScans:
    """The MS2 scans of one polarity."""

    def __init__(self, index: PointIndex, polarity: int) -> None:
        run = index.run
        self.index = index
        self.scans = np.flatnonzero((run.level == 2) & (run.polarity == polarity))
        self._times, self._isolation = run.times_s[self.scans], run.isolation[self.scans]

    def covering(self, precursor_mz: float, first_s: float, last_s: float) -> Ints:
        stretch = slice(self._times.searchsorted(first_s), self._times.searchsorted(last_s, "right"))
        low, high = self._isolation[stretch].T
        return self.scans[stretch][(low <= precursor_mz) & (precursor_mz <= high)]

    def selective(self, scans: Ints) -> Ints:
        return scans[np.ptp(self.index.run.isolation[scans], axis=1) <= WIDEST_SELECTIVE_WINDOW]

    def look_for(
        self, fragments: tuple[Fragment, ...], polarity: int, precursor_mz: float, peak: Peak
    ) -> list[Sighting]:
        mz = np.array([fragment.mz(polarity) for fragment in fragments])
        reach = reach_da(mz) + [fragment.rounding for fragment in fragments]
        on_peak = self.covering(precursor_mz, peak.rt_s - peak.width_s, peak.rt_s + peak.width_s)
        if not len(on_peak) or not fragments:
            return [Sighting(fragment, float(at), False) for fragment, at in zip(fragments, mz, strict=True)]
        selective = self.selective(on_peak)
        scans = selective if len(selective) else on_peak
        ranges = self.index.run.mz_range[scans]
        measured = ((ranges[:, 0] <= (mz + reach)[:, None]) & ((mz - reach)[:, None] <= ranges[:, 1])).any(axis=1)
        measured &= np.array([fragment.polarity in (0, polarity) for fragment in fragments])
        floor = float(floors(self.index.run, scans).min())
        if len(selective):
            heights = self.index.traces(scans, (mz - reach)[:, None], (mz + reach)[:, None]).max(axis=1)
            seen = (heights > 0).astype(np.float64)
            others = self.scans[:: len(self.scans) // 100 + 1]
            elsewhere = self.index.traces(others, (mz - reach)[:, None], (mz + reach)[:, None]) > 0
            by_chance = BY_CHANCE + np.minimum(elsewhere.sum(axis=1) / (len(others) + 20), 0.5)
        else:
            seen, heights = self._coeluting(mz, reach, precursor_mz, peak, floor)
            by_chance = np.full(len(mz), BY_CHANCE)
        columns = (column.tolist() for column in (mz, measured, seen * measured, heights * measured, by_chance))
        return [
            Sighting(fragment, at, was_measured, was_seen, height, floor, chance)
            for fragment, at, was_measured, was_seen, height, chance in zip(fragments, *columns, strict=True)
        ]

    def _coeluting(
        self, mz: Floats, reach: Floats, precursor_mz: float, peak: Peak, floor: float
    ) -> tuple[Floats, Floats]:
        scans = self.covering(precursor_mz, peak.rt_s - 4 * peak.width_s, peak.rt_s + 4 * peak.width_s)
        traces = self.index.traces(scans, (mz - reach)[:, None], (mz + reach)[:, None])
        shape = gaussian(self.index.run.times_s[scans], peak.rt_s, peak.width_s)
        # Each trace is scaled to its own top, as MS2 intensities have no fixed relation to those of MS1.
        tops = np.maximum(traces.max(axis=1), floor)
        found = [
            measure_companions(
                at[None], np.ones(1, bool), trace[None], top * shape, np.full(len(scans), floor), peak.noise
            )[0]
            for at, trace, top in zip(mz, traces, tops, strict=True)
        ]
        seen = np.array([companion.seen for companion in found])
        return seen, np.array([companion.ratio for companion in found]) * tops * (seen > 0.5)


def reach_da(mz: Floats) -> Floats:
    return np.maximum(mz * TOLERANCE_PPM * 1e-6, TOLERANCE_DA)


def weigh_fragments(sightings: list[Sighting], over_floor: float) -> tuple[float, float]:
    """Likelihood ratios against an unrelated compound: of which fragments show, and of their ratios.

    `over_floor` is the precursor's height in floors. A fragment that was not measured has no say, and one that
    should be too weak to show has little.
    """
    measured = [each for each in sightings if each.measured]
    if not measured:
        return 1.0, 1.0
    tallest = max(each.fragment.ratio or 0 for each in sightings) or 1.0
    shares = np.array([(each.fragment.ratio or 0.3 * tallest) / tallest for each in measured])
    heights = np.array([each.height / each.floor for each in measured])
    seen = np.array([each.seen for each in measured])
    scale = min(float((heights / shares).max()), 3 * heights.max()) if heights.any() else 0.15 * over_floor
    shows = np.array([each.fragment.chance or DEFAULT_FRAGMENT_CHANCE for each in measured])
    chance = np.array([each.by_chance for each in measured])
    shows = chance + (1 - chance) * shows / (1 + (1.5 / np.maximum(shares * scale, 1e-6)) ** 2)
    presence = np.log(seen * shows / chance + (1 - seen) * (1 - shows) / (1 - chance)).sum()
    presence = LIST_DOES_NOT_APPLY + (1 - LIST_DOES_NOT_APPLY) * np.exp(min(presence, 30))

    rated = (heights > 0) & [each.fragment.ratio is not None for each in measured]
    if rated.sum() < 2:
        return float(presence), 1.0
    errors = np.log(heights[rated] / shares[rated])
    spread, free = float(((errors - errors.mean()) ** 2).sum()), int(rated.sum()) - 1
    agreement = free * np.log(UNRELATED_RATIO_LOG_SD / RATIO_LOG_SD) - spread / 2 * (
        RATIO_LOG_SD**-2 - UNRELATED_RATIO_LOG_SD**-2
    )
    return float(presence), float(0.1 + 0.9 * np.exp(min(agreement, 10)))

"""Reading feature maps: the features that pass a filter, and the points of a window."""

from dataclasses import dataclass

import numpy as np
from django.db.models import QuerySet

from casework.models import User
from casework.selectors.runs import spectra_for_pages
from chemometrics.arrays import Floats, Ints
from chemometrics.hrms import HrmsRun
from screening.features.models import FeatureDecision, FeatureMap
from screening.features.packing import unpack_points

ORDERS = ("height", "probability", "rt_s", "mz")


def maps_for(user: User) -> QuerySet[FeatureMap]:
    """The features and the points are fetched only when they are used."""
    maps = FeatureMap.objects.visible_to(user).select_related("run__sample__seizure__case")
    return maps.defer("features", "point_probabilities")


@dataclass(frozen=True)
class Window:
    mz_from: float = 0.0
    mz_to: float = np.inf
    rt_from_s: float = -np.inf
    rt_to_s: float = np.inf
    polarity: int | None = None

    def holds(self, mz: Floats, rt_s: Floats) -> np.ndarray:
        return (mz >= self.mz_from) & (mz <= self.mz_to) & (rt_s >= self.rt_from_s) & (rt_s <= self.rt_to_s)


def places_in(
    feature_map: FeatureMap, window: Window, min_probability: float = 0.5, alone: bool = False, order: str = "height"
) -> list[int]:
    """The tallest or the likeliest come first. `alone` leaves out isotopes and satellites."""
    column = {name: np.array(feature_map.features[name]) for name in (*ORDERS, "polarity", "relation")}
    kept = window.holds(column["mz"], column["rt_s"]) & (column["probability"] >= min_probability)
    if window.polarity is not None:
        kept &= column["polarity"] == window.polarity
    if alone and feature_map.count:
        kept &= column["relation"] == ""
    places = np.flatnonzero(kept)
    keys = column[order][places] * (-1 if order in ("height", "probability") else 1)
    return places[np.argsort(keys, kind="stable")].tolist()


def verdicts_of(feature_map: FeatureMap) -> dict[int, FeatureDecision]:
    in_force = FeatureDecision.objects.filter(map=feature_map).in_force()
    return {decision.place: decision for decision in in_force.select_related("analyst").order_by("id")}


@dataclass(frozen=True, eq=False)
class Points:
    """`scans` are places in `scan_times_s`, which holds every MS1 scan of the window, with or without a point."""

    scan_times_s: Floats
    scans: Ints
    mz: Floats
    intensity: Floats
    probability: Floats

    @property
    def rt_s(self) -> Floats:
        return self.scan_times_s[self.scans]


def points_in(feature_map: FeatureMap, window: Window) -> Points:
    """The recorded MS1 points. This reads the run's file, and raises `InputError` if that is damaged."""
    run: HrmsRun = spectra_for_pages(feature_map.run)
    wanted = (run.level == 1) & (run.times_s >= window.rt_from_s) & (run.times_s <= window.rt_to_s)
    scans = np.flatnonzero(wanted if window.polarity is None else wanted & (run.polarity == window.polarity))
    parts = []
    for scan in scans.tolist():
        mz, intensity = run.spectrum(scan)
        first, end = np.searchsorted(mz, window.mz_from), np.searchsorted(mz, window.mz_to, "right")
        parts.append(run.offsets[scan] + first + np.flatnonzero(intensity[first:end]))
    chosen = np.concatenate([np.empty(0, np.int64), *parts])
    return Points(
        run.times_s[scans],
        np.repeat(np.arange(len(scans)), np.array([len(part) for part in parts], np.int64)),
        run.mz[chosen],
        run.intensity[chosen].astype(np.float64),
        unpack_points(feature_map.point_probabilities, len(run.mz), chosen),
    )

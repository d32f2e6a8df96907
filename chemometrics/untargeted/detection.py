"""Every peak of an LC-HRMS run, with its probability, and the probability that each point is part of a peak."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.deferred import scipy
from chemometrics.errors import InputError
from chemometrics.hrms import HrmsRun
from chemometrics.signal.peak_evidence import PeakEvidence
from chemometrics.untargeted.conditions import Conditions, measure, scan_thresholds
from chemometrics.untargeted.relations import relate
from chemometrics.untargeted.results import Detection, Feature

MIN_SCANS = 10
LEAST_PROBABILITY = 0.05
# Peaks fill a twentieth of a trace, and each takes four standard deviations.
EVIDENCE = PeakEvidence(degrees_of_freedom=12, peaks_per_width=0.05 / 4)
_BANDS = 16
_SEEDS_AT_ONCE = 200_000

Progress = Callable[[float, str], None]


def detect(run: HrmsRun, progress: Progress = lambda share, step: None) -> Detection:
    """Each series of like MS1 scans by itself. Profiles are centroided, and a point shares its centroid's result."""
    # Untouched until a search is over, so that it takes no memory meanwhile.
    probabilities, searched = np.empty(len(run.mz), np.float32), np.zeros(run.scans, bool)
    features: list[Feature] = []
    conditions: dict[int, Conditions] = {}
    warnings = []
    series = run.ms1_series()
    for n, (polarity, scans) in enumerate(series):
        centroids = _without_zeros(run.select(scans).centroided())
        named = {1: "positive ", -1: "negative ", 0: ""}[polarity]
        if len(np.unique(centroids.times_s)) < MIN_SCANS or not len(centroids.mz):
            warnings.append(f"The {named}MS1 scans were left out: they are empty, or fewer than {MIN_SCANS}.")
            continue
        own_conditions = measure(centroids)
        conditions.setdefault(polarity, own_conditions)
        if not own_conditions.width_peaks:
            width_s = own_conditions.width_s
            warnings.append(f"No clear peak in the {named}scans gave a width, so σ = {width_s:.1f} s was assumed.")

        def report(share: float, done: int = n) -> None:
            progress((done + share) / len(series), "Detecting peaks")

        found, of_centroids = _detect(centroids, own_conditions, polarity, report)
        features += _new_among(found, features, own_conditions)
        searched[scans] = True
        for own, scan in enumerate(scans.tolist()):
            values = of_centroids[centroids.offsets[own] : centroids.offsets[own + 1]]
            points = slice(run.offsets[scan], run.offsets[scan + 1])
            probabilities[points] = _spread(centroids.spectrum(own)[0], values, *run.spectrum(scan))
    if not conditions:
        raise InputError(f"Peaks cannot be told from noise: the run needs {MIN_SCANS} MS1 scans of one polarity.")
    for scan in np.flatnonzero(~searched).tolist():
        probabilities[run.offsets[scan] : run.offsets[scan + 1]] = np.nan
    if not any(feature.probability >= 0.5 for feature in features):
        warnings.append("No peak at all was found. That is no negative result: check the injection and the file.")
    features.sort(key=lambda feature: (feature.rt_s, feature.mz))
    return Detection(tuple(features), probabilities, conditions, tuple(warnings))


def _new_among(found: list[Feature], known: list[Feature], conditions: Conditions) -> list[Feature]:
    """Where the ranges of two series overlap, both see the same peaks."""
    if not found:
        return found
    clear = sorted(
        (each.mz, each.rt_s) for each in known if each.polarity == found[0].polarity and each.probability >= 0.5
    )
    mz, rt_s = np.reshape(clear, (-1, 2)).T

    def is_known(feature: Feature) -> bool:
        first, last = np.searchsorted(mz, feature.mz * (1 + np.array([-1e-6, 1e-6]) * conditions.tolerance_ppm))
        return bool((np.abs(rt_s[first:last] - feature.rt_s) < conditions.width_s).any())

    return [feature for feature in found if not is_known(feature)] if clear else found


def _without_zeros(run: HrmsRun) -> HrmsRun:
    lit = run.intensity > 0
    if lit.all():
        return run
    offsets = run.offsets - np.searchsorted(np.flatnonzero(~lit), run.offsets)
    return replace(run, offsets=offsets, mz=run.mz[lit], intensity=run.intensity[lit])


def _spread(centroids: Floats, values: NDArray, mz: Floats, intensity: NDArray) -> NDArray:
    """From the centroids of a scan to its points."""
    if not len(centroids):
        return np.zeros(len(mz))
    return values[np.searchsorted((centroids[1:] + centroids[:-1]) / 2, mz)] * (intensity > 0)


def _tallest_first(intensity: NDArray, report: Callable[[float], None]) -> Iterator[Ints]:
    """The points' places, sorted one band of intensities at a time: a large run has no memory for all at once."""
    sample = intensity[:: len(intensity) // 10_000 + 1]
    edges = [np.inf, *np.unique(np.quantile(sample, np.arange(1, _BANDS) / _BANDS))[::-1], 0]
    for done, (high, low) in enumerate(pairwise(edges)):
        report(done / len(edges))
        band = np.flatnonzero((intensity > low) & (intensity <= high))
        band = band[np.argsort(-intensity[band], kind="stable")]
        yield from (band[start : start + _SEEDS_AT_ONCE] for start in range(0, len(band), _SEEDS_AT_ONCE))


def _detect(
    run: HrmsRun, conditions: Conditions, polarity: int, report: Callable[[float], None]
) -> tuple[list[Feature], NDArray[np.float32]]:
    from chemometrics.untargeted import kernels

    owners, weights = np.full(len(run.mz), kernels.UNTRIED, np.int32), 1 / scan_thresholds(run)
    settings = (conditions.threshold, conditions.noise, conditions.tolerance_ppm * 1e-6, conditions.width_s)
    parts: list[Floats] = []
    room = np.empty((_SEEDS_AT_ONCE, kernels.COLUMNS))
    for seeds in _tallest_first(run.intensity, report):
        scans = np.searchsorted(run.offsets, seeds, "right") - 1
        arrays = (run.times_s, run.offsets, run.mz, run.intensity, seeds, scans, weights)
        parts.append(room[: kernels.search(*arrays, *settings, owners, sum(map(len, parts)), room)].copy())
    candidates = np.concatenate(parts)

    # Without a peak, each of the three rivals is as likely as the others.
    against = -EVIDENCE.log_odds(candidates[:, [kernels.DRIFT, kernels.STEP, kernels.WANDER]])
    against -= candidates[:, [kernels.LOG_WIDTH_PRIOR]]
    probabilities = (
        scipy.special.expit(-scipy.special.logsumexp(against, b=1 / 3, axis=1)) if len(candidates) else np.empty(0)
    )
    owned = np.flatnonzero(owners >= 0)
    of_points = np.zeros(len(owners), np.float32)
    of_points[owned] = probabilities[owners[owned]]

    owned = owned[np.argsort(owners[owned], kind="stable")]
    edges = np.searchsorted(owners[owned], np.arange(len(candidates) + 1))
    features = []
    for n in np.flatnonzero(probabilities >= LEAST_PROBABILITY):
        points = owned[edges[n] : edges[n + 1]]
        level = max(candidates[n, kernels.BASELINE], 0) ** 2
        baseline = float(level) if level > conditions.threshold else 0.0
        features.append(_feature(run, points, baseline, float(probabilities[n]), polarity))
    return relate(features, conditions.tolerance_ppm, conditions.width_s), of_points


def _feature(run: HrmsRun, points: NDArray, baseline: float, probability: float, polarity: int) -> Feature:
    scans = np.searchsorted(run.offsets, points, "right") - 1
    times, heights = run.times_s[scans], np.maximum(run.intensity[points].astype(np.float64) - baseline, 0)
    height = float(heights.max())
    top = np.maximum(heights - height / 2, 0) ** 2 + 1e-30
    durations = (run.times_s[np.minimum(scans + 1, run.scans - 1)] - run.times_s[np.maximum(scans - 1, 0)]) / 2
    # The median, because a saturated detector shifts the tallest points most.
    masses = np.sort(run.mz[points][heights >= 0.05 * height])
    return Feature(
        mz=float(masses[len(masses) // 2] + masses[(len(masses) - 1) // 2]) / 2,
        rt_s=float(times @ top / top.sum()),
        probability=probability,
        polarity=polarity,
        start_s=float(times[0]),
        end_s=float(times[-1]),
        height=height,
        area=float(heights @ durations),
        baseline=baseline,
        points=len(points),
    )

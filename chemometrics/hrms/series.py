"""Sorts an LC-HRMS run's MS1 scans into series of like scans, so that each trace is followed through its own."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.formats import cycles, mobility
from chemometrics.hrms.run import PER_SCAN, HrmsRun, offsets_of

_BIN_WIDTH = 0.02
# Centroids of one ion scatter by this share of their m/z between slices. The points of a profile lie on one grid.
_CENTROIDS_AGREE, _PROFILES_AGREE = 1.5e-5, 2e-7
# Scans that span less than this share of a wider series that covers them follow selected ions.
_SELECTED_SHARE = 0.1
_FEW_POINTS = 10


def without_mobility(run: HrmsRun, mobilities: Floats) -> tuple[HrmsRun, Ints]:
    """The run with each moment's MS1 slices summed, and the scan that each of its own began with."""
    groups = [np.array([scan]) for scan in np.flatnonzero(run.level != 1)]
    merged = sliced = 0
    for polarity in run.polarities:
        scans = np.flatnonzero((run.level == 1) & (run.polarity == polarity))
        starts = mobility.frames(run.times_s[scans], mobilities[scans])
        if starts is not None:
            merged, sliced = merged + len(starts), sliced + len(scans)
        groups += np.split(scans, np.arange(1, len(scans)) if starts is None else starts[1:])
    if not sliced:
        return run, np.arange(run.scans)
    groups.sort(key=lambda scans: scans[0])
    spectra = []
    for scans in groups:
        mz, intensity = (np.concatenate(column) for column in zip(*map(run.spectrum, scans), strict=True))
        within = _PROFILES_AGREE if run.profile[scans[0]] else _CENTROIDS_AGREE
        spectra.append(mobility.summed(mz, intensity, within) if run.level[scans[0]] == 1 else (mz, intensity))
    firsts = np.array([scans[0] for scans in groups])
    summed = replace(
        run,
        offsets=offsets_of(np.array([len(mz) for mz, _ in spectra])),
        mz=np.concatenate([mz for mz, _ in spectra]),
        intensity=np.concatenate([intensity for _, intensity in spectra], dtype=np.float32),
        warnings=(*run.warnings, mobility.SUMMED.format(sliced, merged)),
        **{name: getattr(run, name)[firsts] for name in PER_SCAN},
    )
    return summed, firsts


def in_series(run: HrmsRun, voltages: Floats, range_stated: np.ndarray) -> HrmsRun:
    """`voltages` are each scan's compensation voltage, or NaN. Selected-ion scans are left out."""
    spectra = cycles.Spectra(run.offsets, run.mz, run.intensity, _BIN_WIDTH)
    numbers, ranges, notes = np.zeros(run.scans, np.int64), run.mz_range.copy(), []
    for polarity in run.polarities:
        scans = np.flatnonzero((run.level == 1) & (run.polarity == polarity))
        stated = cycles.by_labels(np.column_stack([ranges[scans].round(), voltages[scans]]))
        found = cycles.series_among(spectra, [scans[stated == kind] for kind in np.unique(stated)])
        if len(found) > 1:
            found.sort(key=lambda own: -np.diff(run.offsets)[own].sum())
            for own in found:
                ranges[own] = np.where(range_stated[own, None], ranges[own], _seen(run, own))
            kept = [own for own in found if own is found[0] or not _is_selected(run, own, found[0], ranges)]
            numbers[scans] = -1
            for number, own in enumerate(kept):
                numbers[own] = number
            notes += _notes(kept, int((numbers[scans] < 0).sum()), ranges)
    if not notes:
        return run
    run = replace(run, mz_range=ranges, series=numbers, warnings=(*run.warnings, *dict.fromkeys(notes)))
    return run.select(np.flatnonzero(numbers >= 0))


def _seen(run: HrmsRun, scans: Ints) -> tuple[float, float]:
    filled = scans[run.offsets[scans + 1] > run.offsets[scans]]
    return (run.mz[run.offsets[filled]].min(), run.mz[run.offsets[filled + 1] - 1].max()) if len(filled) else (0, 0)


def _is_selected(run: HrmsRun, scans: Ints, fullest: Ints, ranges: Floats) -> bool:
    """Whether they show nothing that the fullest series does not."""
    (low, high), (first, last) = np.median(ranges[scans], axis=0), np.median(ranges[fullest], axis=0)
    counts = np.diff(run.offsets)[scans]
    narrow = high - low < _SELECTED_SHARE * (last - first) or counts.max() < _FEW_POINTS
    return bool(not counts.any() or (narrow and first <= low and high <= last))


def _notes(kept: list[Ints], left_out: int, ranges: Floats) -> list[str]:
    notes = [f"Selected-ion scans alternate with the full ones, and were left out: {left_out:,}."] if left_out else []
    spans = sorted(np.median(ranges[own], axis=0).tolist() for own in kept)
    if any(one[1] - other[0] > (min(one[1], other[1]) - one[0]) / 2 for one, other in pairwise(spans)):
        notes.append(f"{len(kept)} kinds of scan alternate, such as both polarities. Each was searched by itself.")
    elif len(kept) > 1:
        notes.append(f"Scans of {len(kept)} ranges of m/z alternate. Each range was searched by itself.")
    return notes

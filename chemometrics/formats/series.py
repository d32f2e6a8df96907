"""Parts a run into its series of like scans. The run itself is then its full scans, and the rest hang on it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.formats import cycles, mobility
from chemometrics.run import Run, nominal_mass, point_positions

MOST_SELECTED_IONS = 40
_NEARBY_SCANS = 32
_SLICES_AGREE = 2e-5


def in_series(run: Run, labels: Floats | None = None, mobilities: Floats | None = None) -> Run:
    """`labels` has a row for each scan: its polarity, then whatever else the file says of how it was taken."""
    tally, notes = run.tally, []
    labels = np.zeros((run.scans, 1)) if labels is None else labels
    stated = cycles.by_labels(labels)
    if len(np.unique(labels[:, 0])) > 1 and not stated.any():
        stated = cycles.by_labels(labels[:, :1])
    series = []
    for kind in np.unique(stated):
        scans = np.flatnonzero(stated == kind)
        part = run if len(scans) == run.scans else _selected(run, scans)
        starts = mobility.frames(part.times_s, np.full(len(scans), np.nan) if mobilities is None else mobilities[scans])
        if starts is not None and len(starts) > 1:
            notes.append(mobility.SUMMED.format(part.scans, len(starts)))
            part = _summed(part, starts)
        spectra = cycles.Spectra(part.offsets, part.mz, part.intensity, 1.0)
        found = cycles.series_among(spectra, [np.arange(part.scans)])
        series += [(labels[scans[0], 0], part if len(found) == 1 else _selected(part, own)) for own in found]
    if len(series) == 1:
        if repeats := np.count_nonzero(np.diff(series[0][1].times_s) == 0):
            notes.append(f"Scans that have the same time as the one before: {repeats:,}.")
        return replace(series[0][1], warnings=(*run.warnings, *notes), recorded=tally if notes else None)
    main, *others = _arranged(series, notes)
    return replace(main, warnings=(*run.warnings, *notes), others=tuple(others), recorded=tally)


def _arranged(series: list[tuple[float, Run]], notes: list[str]) -> list[Run]:
    """Series that complete each other are joined. The one for a library search comes first."""
    if empty := sum(run.scans for _, run in series if not len(run.mz)):
        notes.append(f"Empty scans alternate with the others, and were left out: {empty:,}.")
    filled = [(sign, replace(run, selected_ions=are_selected_ions(run))) for sign, run in series if len(run.mz)]
    filled.sort(key=lambda each: (each[1].selected_ions, each[0] < 0, -len(np.unique(nominal_mass(each[1].mz)))))
    kept: list[tuple[float, Run]] = []
    for sign, run in filled:
        partner = next((n for n, (own, other) in enumerate(kept) if own == sign and _complete(other, run)), None)
        if partner is None:
            kept.append((sign, run))
        else:
            kept[partner] = sign, _joined(kept[partner][1], run)
    if len(kept) < len(filled):
        notes.append("Scans of different masses alternate. Those of each cycle were joined into one spectrum.")
    (main_sign, main), others = kept[0], kept[1:]
    counted = {"main": f"{main.scans:,}", "others": f"{sum(run.scans for _, run in others):,}"}
    use = " The {main} {kind} are analysed; the {others} others only for a target compound that those do not show."
    if others and all(run.selected_ions for _, run in others) and not main.selected_ions:
        notes.append("Selected-ion (SIM) scans alternate with full scans." + use.format(kind="full scans", **counted))
    elif any(sign != main_sign for sign, _ in others):
        kind = "positive scans" if main_sign > 0 else "scans of one"
        notes.append("The run switches polarity: the two kinds alternate." + use.format(kind=kind, **counted))
    elif others:
        said = "Two or more kinds of scan alternate, such as both polarities, and the file does not say which is which."
        notes.append(said + use.format(kind="fullest", **counted))
    return [run for _, run in kept]


def are_selected_ions(run: Run) -> bool:
    """Few masses, and nearly all of them in every scan."""
    counts = np.diff(run.offsets)
    if counts.max() > MOST_SELECTED_IONS:
        return False
    stretches = np.repeat(np.arange(run.scans) // _NEARBY_SCANS, counts)
    masses = nominal_mass(run.mz)
    known = np.bincount(np.unique(stretches * (masses.max() + 1) + masses) // (masses.max() + 1))
    return bool(len(run.mz) >= 0.7 * known[np.flatnonzero(counts) // _NEARBY_SCANS].sum())


def _complete(one: Run, other: Run) -> bool:
    """Whether the two record different masses in the same cycles."""
    if one.selected_ions != other.selected_ions or not 0.8 <= other.scans / one.scans <= 1.25:
        return False
    if one.selected_ions and not _share_a_mass(one, other):
        return True
    (low, high), (other_low, other_high) = (np.quantile(run.mz, [0, 1]) for run in (one, other))
    return bool(min(high, other_high) - max(low, other_low) < 0.25 * min(high - low, other_high - other_low))


def _share_a_mass(one: Run, other: Run) -> bool:
    return bool(len(np.intersect1d(nominal_mass(one.mz), nominal_mass(other.mz))))


def _joined(one: Run, other: Run) -> Run:
    """Each scan of `one`, with the scan of `other` that follows it. Where ranges overlap, the lower gives way."""
    step = float(np.median(np.diff(one.times_s))) if one.scans > 1 else 0.0
    after = np.searchsorted(other.times_s, one.times_s).clip(max=other.scans - 1)
    lag = float(np.median(other.times_s[after] - one.times_s))
    wanted = one.times_s + (lag if lag <= 0.51 * step else lag - step)
    nearest = np.searchsorted((other.times_s[1:] + other.times_s[:-1]) / 2, wanted)
    near = np.abs(other.times_s[nearest] - wanted) <= 1.5 * step
    counts = np.diff(other.offsets)[nearest] * near
    points = point_positions(other.offsets[nearest], counts)
    scans = np.repeat(np.tile(np.arange(one.scans), 2), np.concatenate([np.diff(one.offsets), counts]))
    mz, intensity = np.append(one.mz, other.mz[points]), np.append(one.intensity, other.intensity[points])
    kept = np.ones(len(mz), bool)
    if _share_a_mass(one, other):
        of_lower = (np.arange(len(mz)) < len(one.mz)) == (one.mz.min() < other.mz.min())
        kept = ~of_lower | (nominal_mass(mz) < nominal_mass(np.array([max(one.mz.min(), other.mz.min())])))
    order = np.flatnonzero(kept)[np.lexsort((mz[kept], scans[kept]))]
    offsets = np.searchsorted(scans[order], np.arange(one.scans + 1))
    return replace(one, offsets=offsets, mz=mz[order], intensity=intensity[order])


def _selected(run: Run, scans: Ints) -> Run:
    counts = np.diff(run.offsets)[scans]
    points, offsets = point_positions(run.offsets[scans], counts), np.append(0, np.cumsum(counts))
    return replace(run, times_s=run.times_s[scans], offsets=offsets, mz=run.mz[points], intensity=run.intensity[points])


def _summed(run: Run, starts: Ints) -> Run:
    edges = run.offsets[np.append(starts, run.scans)]
    parts = [mobility.summed(run.mz[a:b], run.intensity[a:b], _SLICES_AGREE) for a, b in pairwise(edges)]
    mz, intensity = (np.concatenate(column) for column in zip(*parts, strict=True))
    offsets = np.cumsum([0, *(len(masses) for masses, _ in parts)])
    return replace(run, times_s=run.times_s[starts], offsets=offsets, mz=mz, intensity=intensity, saturation_level=None)

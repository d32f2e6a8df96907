"""Least squares for all the peaks of a dye at once, each over a straight baseline of its own."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.filtering import REACH

# How far a real peak strays from a Gaussian, as a share of its height, and from the expected width, on a log scale.
_MISFIT = 0.02
_WIDTH_SPREAD = 0.12
_WIDTH_LIMITS = (0.35, 2.5)
# A dye blob is at least this much broader than a peak, and a spike is one or two scans wide.
_BLOB_WIDTH = 2.8
_SPIKE_SD = 0.7
_PAIR_WIDTH = 1.2
# In multiples of the noise.
_SURE_HEIGHT = 24.0


@dataclass
class Gaussians:
    """Centres and standard deviations in scans, and heights in RFU."""

    centres: Floats
    widths: Floats
    heights: Floats

    def __len__(self) -> int:
        return len(self.centres)

    def where(self, kept: Bools | Ints) -> "Gaussians":
        return Gaussians(self.centres[kept], self.widths[kept], self.heights[kept])

    def joined(self, other: "Gaussians") -> "Gaussians":
        pairs = ((self.centres, other.centres), (self.widths, other.widths), (self.heights, other.heights))
        both = Gaussians(*(np.concatenate(pair) for pair in pairs))
        return both.where(np.argsort(both.centres))

    def curve(self, length: int) -> Floats:
        """Their sum at every scan."""
        if not len(self):
            return np.zeros(length)
        scans, inside = windows(self.centres, 4.5 * self.widths, length)
        values = self.heights[:, None] * self.shapes(scans) * inside
        return np.bincount(scans.ravel(), values.ravel(), length).astype(np.float64, copy=False)

    def shapes(self, scans: Ints) -> Floats:
        return np.exp(-0.5 * ((scans - self.centres[:, None]) / self.widths[:, None]) ** 2)


def windows(centres: Floats, reaches: Floats, length: int) -> tuple[Ints, Bools]:
    """One row of scans for each centre, and which of them lie within its reach and within the run."""
    offsets = np.arange(-int(reaches.max()) - 1, int(reaches.max()) + 2)
    scans = np.round(centres).astype(np.int64)[:, None] + offsets
    inside = (np.abs(offsets) <= np.ceil(reaches)[:, None]) & (scans >= 0) & (scans < length)
    return scans.clip(0, length - 1), inside


def _normal_equations(columns: list[Floats], weights: Floats, values: Floats) -> tuple[Floats, Floats]:
    design = np.stack(columns, axis=1)
    weighted = design * weights[:, None, :]
    return weighted @ design.transpose(0, 2, 1), weighted @ values[:, :, None]


def refine(trace: Floats, peaks: Gaussians, expected: Floats, noise: float, steps: int) -> Gaussians:
    """Gauss-Newton steps, each peak against the trace less its neighbours. `expected` is the width at each scan."""
    if not len(peaks):
        return peaks
    usual = np.interp(peaks.centres, np.arange(len(trace)), expected)
    scans, inside = windows(peaks.centres, REACH * usual, len(trace))
    start = peaks.centres
    for _ in range(steps):
        curve, shapes = peaks.curve(len(trace))[scans], peaks.shapes(scans)
        own = peaks.heights[:, None] * shapes
        weights = inside / (noise**2 + (_MISFIT * peaks.heights[:, None]) ** 2 + (3 * _MISFIT * (curve - own)) ** 2)
        x = (scans - peaks.centres[:, None]) / peaks.widths[:, None]
        columns = [shapes, own * x, own * x**2, np.ones_like(x), x]
        matrix, right = _normal_equations(columns, weights, trace[scans] - curve)
        matrix[:, 2, 2] += _WIDTH_SPREAD**-2
        right[:, 2, 0] += np.log(usual / peaks.widths) * _WIDTH_SPREAD**-2
        matrix[:, 1, 1] += 1
        matrix[:, range(5), range(5)] *= 1.001
        matrix[:, range(5), range(5)] += 1e-30
        step = np.linalg.solve(matrix, right)[:, :, 0]
        # Neighbours move in the same step, and would overshoot each other.
        step *= np.where(((curve - own) * shapes).max(axis=1) > 0.05 * peaks.heights, 0.7, 1)[:, None]
        centres = (peaks.centres + peaks.widths * step[:, 1].clip(-0.4, 0.4)).clip(start - usual, start + usual)
        widths = peaks.widths * np.exp(step[:, 2].clip(-0.3, 0.3))
        peaks = Gaussians(
            centres.clip(0, len(trace) - 1),
            widths.clip(np.maximum(_WIDTH_LIMITS[0] * usual, 0.7), _WIDTH_LIMITS[1] * usual),
            np.maximum(peaks.heights + step[:, 0], peaks.heights / 4),
        )
    return peaks


def settle_neighbours(trace: Floats, peaks: Gaussians, expected: Floats, noise: float) -> Gaussians:
    """More steps for tall peaks that overlap, which come to rest slowly."""
    tall = np.flatnonzero(peaks.heights > _SURE_HEIGHT * noise)
    heights = peaks.heights[tall]
    close = np.diff(peaks.centres[tall]) < 3.5 * expected[peaks.centres[tall[1:]].astype(np.int64)]
    close &= np.abs(np.log(heights[1:] / heights[:-1])) < np.log(20)
    crowded = np.isin(np.arange(len(peaks)), [tall[1:][close], tall[:-1][close]])
    others = peaks.where(~crowded)
    return others.joined(refine(trace - others.curve(len(trace)), peaks.where(crowded), expected, noise, 15))


def split_pairs(trace: Floats, peaks: Gaussians, expected: Floats, noise: float, scans_per_bp: float) -> Gaussians:
    """Alleles one base apart can merge. A broad peak is made two where two of the usual width fit far better."""
    usual = np.interp(peaks.centres, np.arange(len(trace)), expected)
    broad = (peaks.widths > _PAIR_WIDTH * usual) & (peaks.heights > _SURE_HEIGHT * noise)
    if not broad.any():
        return peaks
    singles, usual = peaks.where(broad), usual[broad]
    rest = trace - peaks.where(~broad).curve(len(trace))
    offsets = np.sqrt(singles.widths**2 - usual**2).clip(0.7 * usual, 1.4 * usual)
    centres = np.concatenate([singles.centres - offsets, singles.centres + offsets]).clip(0, len(trace) - 1)
    pairs = refine(rest, Gaussians(centres, np.tile(usual, 2), np.tile(0.7 * singles.heights, 2)), expected, noise, 10)
    scans, inside = windows(singles.centres, REACH * usual, len(trace))
    misfits = [np.var((rest - fit.curve(len(trace)))[scans], axis=1, where=inside) for fit in (singles, pairs)]
    apart = np.diff(pairs.centres.reshape(2, -1), axis=0)[0] > np.maximum(1.5 * usual, 0.6 * scans_per_bp)
    better = apart & (misfits[1] < 0.4 * misfits[0]) & (pairs.widths.reshape(2, -1).max(axis=0) < _PAIR_WIDTH * usual)
    broad[broad] = better
    return peaks.where(~broad).joined(pairs.where(np.tile(better, 2)))


def heights_beside_artefacts(
    trace: Floats, peaks: Gaussians, expected: Floats, noise: float
) -> tuple[Floats, Floats, Floats]:
    """The height that is left to each peak once a dye blob or a spike has explained what it clearly can.

    Also that height's error in unit noise, and the scatter of the window's residuals.
    """
    usual = np.interp(peaks.centres, np.arange(len(trace)), expected)
    scans, inside = windows(peaks.centres, 1.25 * REACH * usual, len(trace))
    # Weak neighbours stay in the trace: a blob that was fitted as three weak peaks would else vouch for itself.
    sure = peaks.heights > _SURE_HEIGHT * noise
    own = (sure * peaks.heights)[:, None] * peaks.shapes(scans)
    others = peaks.where(sure).curve(len(trace))[scans] - own
    values = trace[scans] - others
    weights = inside / (1 + (3 * _MISFIT * others / noise) ** 2)
    x = (scans - peaks.centres[:, None]) / usual[:, None]
    tip = np.take_along_axis(scans, np.where(np.abs(x) <= 1, values, -np.inf).argmax(axis=1)[:, None], axis=1)
    columns = [
        Gaussians(peaks.centres, peaks.widths.clip(0.8 * usual, 1.25 * usual), peaks.heights).shapes(scans),
        np.ones_like(x),
        x,
        np.exp(-0.5 * (x / _BLOB_WIDTH) ** 2),
        np.exp(-0.5 * ((scans - tip) / _SPIKE_SD) ** 2),
    ]
    matrix, right = _normal_equations(columns, weights, values)
    matrix[:, range(5), range(5)] += 1e-9

    def solve() -> tuple[Floats, Floats]:
        inverse = np.linalg.inv(matrix)
        return (inverse @ right)[:, :, 0], np.sqrt(np.abs(inverse[:, range(5), range(5)]))

    terms, errors = solve()
    for artefact, needed in ((3, 3.0), (4, 4.0)):
        matrix[terms[:, artefact] < needed * noise * errors[:, artefact], artefact, artefact] += 1e9
    terms, errors = solve()
    residuals = values - sum(terms[:, [n]] * column for n, column in enumerate(columns))
    return terms[:, 0], errors[:, 0], np.sqrt((weights * residuals**2).sum(axis=1) / weights.sum(axis=1))

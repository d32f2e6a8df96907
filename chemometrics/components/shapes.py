"""Ion peaks that rise and fall together, gathered into the elution shape of one component."""

from dataclasses import dataclass

import numpy as np

from chemometrics.alignment import ScanMatrix
from chemometrics.arrays import Floats, Ints
from chemometrics.components.ion_peaks import TOTAL, IonPeaks
from chemometrics.deferred import scipy

_MODEL_IONS = 6
_NEIGHBOURS = 4
# A shape that its neighbours explain to within this share is that of ions which they have in common.
_DISTINCT = 0.13


@dataclass(frozen=True, eq=False)
class Shape:
    """`trace` starts at the scan `first`, has one maximum, and runs from 0 to 1. The rest is in scans too."""

    centre: float
    left: float
    right: float
    clarity: float
    columns: Ints
    first: int
    trace: Floats

    @property
    def width(self) -> float:
        return self.right - self.left

    def window(self, scans: int) -> slice:
        """The peak and a little baseline either side."""
        margin = max(self.width, 3.0)
        return slice(max(int(self.left - margin), 0), min(int(self.right + margin) + 2, scans))

    @property
    def apex(self) -> float:
        """The middle of the top tenth, which on a tailing peak is earlier than the `centre`."""
        top = np.flatnonzero(self.trace >= 0.9 * self.trace.max())
        if len(top) < 3:
            return self.centre
        return self.first + float(np.average(top, weights=self.trace[top] - 0.89 * self.trace.max()))

    def over(self, window: slice) -> Floats:
        return self.trace[np.clip(np.arange(window.start, window.stop) - self.first, 0, len(self.trace) - 1)]


def find_shapes(run: ScanMatrix, smooth: Floats, peaks: IonPeaks) -> list[Shape]:
    """In order of time. The clearest peak not yet used gathers those with their apex at the same place."""
    free, width, in_total = np.ones(len(peaks.centre), dtype=bool), peaks.width, peaks.column == TOTAL
    span = max(int(np.ptp(run.masses)), 200)
    shapes = []
    for seed in np.lexsort((-peaks.clarity, in_total)).tolist():
        if not free[seed]:
            continue
        near = np.arange(*np.searchsorted(peaks.centre, peaks.centre[seed] + np.array([-1, 1]) * (width[seed] + 1)))
        near = near[free[near]]
        # A scan takes time, so ions far apart in mass are measured up to a scan apart.
        skew = 0.6 * np.abs(run.masses[peaks.column[near]] - run.masses[peaks.column[seed]]) / span
        doubt = width[seed] * np.hypot(1 / peaks.clarity[near], 1 / peaks.clarity[seed])
        tolerance = np.hypot(max(0.4, 0.12 * width[seed]) + skew, doubt)
        tolerance[in_total[near]] = max(1.0, width[seed] / 2)
        members = near[np.abs(peaks.centre[near] - peaks.centre[seed]) <= tolerance]
        free[members] = False
        ions = members[~in_total[members]]
        if in_total[seed]:
            shapes.append(_shape(run, smooth, peaks, np.array([seed])))
        elif len(ions) >= 3 or peaks.clarity[seed] >= 16 / len(ions):
            shapes.append(_shape(run, smooth, peaks, _purest(run, peaks, ions)))
    return _distinct(sorted(shapes, key=lambda shape: shape.centre), run.scans)


def _purest(run: ScanMatrix, peaks: IonPeaks, ions: Ints) -> Ints:
    """Overlap and saturation only widen a peak, so the narrowest of the clear ions are believed."""
    whole = peaks.height[ions] < 0.9 * (run.saturation_level or np.inf)
    ions = ions[whole] if whole.any() else ions
    clear = ions[peaks.clarity[ions] >= 0.4 * peaks.clarity[ions].max()]
    width = peaks.right[clear] - peaks.left[clear]
    narrow = clear[width <= 1.1 * np.quantile(width, 0.3)]
    return narrow[np.argsort(-peaks.clarity[narrow])[:_MODEL_IONS]]


def _shape(run: ScanMatrix, smooth: Floats, peaks: IonPeaks, chosen: Ints) -> Shape:
    weights = peaks.clarity[chosen] ** 2 / (peaks.clarity[chosen] ** 2).sum()
    centre, left, right = (float(weights @ places[chosen]) for places in (peaks.centre, peaks.left, peaks.right))
    clarity, columns = float(np.linalg.norm(peaks.clarity[chosen])), peaks.column[chosen]
    reach = 6 * (right - left) + 6
    scans = slice(max(int(centre - reach), 0), int(centre + reach) + 1)
    counts = (run.counts if clarity > 40 else smooth)[scans]
    trace = counts.sum(axis=1) if columns[0] == TOTAL else counts[:, columns] @ (weights / peaks.height[chosen])
    top = slice(int(left) - scans.start, int(right) + 2 - scans.start)
    apex = top.start + int(trace[top].argmax())
    # Past a valley the trace belongs to something else.
    trace = np.concatenate([np.minimum.accumulate(trace[apex::-1])[:0:-1], np.minimum.accumulate(trace[apex:])])
    trace -= trace.min()
    return Shape(centre, left, right, clarity, columns, scans.start, trace / max(float(trace.max()), 1e-300))


def neighbours(shapes: list[Shape], number: int, scans: int) -> list[int]:
    """The other shapes that reach furthest into this one's window."""
    own = shapes[number]
    window = own.window(scans)
    reaching = [
        (abs(other.centre - own.centre) / (other.width + own.width) - np.log10(other.clarity) / 2, place)
        for place in range(max(number - 8, 0), min(number + 9, len(shapes)))
        if place != number
        and (other := shapes[place]).left - 1.5 * other.width < window.stop - 1
        and other.right + 2 * other.width > window.start
    ]
    room = min(_NEIGHBOURS, (window.stop - window.start - 5) // 2)
    return [place for _, place in sorted(reaching)[: max(room, 1)]]


def _distinct(shapes: list[Shape], scans: int) -> list[Shape]:
    kept = list(shapes)
    for shape in sorted(shapes, key=lambda shape: (shape.columns[0] != TOTAL, shape.clarity / shape.width**2)):
        number, window = kept.index(shape), shape.window(scans)
        others = [kept[place].over(window) for place in neighbours(kept, number, scans)]
        if others:
            own, ramp = shape.over(window), np.linspace(0, 1, window.stop - window.start)
            _, misfit = scipy.optimize.nnls(np.array([*others, ramp, -ramp, 1 - ramp, ramp - 1]).T, own, maxiter=200)
            allowed = 0.4 if shape.columns[0] == TOTAL else np.hypot(_DISTINCT, 2 / shape.clarity)
            if misfit <= allowed * np.linalg.norm(own - own.mean()):
                del kept[number]
    return kept

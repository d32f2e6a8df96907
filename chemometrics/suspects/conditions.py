"""What a run says of itself: its noise, the width of its peaks, the scatter of its masses, and how crowded it is."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.deferred import scipy
from chemometrics.hrms import HrmsRun
from chemometrics.suspects.points import PointIndex

MOST_SEEDS = 40_000
MOST_PEAKS = 1_500
MOST_RANGES = 12
SURVEY_PPM = 20.0
DRIFT_PPM = 50.0
MZ_BIN = 25.0
# A scan with fewer points than this may hold nothing but peaks, so its weakest point is no measure of the noise.
FULL_SCAN_POINTS = 20
MAD_TO_SD = 1.4826


@dataclass(frozen=True, eq=False)
class Conditions:
    """Of one series of MS1 scans. `floor` is, for each scan, the intensity below which points are not kept.

    `noise` is the deviation of log(intensity + floor). A point's m/z scatters by `weak_ppm` at the floor and by
    `strong_ppm` far above it, and drifts by `drift_ppm` at the `tallest` intensity, where the detector saturates.
    `crowding` is the number of peaks per second and Da, in bins of `MZ_BIN`.
    """

    polarity: int
    scans: Ints
    times_s: Floats
    floor: Floats
    scan_s: float
    width_s: float
    peaks_measured: int
    noise: float
    weak_ppm: float
    strong_ppm: float
    drift_ppm: float
    tallest: float
    crowding: Floats
    filled_range: tuple[float, float]

    def scatter_ppm(self, intensity: Floats, floor: Floats) -> Floats:
        weak = self.weak_ppm**2 * np.minimum(floor / intensity, 1.5)
        return np.sqrt(self.strong_ppm**2 + weak + (self.drift_ppm * intensity / self.tallest) ** 2)

    def between(self, first_s: float, last_s: float) -> slice:
        return slice(int(self.times_s.searchsorted(first_s)), int(self.times_s.searchsorted(last_s, "right")))

    def peaks_per_s_and_da(self, mz: float) -> float:
        return float(self.crowding[min(int(mz // MZ_BIN), len(self.crowding) - 1)])


def floors(run: HrmsRun, scans: Ints) -> Floats:
    """Trapping instruments raise their threshold while a tall peak fills the trap, so each scan has its own."""
    low, sizes = np.full(len(scans), np.inf), np.zeros(len(scans))
    for position, scan in enumerate(scans):
        intensity = run.spectrum(scan)[1]
        if size := len(lit := intensity[intensity > 0]):
            low[position], sizes[position] = np.partition(lit, size // 25)[size // 25], size
    if not sizes.any():
        return np.ones(len(scans))
    full = sizes >= FULL_SCAN_POINTS
    usual = np.median(low[full]) if full.mean() > 0.2 else np.quantile(low[sizes > 0], 0.05)
    return np.minimum(low, np.where(full, 30 * usual, usual))


def scan_series(run: HrmsRun, polarity: int) -> list[Ints]:
    """The polarity's MS1 scans: as one series, or as several where the method takes ranges of m/z in turn."""
    if run.series is not None:
        return [scans for sign, scans in run.ms1_series() if sign == polarity]
    scans = np.flatnonzero((run.level == 1) & (run.polarity == polarity))
    ranges, series = np.unique(run.mz_range[scans].round(), axis=0, return_inverse=True)
    in_turn = np.count_nonzero(np.diff(series)) > len(scans) / 3 and len(ranges) <= min(MOST_RANGES, len(scans) / 5)
    return [scans[series == each] for each in range(len(ranges))] if in_turn else [scans]


def survey(index: PointIndex, scans: Ints) -> Conditions:
    run = index.run
    times = run.times_s[scans]
    scan_s = float(np.median(steps)) if len(steps := np.diff(np.unique(times))) else 1.0
    floor = scipy.ndimage.median_filter(floors(run, scans), 3, mode="nearest")
    at, mz, height, share = _seeds(run, scans)
    around = _traces(index, scans, at, mz, np.arange(-2, 3), SURVEY_PPM)
    chained = (around[:, 1:4] > 0).all(axis=1)
    apexes = np.flatnonzero(chained & (around.argmax(axis=1) == 2))
    tried = apexes[:: len(apexes) // MOST_PEAKS + 1]
    tall = apexes[np.argsort(-height[apexes])[:MOST_PEAKS]]
    widths = _widths_s(index, scans, at[tall], mz[tall])
    clear = widths[np.isfinite(widths) & (height[tall] > 5 * floor[at[tall]])][:200]
    peaks = tried[np.isfinite(_widths_s(index, scans, at[tried], mz[tried], depth=0.4))]
    per_peak = len(apexes) / max(len(tried), 1) / share / max(np.ptp(times), scan_s) / MZ_BIN
    counts = np.convolve(np.bincount((mz[peaks] // MZ_BIN).astype(int), minlength=200), [0.25, 0.5, 0.25], "same")
    steady = np.flatnonzero(chained)
    weak_ppm, strong_ppm = _scatter(index, scans, at[steady], mz[steady], height[steady] / floor[at[steady]])
    dense = len(mz) / share > FULL_SCAN_POINTS * len(scans)
    return Conditions(
        int(run.polarity[scans[0]]),
        scans,
        times,
        floor,
        scan_s,
        max(float(np.median(clear)) if len(clear) else 6.0, 1.5 * scan_s),
        len(clear),
        _noise(np.log(around[steady, 1:4] + floor[at[steady], None])),
        weak_ppm,
        strong_ppm,
        *_saturation(index, scans),
        (counts + 0.25) * per_peak,
        _filled_range(run, scans) if dense else (0.0, np.inf),
    )


def _seeds(run: HrmsRun, scans: Ints) -> tuple[Ints, Floats, Floats, float]:
    """Points spread evenly over the run: their place among `scans`, m/z and intensity, and the share that they are."""
    sizes = run.offsets[scans + 1] - run.offsets[scans]
    ends = np.cumsum(sizes)
    total = int(ends[-1])
    picks = np.sort(np.random.default_rng(0).choice(total, min(total, MOST_SEEDS), replace=False))
    at = np.searchsorted(ends, picks, "right")
    points = run.offsets[scans[at]] + picks - (ends - sizes)[at]
    lit = run.intensity[points] > 0
    share = max(len(picks), 1) / max(total, 1)
    return at[lit], run.mz[points[lit]], run.intensity[points[lit]].astype(np.float64), share


def _traces(index: PointIndex, scans: Ints, at: Ints, mz: Floats, steps: Ints, ppm: float) -> Floats:
    """A row for each seed, NaN beyond the ends of the run."""
    places = at + steps[:, None]
    traces = index.traces(scans[np.clip(places, 0, len(scans) - 1)], mz * (1 - ppm * 1e-6), mz * (1 + ppm * 1e-6))
    return np.where((places >= 0) & (places < len(scans)), traces, np.nan).T


def _widths_s(index: PointIndex, scans: Ints, at: Ints, mz: Floats, depth: float = 0.2) -> Floats:
    """The width at half height of each seed that tops a peak, falling to `depth` on both sides for good; else NaN."""
    steps = np.unique(np.rint(np.sinh(np.linspace(-3.4, 3.4, 51)) * 7)).astype(np.int64)
    middle, rows = len(steps) // 2, np.arange(len(at))
    traces = _traces(index, scans, at, mz, steps, SURVEY_PPM)
    traces /= traces[:, middle, None]
    times = index.run.times_s[scans[np.clip(at[:, None] + steps, 0, len(scans) - 1)]]
    width = np.zeros(len(at))
    for side in (slice(middle, None), slice(middle, None, -1)):
        level, away = traces[:, side], np.abs(times[:, side] - times[:, middle, None])
        below = np.maximum((level < 0.5).argmax(axis=1), 1)
        inner, outer = level[rows, below - 1], level[rows, below]
        with np.errstate(all="ignore"):
            half = away[rows, below - 1] + (inner - 0.5) / (inner - outer) * np.diff(away)[rows, below - 1]
        reach = np.maximum(4 * below, 8)[:, None] >= np.arange(level.shape[1])
        after = reach & (np.arange(level.shape[1]) >= below[:, None])
        falls = (outer < 0.5) & (after & (level < depth)).any(axis=1)
        width += np.where(
            falls & ~(after & (level > 0.6)).any(axis=1) & ~(reach & (level > 1)).any(axis=1), half, np.nan
        )
    return width


def _noise(levels: Floats) -> float:
    """From the second differences of three scans in a row."""
    if len(levels) < 20:
        return 0.15
    return float(np.clip(MAD_TO_SD * np.median(np.abs(np.diff(levels, 2))) / np.sqrt(6), 0.05, 0.5))


def _scatter(index: PointIndex, scans: Ints, at: Ints, mz: Floats, over_floor: Floats) -> tuple[float, float]:
    """From the step in m/z between a point and the same ion in the next scan."""
    found = index.find(scans[at + 1], mz * (1 - 2e-6 * SURVEY_PPM), mz * (1 + 2e-6 * SURVEY_PPM))
    steps = np.full(len(at), np.inf)
    np.minimum.at(steps, found.cell, np.abs(found.mz / mz[found.cell] - 1) * 1e6)
    if len(steps) < 30:
        return 3.0, 1.0
    order = np.argsort(over_floor)
    weakest, strongest = order[: len(order) // 3], order[-max(10, len(order) // 10) :]
    weak, strong = (np.quantile(steps[part], 0.75) / 1.15 / np.sqrt(2) for part in (weakest, strongest))
    weak = np.sqrt(max(weak**2 - strong**2, 0) * min(np.median(over_floor[weakest]), 3))
    return max(float(weak), 1.0), max(float(strong), 0.5)


def _saturation(index: PointIndex, scans: Ints) -> tuple[float, float]:
    """How far the run's tallest point lies from the same ion on the flanks of its peak, and that point's intensity."""
    run = index.run
    tops = [run.spectrum(scan)[1].max(initial=0) for scan in scans]
    top = int(np.argmax(tops))
    if not tops[top]:
        return 0.0, 1.0
    masses, intensity = run.spectrum(scans[top])
    mz, near = masses[intensity.argmax()], scans[max(top - 30, 0) : top + 31]
    found = index.find(near, mz * (1 - DRIFT_PPM * 1e-6), mz * (1 + DRIFT_PPM * 1e-6))
    tallest = np.zeros(len(near))
    np.maximum.at(tallest, found.cell, found.intensity)
    flanks = found.mz[(found.intensity == tallest[found.cell]) & (found.intensity < 0.3 * tops[top])]
    return float(abs(np.median(flanks) / mz - 1) * 1e6) if len(flanks) else 0.0, float(tops[top])


def _filled_range(run: HrmsRun, scans: Ints) -> tuple[float, float]:
    """A file that was cut to a range of m/z still declares the range that was scanned."""
    filled = scans[run.offsets[scans + 1] > run.offsets[scans]]
    return float(run.mz[run.offsets[filled]].min()) - 0.1, float(run.mz[run.offsets[filled + 1] - 1].max()) + 0.1

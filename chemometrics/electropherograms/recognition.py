"""Which dye holds the size standard, which standard it is, and which peak is which fragment: from spacing alone."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.standards import STANDARDS, Standard

MIN_FRAGMENTS = 7
_MAX_CANDIDATES = 120
# From one matched fragment to the next, a match may pass over this many peaks, and one fragment.
_PEAK_STEPS = 6
_FRAGMENT_STEPS = 2
# Log odds against a tall peak that is no fragment, and against a fragment that has no peak.
_STRAY_PEAK = 4.0
_LOST_FRAGMENT = 5.0
# The same for each fragment before a match, past the third. A weak GeneScan 600 else fits the end of GeneScan 1200.
SKIPPED_FRAGMENT = 2.5
# Log odds that a match needs, for each fragment, and over any match that would give other sizes.
_LEAST_PER_FRAGMENT = 1.5
_MARGIN = 3.0
# A capillary that can type STRs puts two to five standard deviations of a peak between one base and the next.
_LEAST_WIDTHS_PER_BP = 1.3


@dataclass(frozen=True, eq=False)
class Match:
    """`peaks` are positions in the list of peaks that was searched, one for each of `sizes_bp`."""

    standard: Standard
    peaks: Ints
    sizes_bp: Ints
    score: float

    def contradicts(self, other: "Match") -> bool:
        _, mine, theirs = np.intersect1d(self.peaks, other.peaks, return_indices=True)
        return int((self.sizes_bp[mine] != other.sizes_bp[theirs]).sum()) > 2


def recognise(
    scans: Ints,
    heights: Floats,
    widths: Floats,
    off_scale: Bools,
    standards: tuple[Standard, ...] = STANDARDS,
    named: bool = False,
    skip_cost: float = SKIPPED_FRAGMENT,
) -> Match | None:
    """The standard among one dye's tall peaks. None if there is none, or if the peaks can be read in two ways.

    One that an analyst has `named` needs half the evidence.
    """
    usable = np.flatnonzero(~off_scale[scans])
    if len(usable) < MIN_FRAGMENTS:
        return None
    # The primers' peaks come first and can be far taller than the standard's.
    late = heights[usable[len(usable) // 4 :]]
    tall = np.flatnonzero(heights >= 0.15 * np.sort(late)[-min(MIN_FRAGMENTS - 1, len(late))])
    tall = np.sort(tall[np.argsort(-heights[tall])[:_MAX_CANDIDATES]])
    steps = _Steps(scans[tall].astype(np.float64), heights[tall], len(off_scale), skip_cost)
    matches = sorted((match for standard in standards for match in steps.match(standard)), key=lambda m: -m.score)
    if not matches:
        return None
    best = matches[0]
    if len(best.peaks) < MIN_FRAGMENTS or best.score < _LEAST_PER_FRAGMENT * (len(best.peaks) - 2) / (1 + named):
        return None
    # The alleles of a ladder, 4 bp apart, can be spaced like fragments 20 bp apart. But their peaks are then too broad.
    first = tall[best.peaks[:MIN_FRAGMENTS]]
    if np.ptp(scans[first]) / np.ptp(best.sizes_bp[:MIN_FRAGMENTS]) < _LEAST_WIDTHS_PER_BP * np.median(widths[first]):
        return None
    if any(other.score > best.score - _MARGIN and other.contradicts(best) for other in matches[1:]):
        return None
    return Match(best.standard, tall[best.peaks], best.sizes_bp, best.score)


class _Steps:
    """Dynamic programming over pairs of successive fragments, so that each is judged by its two neighbours.

    Arrays are indexed by the later peak and by the number of peaks passed over on the way to it.
    """

    def __init__(self, scans: Floats, heights: Floats, length: int, skip_cost: float = SKIPPED_FRAGMENT) -> None:
        self.skip_cost = skip_cost
        earlier = np.arange(len(scans))[:, None] - np.arange(1, _PEAK_STEPS + 1)
        self.earlier = earlier.clip(0)
        self.gaps = np.maximum(scans[:, None] - scans[self.earlier], 1)
        self.left = length - scans
        lower = np.minimum(heights[:, None], heights[self.earlier])
        passed = np.minimum(heights[self.earlier][:, None, :] / lower[:, :, None], 1)
        strays = (passed * np.tri(_PEAK_STEPS, k=-1)).sum(axis=2)
        uneven = np.minimum(np.log(heights[:, None] / heights[self.earlier]) ** 2, 3)
        self.costs = np.where(earlier >= 0, _STRAY_PEAK * strays + uneven, np.inf)
        self.strays_after = np.triu(np.minimum(heights / heights[:, None], 1), 1).sum(axis=1)
        before = self.gaps[self.earlier]
        self.middles = before / (before + self.gaps[:, :, None])

    def match(self, standard: Standard) -> list[Match]:
        """The best few matches, which end at different fragments."""
        sizes = np.array(standard.sizes_bp)
        shape = (len(sizes), _FRAGMENT_STEPS, *self.gaps.shape)
        scores, origins = np.full(shape, -np.inf), np.full(shape, -1)
        for fragment in range(1, len(sizes)):
            for lost in range(min(_FRAGMENT_STEPS, fragment)):
                middle = fragment - 1 - lost
                # A match may begin anywhere, but is likelier to begin with the first fragment.
                best = np.full(self.gaps.shape, -min(middle, 3.0) - self.skip_cost * max(middle - 3, 0))
                if middle:
                    firsts = sizes[np.maximum(middle - 1 - np.arange(_FRAGMENT_STEPS), 0)]
                    fits = self._spacing(sizes[middle] - firsts, sizes[fragment] - sizes[middle])
                    options = (scores[middle][:, self.earlier] + fits).transpose(1, 2, 0, 3).reshape(*best.shape, -1)
                    longer = options.max(axis=2)
                    origins[fragment, lost] = np.where(longer > best, options.argmax(axis=2), -1)
                    best = np.maximum(best, longer)
                scores[fragment, lost] = best - self.costs - _LOST_FRAGMENT * lost
        ends = []
        for fragment in range(MIN_FRAGMENTS - 1, len(sizes)):
            scans_per_bp = self.gaps / (sizes[fragment] - sizes[fragment - 1])
            unseen = np.searchsorted(sizes[fragment + 1 :] - sizes[fragment], 0.9 * self.left[:, None] / scans_per_bp)
            ending = scores[fragment] - _STRAY_PEAK / 2 * self.strays_after[:, None] - np.minimum(unseen, 4)
            ends.append((float(ending.max()), fragment, *np.unravel_index(ending.argmax(), ending.shape)))
        return [self._trace_back(standard, origins, *end) for end in sorted(ends, reverse=True)[:3] if end[0] > 0]

    def _spacing(self, before_bp: Ints, after_bp: int) -> Floats:
        """Log odds that the middle of three peaks lies where the standard puts it, against anywhere between."""
        before = before_bp[:, None, None, None]
        span = before + after_bp
        # Mobility bends, so a straight line through the neighbours misses by more when they are far.
        sd_bp = 0.35 + 0.0006 * before * after_bp
        misses = (self.middles * span - before) / sd_bp
        return np.log(0.375 * span / sd_bp) - 2.5 * np.log1p(misses**2 / 4)

    def _trace_back(
        self, standard: Standard, origins: Ints, score: float, fragment: int, *state: int | np.intp
    ) -> Match:
        lost, peak, passed = map(int, state)
        pairs = [(peak, standard.sizes_bp[fragment])]
        while True:
            origin = int(origins[fragment, lost, peak, passed])
            peak, fragment = peak - 1 - passed, fragment - 1 - lost
            pairs.append((peak, standard.sizes_bp[fragment]))
            if origin < 0:
                peaks, sizes = np.array(pairs[::-1]).T
                return Match(standard, peaks, sizes, score)
            lost, passed = divmod(origin, _PEAK_STEPS)

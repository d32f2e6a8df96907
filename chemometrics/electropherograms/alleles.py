"""Allele names: a ladder run says where each of a kit's alleles runs, and a sample's peaks are laid against it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.electropherograms.kits import Allele, Kit, Locus
from chemometrics.electropherograms.results import Flag, Peak
from chemometrics.electropherograms.sizing import Sizing
from chemometrics.errors import InputError

BIN_BP = 0.5
# A peak one repeat from a taller one is marked as stutter up to these shares of it: before it, and after it.
STUTTER_SHARES = (0.2, 0.08)
# An allele is among a locus's main ones from this share of its tallest peak.
MAIN_SHARE = 0.25
# No allele of a ladder is weaker than this share of its locus's median; its stutter is.
_WEAKEST_IN_LADDER = 0.3


@dataclass(frozen=True)
class Ladder:
    """`loci` hold the sizes measured in the ladder run, and the range that is each one's own."""

    standard: str
    loci: tuple[Locus, ...]
    unresolved: tuple[str, ...]


def find_ladder(peaks: Sequence[Peak], sizing: Sizing | None, kit: Kit) -> Ladder:
    """A locus counts only if every one of its alleles is found, in one way. Raises `InputError` if most are not."""
    if sizing is None:
        raise InputError("No size standard was recognised in the ladder run.")
    found, unresolved = [], []
    for locus in kit.loci:
        near = [
            (peak.size_bp, peak.height)
            for peak in peaks
            if peak.channel == locus.channel and peak.probability > 0.5 and peak.size_bp is not None
            if locus.low_bp - 1 <= peak.size_bp <= locus.high_bp + 1
        ]
        sizes = _ladder_sizes(locus, *np.array(sorted(near)).T) if near else None
        if sizes is None:
            unresolved.append(locus.name)
        else:
            measured = (Allele(allele.name, size) for allele, size in zip(locus.alleles, sizes.tolist(), strict=True))
            found.append(replace(locus, alleles=tuple(measured)))
    if len(found) <= len(unresolved):
        raise InputError(
            f"The run is no allelic ladder of this kit: it has all the alleles of only {len(found)} of "
            f"{len(kit.loci)} loci. Check the kit, and that the run is the ladder."
        )
    return Ladder(sizing.standard, _without_overlap(found), tuple(unresolved))


def _ladder_sizes(locus: Locus, sizes: Floats, heights: Floats) -> Floats | None:
    steps = np.diff([allele.size_bp for allele in locus.alleles])
    tallest = np.sort(heights)[::-1][: len(steps) + 1]
    tall = heights >= _WEAKEST_IN_LADDER * np.median(tallest)
    sizes, heights = sizes[tall], heights[tall]
    readings = []
    for first in range(len(sizes)):
        chosen = [first]
        for step in steps:
            misses = np.abs(sizes - sizes[chosen[-1]] - step)
            misses[: chosen[-1] + 1] = np.inf
            # A repeat seldom runs at exactly its length.
            if misses.min() > min(0.3 + 0.14 * step, 3.5):
                break
            chosen.append(int(misses.argmin()))
        else:
            readings.append((float(np.log(heights[chosen]).sum()), chosen))
    readings.sort(reverse=True)
    # A reading that is shifted by one repeat takes in a stutter peak, which must be clearly the weaker.
    if not readings or (len(readings) > 1 and readings[0][0] - readings[1][0] < np.log(2)):
        return None
    return sizes[readings[0][1]]


def _without_overlap(loci: list[Locus]) -> tuple[Locus, ...]:
    """Each range holds its ladder and a repeat more on either side, up to halfway to the next locus's ladder."""
    loci = sorted(loci, key=lambda locus: (locus.channel, locus.alleles[0].size_bp))
    lows = [min(locus.low_bp, locus.alleles[0].size_bp - locus.repeat_bp - 1) for locus in loci]
    highs = [max(locus.high_bp, locus.alleles[-1].size_bp + locus.repeat_bp + 1) for locus in loci]
    for n, (one, other) in enumerate(pairwise(loci)):
        if one.channel == other.channel and highs[n] > lows[n + 1]:
            middle = (one.alleles[-1].size_bp + other.alleles[0].size_bp) / 2
            highs[n] = lows[n + 1] = min(max(middle, lows[n + 1]), highs[n])
    return tuple(replace(locus, low_bp=low, high_bp=high) for locus, low, high in zip(loci, lows, highs, strict=True))


def name_alleles(peaks: Sequence[Peak], sizing: Sizing | None, ladder: Ladder) -> list[Peak]:
    """The same peaks, with the locus and allele of each that lies within a locus."""
    if sizing is None:
        raise InputError("No size standard was recognised in the run, so its peaks cannot be laid against a ladder.")
    if sizing.standard != ladder.standard:
        raise InputError(f"The run's size standard is {sizing.standard}, but the ladder's is {ladder.standard}.")
    named = list(peaks)
    for locus in ladder.loci:
        inside = {
            n: (peak.size_bp, peak.height)
            for n, peak in enumerate(peaks)
            if peak.channel == locus.channel and peak.size_bp and locus.low_bp <= peak.size_bp < locus.high_bp
        }
        for n, (size, height) in inside.items():
            allele, on_ladder = _allele(locus, size)
            flags: list[Flag] = [] if on_ladder else ["off_ladder"]
            if any(_is_stutter(locus, size - other, height / taller) for other, taller in inside.values()):
                flags.append("stutter")
            named[n] = replace(peaks[n], locus=locus.name, allele=allele, flags=(*peaks[n].flags, *flags))
    return named


def _allele(locus: Locus, size_bp: float) -> tuple[str, bool]:
    """Off the ladder, a name is counted in whole bases from the nearest allele, where the locus has repeats."""
    nearest = min(locus.alleles, key=lambda allele: abs(allele.size_bp - size_bp))
    if abs(size_bp - nearest.size_bp) <= BIN_BP:
        return nearest.name, True
    repeats, _, rest = nearest.name.partition(".")
    if not locus.repeat_bp or not (repeats + rest).isascii() or not (repeats + rest).isdigit() or not repeats:
        return "", False
    bases = int(repeats) * locus.repeat_bp + int(rest or 0) + round(size_bp - nearest.size_bp)
    return "{}.{}".format(*divmod(bases, locus.repeat_bp)).removesuffix(".0") if bases > 0 else "", False


def _is_stutter(locus: Locus, offset_bp: float, share: float) -> bool:
    beside = locus.repeat_bp > 0 and abs(abs(offset_bp) - locus.repeat_bp) <= BIN_BP
    return beside and share <= STUTTER_SHARES[offset_bp > 0]


def main_alleles(peaks: Sequence[Peak]) -> dict[str, list[Peak]]:
    """For each locus, its probable peaks of at least `MAIN_SHARE` of the tallest, pull-up aside. It is no genotype."""
    loci: dict[str, list[Peak]] = {}
    for peak in peaks:
        if peak.locus and peak.probability > 0.5 and "pull_up" not in peak.flags:
            loci.setdefault(peak.locus, []).append(peak)
    tallest = {name: max(peak.height for peak in found) for name, found in loci.items()}
    return {name: [p for p in found if p.height >= MAIN_SHARE * tallest[name]] for name, found in loci.items()}

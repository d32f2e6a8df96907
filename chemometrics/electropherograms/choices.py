"""The size standard where it is not plain: a second look at a saturated or weak one, and one that an analyst names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.recognition import MIN_FRAGMENTS, Match, recognise
from chemometrics.electropherograms.standards import STANDARDS, Standard
from chemometrics.errors import InputError

TallPeaks = tuple[Ints, Floats, Floats]
OWN_STANDARD = "The laboratory's own"
FEWEST_GIVEN, MOST_GIVEN = 5, 80
# Fragments are about as wide as their neighbours. Swells of the baseline are wider, and pull-up is narrower.
_WIDTHS = (0.55, 1.75)
_NEIGHBOURS = 7


@dataclass(frozen=True)
class StandardChoice:
    """An analyst's word on the standard: its `channel`, from 1, and a known `name` or else its `sizes_bp`.

    With `scans`, one for each of `sizes_bp`, nothing is left to recognise.
    """

    channel: int
    name: str = ""
    sizes_bp: tuple[int, ...] = ()
    scans: tuple[int, ...] = ()

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["channel"], stored["name"], tuple(stored["sizes_bp"]), tuple(stored["scans"]))

    @classmethod
    def typed(cls, channel: int, name: str, fragments: str) -> Self:
        """`fragments` is empty, or like "75, 100, 139", or with each one's scan like "75 = 298, 100 = 845"."""
        items = re.sub(r"\s*[=:]\s*", "=", fragments).replace(",", " ").replace(";", " ").split()
        pairs = [item.split("=") for item in items]
        if len(set(map(len, pairs))) > 1 or not all(re.fullmatch(r"[0-9]{1,4}(=[0-9]{1,6})?", item) for item in items):
            raise InputError(
                "Write the fragments' sizes as 75, 100, 139, or each with its scan as 75 = 298, 100 = 845."
            )
        columns = list(zip(*sorted(tuple(map(int, pair)) for pair in pairs), strict=True))
        return cls(channel, name.strip(), *columns)

    @property
    def standard(self) -> Standard:
        if not self.name:
            return Standard(OWN_STANDARD, self.sizes_bp)
        known = {standard.name.lower().replace(" ", ""): standard for standard in STANDARDS}
        if (standard := known.get(self.name.lower().replace(" ", ""))) is None:
            names = ", ".join(standard.name for standard in STANDARDS)
            raise InputError(f"The known size standards are {names}. For another, give the sizes of its fragments.")
        return standard


def second_look(
    tall: TallPeaks, off_scale: Bools, standards: tuple[Standard, ...] = STANDARDS, named: bool = False
) -> Match | None:
    """Among the peaks of a fragment's width, saturated or not, and with the bar for their height at several levels."""
    scans, heights, widths = tall
    # The primers saturate the camera for long stretches, and a fragment only for its own top.
    busy = np.convolve(off_scale, np.ones(201) / 201, "same")[scans] > 0.15
    late = np.flatnonzero(~busy)
    if len(late) < MIN_FRAGMENTS:
        return None
    tallest = np.sort(late[np.argsort(-heights[late])[: 2 * MIN_FRAGMENTS]])
    nearest = np.argsort(np.abs(scans[:, None] - scans[tallest]), axis=1)[:, :_NEIGHBOURS]
    ratios = widths / np.median(widths[tallest][nearest], axis=1)
    shaped = ~busy & (ratios > _WIDTHS[0]) & (ratios < _WIDTHS[1])
    matches = []
    for share in (0.15, 0.3, 0.5):
        kept = np.flatnonzero(shaped & (heights >= share * np.median(heights[tallest])))
        match = recognise(scans[kept], heights[kept], widths[kept], np.zeros_like(off_scale), standards, named)
        if match:
            matches.append(Match(match.standard, kept[match.peaks], match.sizes_bp, match.score))
    best = max(matches, key=lambda match: match.score, default=None)
    return (
        None
        if best is None or any(other.contradicts(best) and other.score > best.score - 3 for other in matches)
        else best
    )


def as_chosen(choice: StandardChoice, tall: list[TallPeaks], off_scale: Bools) -> Match:
    """Raises InputError unless the run bears the choice out."""
    if not 1 <= choice.channel <= len(tall):
        raise InputError(f"The run has the dyes 1 to {len(tall)}, and no dye {choice.channel}.")
    standard, own, sizes = choice.standard, tall[choice.channel - 1], np.array(choice.sizes_bp, np.int64)
    fewest = FEWEST_GIVEN if choice.scans else MIN_FRAGMENTS
    if (len(sizes) or not choice.name) and not (
        fewest <= len(sizes) <= MOST_GIVEN and (np.diff(sizes, prepend=0) > 0).all()
    ):
        raise InputError(f"Name a standard, or give the sizes of {fewest} to {MOST_GIVEN} different fragments.")
    if foreign := sorted(set(choice.sizes_bp) - set(standard.sizes_bp)):
        raise InputError(f"{standard.name} has no fragment of {foreign[0]} bp that is used for sizing.")
    if choice.scans:
        return Match(standard, _at_scans(choice, own), sizes, 0.0)
    sought = (Standard(standard.name, choice.sizes_bp or standard.sizes_bp, standard.irregular),)
    found = [recognise(*own, off_scale, sought), second_look(own, off_scale, sought, named=True)]
    if not (match := max(filter(None, found), key=lambda match: match.score, default=None)):
        raise InputError(
            f"The peaks of dye {choice.channel} are not spaced like that standard. Give each fragment's scan."
        )
    return match


def _at_scans(choice: StandardChoice, tall: TallPeaks) -> Ints:
    scans, _, widths = tall
    given, sizes = np.array(choice.scans), np.array(choice.sizes_bp)
    if len(given) != len(sizes) or not len(scans):
        raise InputError(f"Give one scan for each fragment, each at a peak of dye {choice.channel}.")
    peaks = np.abs(scans - given[:, None]).argmin(axis=1)
    if (far := np.abs(scans[peaks] - given) > np.maximum(3 * widths[peaks], 10)).any():
        place = far.argmax()
        raise InputError(f"Dye {choice.channel} has no peak near scan {given[place]}, given for {sizes[place]} bp.")
    pace = np.diff(scans[peaks]) / np.diff(sizes)
    # Mobility changes slowly, so a jump means a peak that was taken for its neighbour.
    if (pace <= 0).any() or (jumps := np.abs(np.diff(np.log(pace)))).max() > np.log(1.35):
        place = int(np.argmin(pace)) + 1 if (pace <= 0).any() else int(jumps.argmax()) + 1
        raise InputError(
            f"The fragments around {sizes[place]} bp are not spaced as their sizes are. Check their scans."
        )
    return peaks

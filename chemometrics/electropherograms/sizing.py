"""Sizes in base pairs from the size standard's fragments, by the local Southern method."""

import re
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.electropherograms.standards import Standard

_LEAST_FRAGMENTS = 5


@dataclass(frozen=True)
class Sizing:
    """The fragments that give the sizes: their centres in scans, and their lengths. `channel` counts from 1."""

    standard: str
    channel: int
    centres: tuple[float, ...]
    sizes_bp: tuple[float, ...]

    def size_bp(self, scans: Floats) -> Floats:
        """Between two fragments, the mean of the curves through them and their neighbour on either side.

        Beyond the first and the last, a straight line through the nearest two.
        """
        centres, sizes = np.array(self.centres), np.array(self.sizes_bp)
        below = (np.searchsorted(centres, scans) - 1).clip(0, len(centres) - 2)
        line = sizes[below] + (scans - centres[below]) * (np.diff(sizes) / np.diff(centres))[below]
        within = scans.clip(centres[0], centres[-1])
        curves = [_southern(within, centres, sizes, first.clip(0, len(centres) - 3)) for first in (below - 1, below)]
        return np.where(within == scans, (curves[0] + curves[1]) / 2, line)


def _southern(scans: Floats, centres: Floats, sizes: Floats, first: np.ndarray) -> Floats:
    """L = L0 + c / (m - m0) through three fragments, in a form that also holds when they lie on a straight line."""
    (m1, m2, m3), (l1, l2, l3) = ([values[first + n] for n in range(3)] for values in (centres, sizes))
    near = (scans - m1) * (m3 - m2) * (l2 - l1)
    far = (m3 - scans) * (m2 - m1) * (l3 - l2)
    return l1 + (l3 - l1) * near / (near + far)


def sizing_from(standard: Standard, channel: int, centres: Floats, sizes_bp: Floats, label: str) -> Sizing:
    """A label such as `GS600_LIZ_(60-460)` gives the part of the standard that the laboratory has validated.

    That range is kept to, so that sizes agree with the instrument's, but only if both of its ends are fragments of
    the standard that was found.
    """
    used = ~np.isin(sizes_bp, standard.irregular)
    for low, high in re.findall(r"(?<!\d)(\d{2,3}) ?(?:-|to) ?(\d{3,4})(?!\d)", label, re.IGNORECASE):
        within = used & (sizes_bp >= int(low)) & (sizes_bp <= int(high))
        if {int(low), int(high)} <= set(standard.sizes_bp) and within.sum() >= _LEAST_FRAGMENTS:
            used = within
    return Sizing(standard.name, channel, tuple(centres[used].tolist()), tuple(sizes_bp[used].tolist()))

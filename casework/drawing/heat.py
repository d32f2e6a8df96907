"""A table of runs by compounds, shaded by area, for `parts/heat.html`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from casework.models import Run

SHADES, DECADES, MOST_COMPOUNDS = 6, 3, 60


@dataclass
class Spot:
    """Without an area it shows its `mark`. `words` says what a mark or a doubt means."""

    url: str
    area: float = 0.0
    rt_s: float | None = None
    mark: str = ""
    words: str = ""
    shade: int = 0

    @property
    def short(self) -> str:
        rounded = float(f"{self.area:.3g}")
        power = min(max(int(math.log10(rounded) // 3), 0), 4)
        return f"{rounded / 1000**power:.3g}{' kMGT'[power]}".strip()


@dataclass(frozen=True)
class Heat:
    compounds: Sequence[str]
    rows: Sequence[tuple[Run, Sequence[Spot | None]]]
    more: int


def heat_map(compounds: Sequence[str], spots: Mapping[Run, Mapping[str, Spot]]) -> Heat:
    """Each compound is shaded against its own largest area, so that a trace in a blank shows beside the samples."""
    shown = compounds[:MOST_COMPOUNDS]
    for name in shown:
        found = [own[name] for own in spots.values() if name in own and own[name].area > 0]
        largest = max((spot.area for spot in found), default=0)
        for spot in found:
            spot.shade = max(SHADES - int(math.log10(largest / spot.area) * SHADES / DECADES), 1)
    rows = [(run, [own.get(name) for name in shown]) for run, own in spots.items()]
    return Heat(shown, rows, len(compounds) - len(shown))

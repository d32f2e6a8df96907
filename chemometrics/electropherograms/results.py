"""What the analysis of an electropherogram gives."""

from dataclasses import dataclass
from typing import Literal

from chemometrics.arrays import Floats
from chemometrics.electropherograms.sizing import Sizing

Flag = Literal["off_scale", "pull_up", "narrow", "broad", "primer", "extrapolated", "off_ladder", "stutter", "spike"]


@dataclass(frozen=True)
class Peak:
    """`channel` counts from 1. `centre` counts scans from 0, and `width` is a standard deviation in scans.

    `height` is in RFU above the baseline under the peak. `size_bp` is None without a size standard, and for what
    runs before any DNA could. `locus` and `allele` are empty until a ladder has named the peak.
    """

    channel: int
    centre: float
    width: float
    height: float
    size_bp: float | None
    probability: float
    flags: tuple[Flag, ...] = ()
    locus: str = ""
    allele: str = ""

    @property
    def scan(self) -> int:
        return round(self.centre)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`peaks` are ordered by channel and centre. `centre_probabilities` is dyes x scans.

    `dropped` are the clear maxima that are no probable peaks because they were taken for pull-up or for a spike.
    """

    peaks: tuple[Peak, ...]
    centre_probabilities: Floats
    noise_rfu: tuple[float, ...]
    sizing: Sizing | None
    warnings: tuple[str, ...]
    dropped: tuple[Peak, ...] = ()

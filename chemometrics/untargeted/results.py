"""What untargeted detection gives."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from chemometrics.untargeted.conditions import Conditions

Relation = Literal["", "isotope", "satellite"]


@dataclass(frozen=True, slots=True)
class Feature:
    """One chromatographic peak of one ion. `height` and `area` (counts x seconds) are above the chemical noise.

    `relation` says whether it belongs to a taller feature at the same time, whose m/z is `parent_mz`.
    """

    mz: float
    rt_s: float
    probability: float
    polarity: int
    start_s: float
    end_s: float
    height: float
    area: float
    baseline: float
    points: int
    relation: Relation = ""
    parent_mz: float | None = None


@dataclass(frozen=True, eq=False)
class Detection:
    """`features` are in order of time. `conditions` are by polarity.

    `point_probabilities` has, for each point of the run as it was given, the probability that it is part of a peak.
    It is NaN for the points of MS2 scans.
    """

    features: tuple[Feature, ...]
    point_probabilities: NDArray[np.float32]
    conditions: dict[int, Conditions]
    warnings: tuple[str, ...]

"""What a validation tries on impurity profiles, and what on measurements in their own units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from chemometrics.comparison.measurements import models
from chemometrics.comparison.measurements.ranges import Ranges
from chemometrics.comparison.measures import MEASURES, fusion
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.reference import Reference
from chemometrics.comparison.training import Training
from chemometrics.validation.conditions import CONDITIONS, MEASUREMENT_CONDITIONS, Condition
from chemometrics.validation.stability import Stability, stability, stability_in_own_units


@dataclass(frozen=True)
class Kind:
    measures: Sequence[type[Measure]]
    fusion: type[fusion.Fusion]
    fused: Sequence[str]
    reference: Any
    conditions: Sequence[Condition]
    stability: Callable[[Training], Stability]


SHARES = Kind(MEASURES, fusion.Fusion, fusion.MEMBERS, Reference, CONDITIONS, stability)
MEASUREMENTS = Kind(
    models.MEASURES,
    models.BothModels,
    [measure.name for measure in models.MEASURES],
    Ranges,
    MEASUREMENT_CONDITIONS,
    stability_in_own_units,
)

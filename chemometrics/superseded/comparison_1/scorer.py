"""A stored scorer, and the figures that it gives a pair of samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.superseded.comparison_1.base import FORMAT, Measure
from chemometrics.superseded.comparison_1.bayesian import BayesFactor, PredictiveAgreement
from chemometrics.superseded.comparison_1.calibration import Calibration
from chemometrics.superseded.comparison_1.correlation import Cosine, Pearson
from chemometrics.superseded.comparison_1.forest import PeakForest, RatioForest
from chemometrics.superseded.comparison_1.fusion import Fusion
from chemometrics.superseded.comparison_1.population import Population
from chemometrics.superseded.comparison_1.pretreatment import features
from chemometrics.superseded.comparison_1.regression import PeakLogistic, RatioLogistic
from chemometrics.superseded.comparison_1.stable_ratios import StableRatios
from chemometrics.superseded.comparison_1.two_level import TwoLevel
from chemometrics.superseded.comparison_1.two_level_kde import TwoLevelKde
from chemometrics.superseded.comparison_1.two_level_student import TwoLevelStudent
from chemometrics.targets import Target

_MEASURES: tuple[type[Measure], ...] = (
    *(Pearson, Cosine, TwoLevel, TwoLevelStudent, StableRatios, PredictiveAgreement, BayesFactor),
    *(PeakLogistic, RatioLogistic, PeakForest, RatioForest, TwoLevelKde, Fusion),
)
NAMES = tuple(kind.name for kind in _MEASURES)


def load_measure(data: dict[str, Any]) -> Measure:
    name, version = data.get("name"), data.get("format")
    kind = next((kind for kind in _MEASURES if kind.name == name), None)
    if kind is None or version != FORMAT:
        raise InputError(f"This release does not know the measure {name!r} in format {version!r}. Upgrade Samebatch.")
    try:
        return kind.from_model(data["model"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The stored model of the measure {name!r} is damaged: {error}") from error


@dataclass(frozen=True, eq=False)
class Scorer:
    measure: Measure
    calibration: Calibration | None = None
    population: Population | None = None

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(
            load_measure(data["measure"]),
            Calibration.from_model(data["calibration"]) if data.get("calibration") else None,
            Population.from_model(data["population"]) if "population" in data else None,
        )

    def log10_lr(self, score: float, first: Floats, second: Floats) -> float:
        """NaN without a calibration, or for a profile that is unlike those of the validation."""
        if not (self.calibration and self.population and self.population.covers(np.vstack([first, second])).all()):
            return math.nan
        return float(self.calibration(self.measure.straighten(np.array([score])))[0])


def figures(
    scorer: dict[str, Any],
    targets: Sequence[Target],
    areas: Sequence[Floats],
    limits: Sequence[Floats],
    minimum_share: float | None,
) -> dict[str, float]:
    """See `chemometrics.computation.Figures`. This version knows no limits."""
    first, second = (features(targets, side, minimum_share=minimum_share) for side in areas)
    loaded = Scorer.from_dict(scorer)
    score = loaded.measure.compare(first, second)
    return {
        "score": score,
        "pearson": Pearson().compare(first, second),
        "log10_lr": loaded.log10_lr(score, first, second),
    }

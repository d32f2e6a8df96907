"""The measures of similarity. To add one, write its module and name its class in `MEASURES`."""

from typing import Any, cast

from chemometrics.comparison.measures import (
    bayesian,
    correlation,
    forest,
    regression,
    stable_ratios,
    two_level,
    two_level_kde,
    two_level_student,
)
from chemometrics.comparison.measures.base import FORMAT, Measure
from chemometrics.comparison.measures.default import CensoredPearson
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.errors import InputError
from chemometrics.superseded.comparison_1 import scorer as superseded

# Simplest first: validation prefers the earlier of two measures that do equally well.
MEASURES: tuple[type[Measure], ...] = (
    correlation.Pearson,
    correlation.Cosine,
    two_level.TwoLevel,
    two_level_student.TwoLevelStudent,
    stable_ratios.StableRatios,
    bayesian.PredictiveAgreement,
    bayesian.BayesFactor,
    regression.PeakLogistic,
    regression.RatioLogistic,
    forest.PeakForest,
    forest.RatioForest,
    two_level_kde.TwoLevelKde,
)


def load_measure(data: dict[str, Any]) -> Measure:
    """Rebuild a measure from the data of its `to_dict`."""
    # Imported here, because they build on some of the measures above.
    from chemometrics.comparison.measurements import models
    from chemometrics.comparison.measurements.ranges import Ranges
    from chemometrics.comparison.measurements.tolerances import Tolerances
    from chemometrics.comparison.measures.casework import Casework
    from chemometrics.comparison.reference import Reference
    from chemometrics.comparison.weighing import Weighing

    name, version = data.get("name"), data.get("format")
    kinds: list[type[Measure]] = [*MEASURES, Fusion, *models.MEASURES, models.BothModels, Tolerances]
    kind = next((kind for kind in kinds if kind.name == name), None)
    if version == 1 and name in superseded.NAMES:
        return cast(Measure, superseded.load_measure(data))
    if kind is None or version not in (1, FORMAT):
        raise InputError(f"This release does not know the measure {name!r} in format {version!r}. Upgrade Samebatch.")
    try:
        measure = CensoredPearson() if data.get("censored") else kind.from_model(data["model"])
        if "reference" in data:
            reference: Any = Ranges if measure.absolute else Reference
            return Casework(measure, reference.from_model(data["reference"]), Weighing.from_model(data["weighing"]))
        return measure
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The stored model of the measure {name!r} is damaged: {error}") from error

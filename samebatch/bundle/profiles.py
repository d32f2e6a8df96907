"""The released names of `profiling.reporting.recomputing`."""

from chemometrics import computation
from profiling.reporting.recomputing import (
    AREA_TOLERANCE,
    LIMIT_TOLERANCE,
    LOG10_LR_TOLERANCE,
    SCORE_TOLERANCE,
    recompute,
)

__all__ = ["ALGORITHMS", "AREA_TOLERANCE", "LIMIT_TOLERANCE", "LOG10_LR_TOLERANCE", "SCORE_TOLERANCE", "recompute"]

ALGORITHMS = {
    version: (computation.extraction(version).extract, computation.extraction(version).correct)
    for version in computation.STAGES["extraction"]
}

"""STR electropherograms: the probability of each peak, its size and its allele name. Nothing is interpreted."""

from chemometrics.electropherograms.abif import Electropherogram, is_abif, read_electropherogram
from chemometrics.electropherograms.analysis import analyse
from chemometrics.electropherograms.choices import StandardChoice
from chemometrics.electropherograms.results import Analysis, Peak
from chemometrics.electropherograms.sizing import Sizing

__all__ = [
    "Analysis",
    "Electropherogram",
    "Peak",
    "Sizing",
    "StandardChoice",
    "analyse",
    "is_abif",
    "read_electropherogram",
]

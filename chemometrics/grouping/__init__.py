"""From pairs of samples to batches: `margins` scores, `partition` groups, and `Regrouping` keeps the groups up."""

from chemometrics.grouping.margins import Leeway, margins, mean_scores
from chemometrics.grouping.numbering import inherit
from chemometrics.grouping.partition import Constraints, candidacies, partition
from chemometrics.grouping.regrouping import Entry, Member, Regrouping, Source

__all__ = [
    "Constraints",
    "Entry",
    "Leeway",
    "Member",
    "Regrouping",
    "Source",
    "candidacies",
    "inherit",
    "margins",
    "mean_scores",
    "partition",
]

"""Scores for sets of replicate spectra, after Krishnaswamy-Usha, Capistran and Kearsley."""

from chemometrics.spectra.replicates.differences import Differences, differences
from chemometrics.spectra.replicates.evaluation import Evaluation, evaluate, figures_of
from chemometrics.spectra.replicates.isomers import IsomerComparison, compare_isomers
from chemometrics.spectra.replicates.scores import SCORES, rank, score
from chemometrics.spectra.replicates.sets import MAX_REPLICATES, ReplicateSet, group_replicates, name_key

__all__ = [
    "MAX_REPLICATES",
    "SCORES",
    "Differences",
    "Evaluation",
    "IsomerComparison",
    "ReplicateSet",
    "compare_isomers",
    "differences",
    "evaluate",
    "figures_of",
    "group_replicates",
    "name_key",
    "rank",
    "score",
]

"""Comparing impurity profiles: pretreatment, measures, search, and views of the links."""

from chemometrics.comparison.agreement import Agreement, agreement
from chemometrics.comparison.assessment import Assessment, assess, figures
from chemometrics.comparison.measures import load_measure
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.network import Group, groups
from chemometrics.comparison.ordination import mds
from chemometrics.comparison.pretreatment import feature_names, features, fourth_roots, pretreated
from chemometrics.comparison.scorer import Scorer
from chemometrics.comparison.search import Hits

__all__ = [
    "Agreement",
    "Assessment",
    "Group",
    "Hits",
    "Measure",
    "Scorer",
    "agreement",
    "assess",
    "feature_names",
    "features",
    "figures",
    "fourth_roots",
    "groups",
    "load_measure",
    "mds",
    "pretreated",
]

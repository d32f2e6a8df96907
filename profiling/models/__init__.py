from profiling.models.calibrations import Calibration, Scoring, Validation
from profiling.models.drift import ReferenceState
from profiling.models.links import LinkDecision, LinkScore, Notice, Query, Search, SearchChange, Swept
from profiling.models.methods import Method, MethodVersion, TargetCompound
from profiling.models.profiles import Profile, ProfileImport, QualityFlag, Review

__all__ = [
    "Calibration",
    "LinkDecision",
    "LinkScore",
    "Method",
    "MethodVersion",
    "Notice",
    "Profile",
    "ProfileImport",
    "QualityFlag",
    "Query",
    "ReferenceState",
    "Review",
    "Scoring",
    "Search",
    "SearchChange",
    "Swept",
    "TargetCompound",
    "Validation",
]

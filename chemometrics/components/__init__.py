"""Screening of GC-MS runs: components, their library hits, and what a subtraction does to those."""

from chemometrics.components.finding import Component, find_components
from chemometrics.components.ladder_table import read_ladder
from chemometrics.components.matching import Candidate, Hit, Library
from chemometrics.components.retention import Ladder
from chemometrics.components.screening import Finding, Screened, after_subtraction, screen
from chemometrics.components.settings import Settings
from chemometrics.components.tour import Stop, Tour, screen_batch

# Stored with each screening. Raise it when the same input can give another result.
# 1 gave a split peak the size of one piece. No report states a size, so this code recomputes the reports of both.
ALGORITHM_VERSION = 2

__all__ = [
    "ALGORITHM_VERSION",
    "Candidate",
    "Component",
    "Finding",
    "Hit",
    "Ladder",
    "Library",
    "Screened",
    "Settings",
    "Stop",
    "Tour",
    "after_subtraction",
    "find_components",
    "read_ladder",
    "screen",
    "screen_batch",
]

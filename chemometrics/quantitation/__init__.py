"""How much of a compound there is. docs/how-it-works/curves.md describes the method.

injections    what a run says of a compound and of the internal standard
standards     the table that says which runs are calibrants and checks
regression    weighted least squares, and its inverse
curves        calibrants become a curve, with its range and limits
checks        check standards, and which of them bracket a sample
amounts       a sample's concentration, or why there is none
purity        from the concentration and the weighing to purity and net amount
"""

from chemometrics.quantitation.amounts import Amount, measure
from chemometrics.quantitation.checks import Check, Surroundings, judge, surroundings
from chemometrics.quantitation.curves import Curve, Settings, calibrate
from chemometrics.quantitation.injections import Injection, Peak
from chemometrics.quantitation.purity import Content, Weighing, content_of
from chemometrics.quantitation.uncertainty import Estimate, Part

# Bundles run this code again. A change to what it gives needs a new number, with the old code kept.
VERSION = 1

__all__ = [
    "VERSION",
    "Amount",
    "Check",
    "Content",
    "Curve",
    "Estimate",
    "Injection",
    "Part",
    "Peak",
    "Settings",
    "Surroundings",
    "Weighing",
    "calibrate",
    "content_of",
    "judge",
    "measure",
    "surroundings",
]

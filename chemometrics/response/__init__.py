"""Correct each compound's response, by a sequence's controls, to a reference state.

Bundles run this again. To change what it gives, copy it to `chemometrics.superseded` and raise `VERSION`.
"""

from chemometrics.response.factors import Factors, factors, usable_areas
from chemometrics.response.reference import FEWEST_CONTROLS, Reference

VERSION = 1

__all__ = ["FEWEST_CONTROLS", "VERSION", "Factors", "Reference", "factors", "usable_areas"]

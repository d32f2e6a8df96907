"""Measuring how well each measure links samples of known source, and calibrating it."""

from chemometrics.provenance.origins import Origin, origins_of
from chemometrics.validation.drift import validate_with_controls
from chemometrics.validation.selection import MINIMUM_SOURCES
from chemometrics.validation.study import Validation, validate

__all__ = ["MINIMUM_SOURCES", "Origin", "Validation", "origins_of", "validate", "validate_with_controls"]

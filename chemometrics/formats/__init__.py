"""Instrument files in, a `Run` out."""

from chemometrics.formats.andi_writer import write_andi
from chemometrics.formats.reading import read_run

__all__ = ["read_run", "write_andi"]

"""Runs of high-resolution mass spectra, with their MS2 scans and polarities."""

from importlib import import_module
from typing import Any

from chemometrics.hrms.reading import read_hrms
from chemometrics.hrms.run import HrmsRun
from chemometrics.hrms.writing import write_mzml

__all__ = ["HrmsRun", "read_hrms", "tile", "write_mzml"]


def __getattr__(name: str) -> Any:
    """Release 0.1.0 offered `tile` here. It is simulation, which only whoever asks for it loads."""
    if name == "tile":
        return import_module("chemometrics.simulation.tiling").tile
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

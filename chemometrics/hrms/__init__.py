"""Runs of high-resolution mass spectra, with their MS2 scans and polarities."""

from chemometrics.hrms.reading import read_hrms
from chemometrics.hrms.run import HrmsRun
from chemometrics.hrms.tiling import tile
from chemometrics.hrms.writing import write_mzml

__all__ = ["HrmsRun", "read_hrms", "tile", "write_mzml"]

"""Writes a run as ANDI-MS."""

import os

import numpy as np
from numpy.typing import ArrayLike

from chemometrics.errors import InputError
from chemometrics.formats.andi import SATURATION_ATTRIBUTE
from chemometrics.run import Run


def write_andi(run: Run, path: str | os.PathLike[str]) -> None:
    """Write `run` with no loss of precision. The same run always gives the same bytes.

    The sample name, the saturation level and the acquisition time (to the second) are kept. A run whose `format`
    says that it is simulated is read back with a warning that says so.
    """
    from scipy.io import netcdf_file

    if not len(run.mz):
        raise InputError("A run with no points cannot be written as ANDI.")
    if run.single_trace:
        _write_trace(run, path)
        return
    attributes = {
        "dataset_completeness": "C1+C2",
        "ms_template_revision": "1.0.1",
        "netcdf_revision": "2.3.2",
        "languages": "English",
        "dataset_origin": "Samebatch",
        "source_file_format": run.format,
        "experiment_title": run.sample_name,
        "sample_name": run.sample_name,
        "experiment_date_time_stamp": run.acquired_at.strftime("%Y%m%d%H%M%S%z") if run.acquired_at else "",
        "experiment_type": "Centroided Mass Spectrum",
        "raw_data_mass_format": "Double",
        "raw_data_time_format": "Double",
        "raw_data_intensity_format": "Double",
    }
    with netcdf_file(os.fspath(path), "w") as file:
        for name, text in attributes.items():
            if text:
                setattr(file, name, text.encode())
        if run.saturation_level is not None:
            setattr(file, SATURATION_ATTRIBUTE, np.float64(run.saturation_level))
        file.createDimension("scan_number", run.scans)
        file.createDimension("point_number", len(run.mz))

        def add(name: str, kind: str, dimension: str, values: ArrayLike, units: str = "") -> None:
            variable = file.createVariable(name, kind, (dimension,))
            variable[:] = values
            if units:
                variable.units = units

        add("scan_acquisition_time", "d", "scan_number", run.times_s, "Seconds")
        add("actual_scan_number", "i", "scan_number", np.arange(run.scans))
        add("total_intensity", "d", "scan_number", run.total_ion_current(), "Arbitrary Intensity Units")
        add("scan_index", "i", "scan_number", run.offsets[:-1])
        add("point_count", "i", "scan_number", np.diff(run.offsets))
        add("flag_count", "i", "scan_number", 0)
        add("mass_values", "d", "point_number", run.mz, "M/Z")
        add("intensity_values", "d", "point_number", run.intensity, "Arbitrary Intensity Units")


def _write_trace(run: Run, path: str | os.PathLike[str]) -> None:
    from scipy.io import netcdf_file

    stamp = run.acquired_at.strftime("%Y%m%d%H%M%S%z") if run.acquired_at else ""
    attributes = {
        "dataset_completeness": "C1",
        "aia_template_revision": "1.0",
        "retention_unit": "seconds",
        "source_file_reference": run.format,
        "sample_name": run.sample_name,
        "injection_date_time_stamp": stamp,
    }
    with netcdf_file(os.fspath(path), "w") as file:
        for name, text in attributes.items():
            if text:
                setattr(file, name, text.encode())
        file.createDimension("point_number", run.scans)
        for name, values in (("raw_data_retention", run.times_s), ("ordinate_values", run.intensity)):
            file.createVariable(name, "d", ("point_number",))[:] = values

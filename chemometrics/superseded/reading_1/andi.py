"""ANDI-MS (ASTM E2077), the netCDF export of nearly every GC-MS data system."""

import io
import re
from datetime import datetime, timedelta, timezone
from typing import Any, BinaryIO

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.superseded.reading_1 import limits
from chemometrics.superseded.reading_1.building import build_run, header_text, point_positions
from chemometrics.superseded.reading_1.rationing import Rationed
from chemometrics.superseded.reading_1.time_units import seconds_per

# ANDI has no field for the detector's ceiling, so runs that Samebatch writes carry it in an attribute of their own.
SATURATION_ATTRIBUTE = "samebatch_saturation_level"
_STAMP = re.compile(r"(\d{14})\s*(?:([+-])(\d{1,2}):?(\d\d))?")


def recognises(head: bytes) -> bool:
    return head[:4] in (b"CDF\x01", b"CDF\x02")


def read(stream: BinaryIO) -> Run:
    # Importing SciPy takes longer than reading most runs, so other formats do not pay for it.
    from scipy.io import netcdf_file

    # SciPy copies each variable, so thousands that all claim the same bytes would multiply the file's size.
    overlap = "The netCDF file is damaged: its variables overlap. Export it again."
    with Rationed(stream, 2 * stream.seek(0, io.SEEK_END), overlap) as buffer:
        try:
            file = netcdf_file(buffer, mmap=False)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                "The netCDF file is truncated or damaged: it holds less than its header declares. Export it again."
            ) from error
        return _read_run(file)


def _read_run(file: Any) -> Run:
    _check_is_run(file)
    variables = file.variables
    warnings: list[str] = []
    limits.check_counts(variables["scan_acquisition_time"].data.size, variables["mass_values"].data.size)
    times = _scaled(variables["scan_acquisition_time"])
    if len(times) > 1 and (times == -9999).all():
        raise InputError("The ANDI file's spectra have no retention times, so they are not a run.")
    times *= seconds_per(_text(variables["scan_acquisition_time"], "units")) or 1.0

    mz, intensity = _scaled(variables["mass_values"]), _scaled(variables["intensity_values"])
    if len(mz) != len(intensity):
        raise InputError("The ANDI file is damaged: it holds unequal numbers of masses and intensities.")
    starts, counts = _scan_extents(variables, len(times), len(mz))
    # Some makers store flags between the scans' points.
    if counts.sum() != len(mz):
        points = point_positions(starts, counts)
        mz, intensity = mz[points], intensity[points]
    mz += _number(variables["mass_values"], "add_offset", 0.0)
    intensity += _intensity_offset(variables, intensity, warnings)

    if "continuum" in _text(file, "experiment_type").lower():
        warnings.append("The spectra are labelled as profile data, not centroids.")
    if "simulat" in _text(file, "source_file_format").lower():
        warnings.append("This run is simulated, not measured.")
    return build_run(
        "ANDI/netCDF",
        times,
        counts,
        mz,
        intensity,
        warnings=warnings,
        sample_name=_text(file, "sample_name") or _text(file, "experiment_title") or _text(file, "sample_id"),
        acquired_at=_timestamp(_text(file, "experiment_date_time_stamp")),
        saturation_level=level if (level := _number(file, SATURATION_ATTRIBUTE, 0.0)) > 0 else None,
    )


def _check_is_run(file: Any) -> None:
    variables = file.variables
    if "mass_values" not in variables:
        if "ordinate_values" in variables:
            detector = _text(file, "detector_name") or "not named"
            raise InputError(
                f"The file is an ANDI chromatogram: one trace (detector: {detector}) and no mass spectra. "
                "Export the run as ANDI-MS, with its spectra."
            )
        if "total_intensity" in variables or "scan_acquisition_time" in variables:
            raise InputError("The ANDI file has scans but no m/z values. Export the run with its mass spectra.")
        raise InputError("The file is netCDF, but not from a mass spectrometer: it has none of ANDI-MS's variables.")
    if "library" in _text(file, "experiment_type").lower():
        raise InputError("The file is an ANDI spectral library, not a run: its spectra were not taken over time.")
    for name in ("intensity_values", "scan_acquisition_time"):
        if name not in variables:
            raise InputError(f"The ANDI file lacks the variable {name}. Export it again.")


def _scan_extents(variables: dict[str, Any], scans: int, points: int) -> tuple[Ints, Ints]:
    """Where each scan's points start, and how many they are."""
    starts, counts = (
        variables[name].data.astype(np.int64).ravel() if name in variables else None
        for name in ("scan_index", "point_count")
    )
    if starts is None:
        if counts is None:
            raise InputError("The ANDI file lacks the variables scan_index and point_count. Export it again.")
        starts = np.cumsum(counts) - counts
    if counts is None:
        counts = np.diff(starts, append=points)
    if not len(starts) == len(counts) == scans:
        raise InputError("The ANDI file is damaged: its scan times and its scan index differ in length.")
    limits.check_counts(scans, int(counts.sum()))
    # The index of an empty scan is often a placeholder such as -1.
    first, end = starts[counts > 0], (starts + counts)[counts > 0]
    if (end > points).any():
        raise InputError("The ANDI file is truncated or damaged: its scans claim more points than it holds.")
    if (counts < 0).any() or (first < 0).any() or (first[1:] < end[:-1]).any():
        raise InputError("The ANDI file is damaged: its scan index is negative or its scans overlap.")
    return starts, counts


def _intensity_offset(variables: dict[str, Any], intensity: Floats, warnings: list[str]) -> float:
    """The declared offset, unless the file's own totals show that its writer did not mean it."""
    offset = _number(variables["intensity_values"], "add_offset", 0.0)
    if offset and "total_intensity" in variables and (totals := _scaled(variables["total_intensity"])).min() >= 0:
        excess = totals.sum() - intensity.sum()
        if abs(excess) < abs(excess - offset * len(intensity)):
            warnings.append(f"The declared intensity offset of {offset:g} was ignored, as the file's own totals do.")
            return 0.0
    return offset


def _scaled(variable: Any) -> Floats:
    # A factor of zero is a placeholder: it would erase the data.
    return variable.data.astype(np.float64).ravel() * (_number(variable, "scale_factor", 1.0) or 1.0)


def _number(owner: Any, name: str, default: float) -> float:
    value = getattr(owner, name, default)
    # Through its shortest decimal form, a single-precision 0.05 becomes 0.05 and not 0.0500000007.
    number = float(header_text(value) if isinstance(value, bytes) else str(np.ravel(value)[0]))
    return default if number == -9999 else number


def _text(owner: Any, name: str) -> str:
    value = getattr(owner, name, b"")
    return header_text(value) if isinstance(value, bytes) else ""


def _timestamp(text: str) -> datetime | None:
    if not (match := _STAMP.match(text)):
        return None
    digits, sign, hours, minutes = match.groups()
    try:
        moment = datetime.strptime(digits, "%Y%m%d%H%M%S")
        if not sign:
            return moment
        offset = timedelta(hours=int(hours), minutes=int(minutes))
        return moment.replace(tzinfo=timezone(offset if sign == "+" else -offset))
    except ValueError:
        return None

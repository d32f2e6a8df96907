"""ANDI-MS (ASTM E2077), the netCDF export of nearly every GC-MS data system. A chromatogram is handed on."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.andi_fields import instrument_of, number_of, scaled, text_of, timestamp
from chemometrics.formats.andi_trace import read_trace
from chemometrics.formats.building import build_run
from chemometrics.formats.rationing import Rationed
from chemometrics.formats.time_units import seconds_per
from chemometrics.run import Run, point_positions

# ANDI has no field for the detector's ceiling, so runs that Samebatch writes carry it in an attribute of their own.
SATURATION_ATTRIBUTE = "samebatch_saturation_level"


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
        is_trace = "ordinate_values" in file.variables and "mass_values" not in file.variables
        return read_trace(file) if is_trace else _read_run(file)


def _read_run(file: Any) -> Run:
    _check_is_run(file)
    variables = file.variables
    warnings: list[str] = []
    limits.check_counts(variables["scan_acquisition_time"].data.size, variables["mass_values"].data.size)
    times = scaled(variables["scan_acquisition_time"])
    if len(times) > 1 and (times == -9999).all():
        raise InputError("The ANDI file's spectra have no retention times, so they are not a run.")
    unit = seconds_per(text_of(variables["scan_acquisition_time"], "units"))
    if unit is None and plausibility.pace_fault(times) and not plausibility.pace_fault(60 * times):
        unit = plausibility.seconds_per_step(times, (1.0, 60.0), "The file names no unit of time", warnings)
    times *= unit or 1.0

    mz, intensity = scaled(variables["mass_values"]), scaled(variables["intensity_values"])
    if len(mz) != len(intensity):
        raise InputError("The ANDI file is damaged: it holds unequal numbers of masses and intensities.")
    starts, counts = _scan_extents(variables, len(times), mz, intensity, warnings)
    # Some makers store flags between the scans' points.
    if counts.sum() != len(mz):
        points = point_positions(starts, counts)
        mz, intensity = mz[points], intensity[points]
    mz += number_of(variables["mass_values"], "add_offset", 0.0)
    intensity += _intensity_offset(variables, intensity, warnings)

    if "continuum" in text_of(file, "experiment_type").lower():
        warnings.append("The spectra are labelled as profile data, not centroids.")
    if "simulat" in text_of(file, "source_file_format").lower():
        warnings.append("This run is simulated, not measured.")
    totals = scaled(variables["total_intensity"]) if "total_intensity" in variables else np.empty(0)
    run = build_run(
        "ANDI/netCDF",
        times,
        counts,
        mz,
        intensity,
        warnings=warnings,
        sample_name=text_of(file, "sample_name") or text_of(file, "experiment_title") or text_of(file, "sample_id"),
        acquired_at=timestamp(text_of(file, "experiment_date_time_stamp")),
        saturation_level=level if (level := number_of(file, SATURATION_ATTRIBUTE, 0.0)) > 0 else None,
        totals=totals if len(totals) == len(times) else None,
    )
    return replace(run, instrument=instrument_of(file))


def _check_is_run(file: Any) -> None:
    variables = file.variables
    if "mass_values" not in variables:
        if "total_intensity" in variables or "scan_acquisition_time" in variables:
            raise InputError("The ANDI file has scans but no m/z values. Export the run with its mass spectra.")
        raise InputError("The file is netCDF, but not from a mass spectrometer: it has none of ANDI-MS's variables.")
    if "library" in text_of(file, "experiment_type").lower():
        raise InputError("The file is an ANDI spectral library, not a run: its spectra were not taken over time.")
    for name in ("intensity_values", "scan_acquisition_time"):
        if name not in variables:
            raise InputError(f"The ANDI file lacks the variable {name}. Export it again.")


def _scan_extents(
    variables: dict[str, Any], scans: int, mz: Floats, intensity: Floats, warnings: list[str]
) -> tuple[Ints, Ints]:
    """Where each scan's points start, and how many they are."""
    points = len(mz)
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
    if _counts_are_stale(variables, starts, counts, mz, intensity):
        warnings.append(
            "The file's point counts are stale. Its scans were read by their index, which the data bear out."
        )
        counts = np.diff(starts, append=points)
    limits.check_counts(scans, int(counts.sum()))
    # The index of an empty scan is often a placeholder such as -1.
    first, end = starts[counts > 0], (starts + counts)[counts > 0]
    if (end > points).any():
        raise InputError("The ANDI file is truncated or damaged: its scans claim more points than it holds.")
    if (counts < 0).any() or (first < 0).any() or (first[1:] < end[:-1]).any():
        raise InputError("The ANDI file is damaged: its scan index is negative or its scans overlap.")
    rest = slice(int(end.max(initial=0)), None)
    if (
        np.count_nonzero((mz[rest] > 0) & (mz[rest] < limits.MAX_MZ) & (intensity[rest] > 0))
        > 3 * counts.max(initial=0) + 10
    ):
        raise InputError("The ANDI file is damaged: it holds the points of more scans than it lists. Export it again.")
    return starts, counts


def _counts_are_stale(variables: dict[str, Any], starts: Ints, counts: Ints, mz: Floats, intensity: Floats) -> bool:
    """Programs that drop or add points may leave the old counts. Fewer points than the index allows may be flags."""
    spans = np.diff(starts, append=len(mz))
    if not len(starts) or np.array_equal(spans, counts) or starts[0] != 0 or (spans < 0).any():
        return False
    if "total_intensity" in variables and len(totals := scaled(variables["total_intensity"])) == len(starts):
        summed = np.append(0, np.cumsum(intensity))
        by_index, by_count = (
            np.isclose(summed[(starts + sizes).clip(0, len(mz))] - summed[starts], totals, rtol=1e-3, atol=0.5)
            for sizes in (spans, counts)
        )
        if by_index.all():
            return not by_count.all() or bool((counts > spans).any())
    # Where the totals do not decide, the masses do: they rise within each scan, which flags would not.
    rising = np.diff(mz) > 0
    rising[starts[(starts > 0) & (starts < len(mz))] - 1] = True
    flagged = "flag_count" in variables and variables["flag_count"].data.any()
    return bool(rising.all() and not flagged and (spans != counts)[:-1].any() and (mz > 0).all())


def _intensity_offset(variables: dict[str, Any], intensity: Floats, warnings: list[str]) -> float:
    """The declared offset, unless the file's own totals show that its writer did not mean it."""
    offset = number_of(variables["intensity_values"], "add_offset", 0.0)
    if offset and "total_intensity" in variables and (totals := scaled(variables["total_intensity"])).min() >= 0:
        excess = totals.sum() - intensity.sum()
        if abs(excess) < abs(excess - offset * len(intensity)):
            warnings.append(f"The declared intensity offset of {offset:g} was ignored, as the file's own totals do.")
            return 0.0
    return offset

"""ANDI chromatography (ASTM E1947): one detector's trace, such as an FID's. The vendor's peak table is not used."""

from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.formats import limits
from chemometrics.formats.andi_fields import scaled, text_of, timestamp
from chemometrics.formats.time_units import seconds_per
from chemometrics.formats.traces import build_trace
from chemometrics.run import Run

_SLOWEST_SAMPLING_S = 2.5


def read_trace(file: Any) -> Run:
    limits.check_counts(file.variables["ordinate_values"].data.size, 0)
    signal, warnings = scaled(file.variables["ordinate_values"]), list[str]()
    if "simulat" in text_of(file, "source_file_reference").lower():
        warnings.append("This run is simulated, not measured.")
    return build_trace(
        "ANDI chromatogram",
        _times_s(file, len(signal), warnings),
        signal,
        warnings=warnings,
        sample_name=text_of(file, "sample_name") or text_of(file, "sample_id") or text_of(file, "experiment_title"),
        acquired_at=timestamp(text_of(file, "injection_date_time_stamp")),
    )


def _times_s(file: Any, points: int, warnings: list[str]) -> Floats:
    step, length = _value(file, "actual_sampling_interval"), _value(file, "actual_run_time_length")
    listed = scaled(file.variables["raw_data_retention"]) if "raw_data_retention" in file.variables else np.empty(0)
    if len(listed) == points and (np.diff(listed) > 0).all():
        times = listed
    elif step > 0:
        times = _value(file, "actual_delay_time") + step * np.arange(points, dtype=np.float64)
        if points * step < 0.5 * length < 20 * points * step:
            warnings.append(f"The trace covers only {points * step / length:.0%} of the run's stated length.")
    else:
        raise InputError("The ANDI chromatogram does not say when its points were taken. Export it again.")
    unit = seconds_per(text_of(file, "retention_unit").lower().removeprefix("time in ")) or 1.0
    # Some data systems state the unit of their peak table, and keep the standard's seconds for the trace.
    if unit > 1 and points > 1 and unit * np.median(np.diff(times)) > _SLOWEST_SAMPLING_S:
        warnings.append("The file speaks of minutes, but only seconds give a possible rate of sampling, and were used.")
        unit = 1.0
    return times * unit


def _value(file: Any, name: str) -> float:
    """Through its shortest decimal form, as a single-precision 0.1 would otherwise drift over a long run."""
    values = np.ravel(file.variables[name].data) if name in file.variables else np.empty(0)
    value = float(str(values[0])) if len(values) else 0.0
    return 0.0 if value == -9999 else value

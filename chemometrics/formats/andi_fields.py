"""The attributes and variables of a netCDF file, as both kinds of ANDI write them."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.formats.building import header_text, one_line

_STAMP = re.compile(r"(\d{14})\s*(?:([+-])(\d{1,2}):?(\d\d))?")


def scaled(variable: Any) -> Floats:
    # A factor of zero is a placeholder: it would erase the data.
    return variable.data.astype(np.float64).ravel() * (number_of(variable, "scale_factor", 1.0) or 1.0)


def number_of(owner: Any, name: str, default: float) -> float:
    value = getattr(owner, name, default)
    # Through its shortest decimal form, a single-precision 0.05 becomes 0.05 and not 0.0500000007.
    number = float(header_text(value) if isinstance(value, bytes) else str(np.ravel(value)[0]))
    return default if number == -9999 else number


def text_of(owner: Any, name: str) -> str:
    value = getattr(owner, name, b"")
    return header_text(value) if isinstance(value, bytes) else ""


def instrument_of(file: Any) -> str:
    """Its name, id and serial number. Many exporters write only what kind of thing it is, which names none."""
    variables = (file.variables.get(f"instrument_{part}") for part in ("name", "id", "serial_no"))
    rows = (np.atleast_2d(one.data) for one in variables if one is not None and one.data.dtype.kind == "S")
    said = (one_line(header_text(row[0, :100].tobytes())) for row in rows if row.size)
    return " ".join(text for text in said if text and text.lower() not in ("gas chromatograph", "mass spectrometer"))


def timestamp(text: str) -> datetime | None:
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

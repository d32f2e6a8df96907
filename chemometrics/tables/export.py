"""CSV that is safe to open in a spreadsheet."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from numbers import Integral, Real

from chemometrics.tables.escaping import escape

# Every separator that a reader may guess, not only the one in use.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def csv_lines(header: Iterable[object], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """One line at a time, to be encoded as UTF-8. The first starts with the byte-order mark that Excel needs.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read_table` takes off again.
    Numbers keep every digit, dates are ISO, and None and NaN are empty.
    """
    yield "\ufeff" + _line(header)
    yield from map(_line, rows)


def _line(values: Iterable[object]) -> str:
    return ",".join(map(_field, values)) + "\r\n"


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real | Decimal):
        if math.isnan(value):
            return ""
        if math.isfinite(value):
            return format(value, "f") if isinstance(value, Decimal) else repr(float(value))
    if isinstance(value, dt.date):
        return value.isoformat()
    text = escape(str(value).replace("\0", "\ufffd"))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

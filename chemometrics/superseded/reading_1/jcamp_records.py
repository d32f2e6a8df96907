"""The syntax of JCAMP-DX: labelled records, the columns of an NTUPLES header, and tables of points."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.superseded.reading_1.building import one_line

Labels = dict[str, str]

_COMMENT = re.compile(r"\$\$[^\n]*")
_RECORD_START = re.compile(r"\n[^\S\n]*##")
_IGNORED_IN_LABELS = str.maketrans("", "", " \t-/_.$")
_SEPARATORS = str.maketrans(",;()", "    ")
_FORM = re.compile(r"\s*\((?=[A-Za-z])[^\n]*\)[ \t,A-Za-z]*")


@dataclass(frozen=True)
class Variable:
    """One column of an NTUPLES header."""

    symbol: str
    unit: str
    factor: float
    last: float | None
    size: float | None


def records(text: str) -> Iterator[tuple[str, str]]:
    """Each `##LABEL=value`, without comments, the label in capitals and without separators."""
    text = _COMMENT.sub("", text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0"))
    for record in _RECORD_START.split("\n" + text)[1:]:
        label, _, value = record.partition("=")
        if label := label.translate(_IGNORED_IN_LABELS).strip().upper():
            yield label, value.strip()


def to_number(text: str) -> float | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def variables(header: Labels) -> tuple[Variable, Variable, Variable]:
    """What the header declares of m/z, intensity and time, in that order."""
    symbols = [symbol.strip().upper() for symbol in header.get("SYMBOL", "X,Y,T").split(",")]
    names = header.get("VARNAME", "").upper().split(",")
    named_time = next((symbol for symbol, name in zip(symbols, names, strict=False) if "TIME" in name), "T")

    def variable(symbol: str) -> Variable:
        def declared(label: str) -> str:
            return dict(zip(symbols, header.get(label, "").split(","), strict=False)).get(symbol, "").strip()

        factor = declared("FACTOR") or header.get(f"{symbol}FACTOR") or "1"
        if (number := to_number(factor)) is None or number <= 0:
            raise InputError(f"The JCAMP-DX file has the factor {one_line(factor, 30)!r}, which is not above zero.")
        unit = declared("UNITS") or header.get(f"{symbol}UNITS", "")
        return Variable(symbol, unit, number, to_number(declared("LAST")), to_number(declared("VARDIM")))

    return variable("X"), variable("Y"), variable(named_time)


def pairs(table: str, declared: float | None, decimal_comma: bool) -> tuple[Floats, Floats]:
    """The m/z values and intensities of a table. An error's message continues a sentence about the scan."""
    if form := _FORM.match(table):
        layout = re.sub(r"\s", "", form[0]).upper()
        if not re.match(r"\(X[YI](\.\.X[YI])?\)", layout):
            raise InputError(f"has its points in the form {one_line(layout, 30)}, where (XY..XY) is needed")
        table = table[form.end() :]
    # "52,5 100" is one point only where the scan's time has a decimal comma too; "52,5;53,7" is still two.
    if decimal_comma and "." not in table and re.search(r"\d,\d+[,;]?[ \t]+\d|\d,\d+;\d", table):
        joined = re.sub(r"(?<=\d),(?=\d)", ".", table).translate(_SEPARATORS).split()
        if declared is None:
            raise InputError("has commas that may be decimal marks or separators, and no ##NPOINTS to tell which")
        words = joined if len(joined) == 2 * declared else table.translate(_SEPARATORS).split()
    else:
        words = table.translate(_SEPARATORS).split()
    try:
        numbers = np.array(words, dtype=np.float64)
    except ValueError:
        word = next((word for word in words if to_number(word) is None), "")
        raise InputError(f"holds {one_line(word, 30)!r} where a number should be") from None
    if declared is not None and len(numbers) != 2 * declared:
        raise InputError(f"declares {declared:,.0f} points but holds {len(numbers) / 2:g}")
    if len(numbers) % 2:
        raise InputError("has an m/z value without an intensity")
    return numbers[0::2], numbers[1::2]

"""Text tables: finds the separator and splits the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from chemometrics.tables import limits
from chemometrics.tables.escaping import clean_row
from chemometrics.tables.header import find_header
from chemometrics.tables.problems import refusal

# Commas also occur in numbers and in names, so on equal evidence the others win.
_SEPARATORS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_CHARACTERS = 2**17


def split_text(text: str, expected: Collection[str]) -> tuple[list[list[str]], str]:
    """Every row, the empty ones too, and the separator."""
    text = text.rstrip("\x1a")
    if declared := _DECLARATION.match(text):
        # Excel hides this line, so it has no row number.
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS], expected)
    lines = max(text.count("\n"), text.count("\r"))
    limits.check_shape(lines, 1)
    if text.count(separator) > limits.MAX_CELLS:
        limits.check_shape(lines, text.count(separator) // max(lines, 1) + 1)
    rows: list[list[str]] = []
    try:
        _split(text, separator, rows, strict=True)
    except csv.Error:
        # Text after a closing quote is harmless. A quote that swallows the next lines is not.
        rows = []
        try:
            _split(text + "\n", separator, rows, strict=False)
        except csv.Error:
            raise refusal(
                "A quotation mark opens a cell and is not closed, or a cell is longer than "
                f"{csv.field_size_limit():,} characters.",
                len(rows) + 1,
            ) from None
    return rows, separator


def _split(text: str, separator: str, rows: list[list[str]], *, strict: bool) -> None:
    for cells in csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict):
        if len(cells) > limits.MAX_COLUMNS:
            # Excel can pad each row with separators out to its last column.
            if any(cells[limits.MAX_COLUMNS :]):
                limits.check_shape(1, len(cells))
            del cells[limits.MAX_COLUMNS :]
        if not strict and any("\n" in cell or "\r" in cell for cell in cells):
            raise csv.Error("unclosed quotation mark")
        rows.append(clean_row(cells))


def _find_separator(sample: str, expected: Collection[str]) -> str:
    lines = [line for line in re.split(r"[\r\n]+", _QUOTED.sub("q", sample)) if line.strip()][:200]
    names, regular = {}, {}
    for separator in _SEPARATORS:
        widths = Counter(width for line in lines if (width := line.strip(" " + separator).count(separator)))
        padded = Counter(line.count(separator) for line in lines if separator in line.strip(" \t") or separator == "\t")
        del padded[0]
        regular[separator] = max([0, *widths.values(), *padded.values()]) if widths else 0
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        rows = (row for cells in islice(reader, 10_000) if any(row := clean_row(cells)))
        names[separator] = find_header(rows, expected)[1] if expected else 0
    candidates = [separator for separator in _SEPARATORS if names[separator] == max(names.values())]
    best = max(regular[separator] for separator in candidates)
    if best == 0:
        return "," if "," in candidates else candidates[0]
    return next(separator for separator in candidates if regular[separator] >= 0.8 * best)

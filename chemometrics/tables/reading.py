"""From a file's bytes to a `Table`."""

import codecs
import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from chemometrics.errors import InputError
from chemometrics.formats.text import decode, marked_encoding
from chemometrics.tables import limits
from chemometrics.tables.delimited import split_text
from chemometrics.tables.header import find_header
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import Problems, listed, quoted, refusal
from chemometrics.tables.table import Table, Value, as_text
from chemometrics.tables.units import units_in
from chemometrics.tables.workbooks import is_workbook, split_workbook

_NumberedRows = list[tuple[int, Sequence[Value]]]
# Programs written in C leave the rest of an earlier, longer name behind the NUL that ends one.
_AFTER_NUL = re.compile(rb'(?<=[A-Za-z)])\0[^\t,;|"\r\n]{0,200}(?=[\t,;|"\r\n])')
_NOT_IN_TEXT = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAVE_AGAIN = "Save the table as CSV or .xlsx."


def read_table(
    data: bytes, *, expected: Collection[str] = (), legacy_encoding: str = "cp1252", units: bool = False
) -> Table:
    """Read CSV, TSV, .xlsx, .xls or .ods, recognised by content. Raises `TableError` and nothing else.

    `expected` names columns that the header is likely to hold. They help to find the separator, the sheet and the
    header below a title; they are not required. Text with no byte-order mark that is not UTF-8 is decoded with
    `legacy_encoding`. With `units`, a row of units under the header goes to the table's `units`.
    """
    sheet, separator, warnings = read_rows(data, expected, legacy_encoding)
    return assemble(sheet, expected, separator, warnings, units)


def read_rows(
    data: bytes, expected: Collection[str], legacy_encoding: str
) -> tuple[Sequence[Sequence[Value]], str | None, list[str]]:
    """Every row, the separator if the file is text, and warnings."""
    if len(data) > limits.MAX_BYTES:
        raise refusal(f"The file is larger than the limit of {limits.MAX_BYTES // 2**20} MiB. Split it.")
    if is_workbook(data):
        sheet, warnings = split_workbook(data, expected)
        return sheet, None, warnings
    given = data
    if b"\0" in data and not marked_encoding(data) and not _NOT_IN_TEXT.search(data[:65536]):
        data = _AFTER_NUL.sub(b"", data)
    text = _decode(data, legacy_encoding)
    warnings = _check_code_page(data, text, legacy_encoding)
    if data is not given:
        warnings.append("Names that hold a NUL character were read up to it.")
    rows, separator = split_text(text, expected)
    return rows, separator, warnings


def _decode(data: bytes, legacy_encoding: str) -> str:
    if data.startswith(b"%PDF") or (not marked_encoding(data) and b"\0" in data):
        raise refusal(f"The file is neither text nor a spreadsheet. {_SAVE_AGAIN}")
    try:
        text = decode(data, legacy_encoding)
    except InputError as error:
        raise refusal(f"{error} Save the table as CSV in UTF-8.") from None
    if "\0" in text:
        raise refusal(f"The file is neither text nor a spreadsheet. {_SAVE_AGAIN}")
    if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table", "{\\rtf")):
        raise refusal(f"The file is a web page, XML or a document, whatever its name says. {_SAVE_AGAIN}")
    return text


def _check_code_page(data: bytes, text: str, legacy_encoding: str) -> list[str]:
    """Windows-1252 decodes nearly any bytes, so text that was never in it has to be noticed by its look."""
    if marked_encoding(data) or data.isascii() or text.encode() == data:
        return []
    if codecs.lookup(legacy_encoding).name == "cp1252":
        foreign = re.search(r"[^\x00-\x7f\xa0]{4}", text)
        utf8 = re.search(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]|\xe2\x80[\x80-\xbf]|\xce[\xb1-\xbf]", data)
        if match := foreign or utf8:
            raise refusal(
                f"The text near {quoted(text[max(match.start() - 10, 0) : match.end() + 10])} is not Windows-1252, "
                "and the file is not wholly UTF-8. Save it as CSV in UTF-8, or set the laboratory's code page."
            )
    return [f"The file is not UTF-8 and was read as {legacy_encoding}. Check names with accents."]


def assemble(
    sheet: Sequence[Sequence[Value]], expected: Collection[str], separator: str | None, warnings: list[str], units: bool
) -> Table:
    rows: _NumberedRows = [(number, row) for number, row in enumerate(sheet, 1) if row.count("") < len(row)]
    if not rows:
        raise refusal("The file is empty.")
    at, _ = find_header((row for _, row in rows), expected)
    if at:
        warnings.append(f"Rows above the header were left out: {listed([number for number, _ in rows[:at]])}.")
    (header_row, header), body = rows[at], rows[at + 1 :]
    headings = [" ".join(as_text(value).split()) for value in header]
    limits.check_shape(len(body), max(len(row) for _, row in rows))

    stated = units_in(body[0][1], [row for _, row in body[1:51]]) if units and body else None
    if stated is not None:
        warnings.append(f"Row {body.pop(0)[0]} was read as the units of its columns.")

    problems = Problems()
    seen: dict[str, str] = {}
    for heading in filter(None, headings):
        if (key := name_key(heading)) in seen:
            problems.add(header_row, heading, f"The header already has {quoted(seen[key])}. Rename or remove one.")
        seen.setdefault(key, heading)
    if separator is not None:
        _check_widths(body, headings, separator, problems, warnings)
    problems.raise_if_any()

    columns: dict[str, Sequence[Value]] = dict.fromkeys(filter(None, headings), ("",) * len(body))
    unnamed = []
    for index, values in enumerate(zip_longest(*(row for _, row in body), fillvalue="")):
        if index < len(headings) and headings[index]:
            columns[headings[index]] = values
        elif values.count("") < len(values):
            unnamed.append(index + 1)
    if unnamed:
        warnings.append(f"Columns without a heading were left out, counted from the left: {listed(unnamed)}.")
    return Table(
        columns,
        header_row=header_row,
        row_numbers=[number for number, _ in body],
        comma_separated=separator == ",",
        warnings=warnings,
        units={headings[place]: unit for place, unit in (stated or {}).items() if place < len(headings)},
    )


def _check_widths(
    body: _NumberedRows, headings: list[str], separator: str, problems: Problems, warnings: list[str]
) -> None:
    """In text, a separator too many or too few moves values into their neighbours' columns."""
    named = max((index + 1 for index, heading in enumerate(headings) if heading), default=0)
    # Where every row has the header's length, trailing cells are a column without a heading and nothing has moved.
    if all(len(row) == len(headings) for _, row in body):
        return
    usual = len(headings) if any(len(row) == len(headings) for _, row in body) else None
    short, long = [], []
    for number, row in body:
        if len(row) < named:
            short.append(number)
        elif any(row[named:]):
            hint = "a decimal comma or a comma in a name" if separator == "," else "a separator within a value"
            message = f"The row has more cells than the header's {named}. Put quotation marks around {hint}."
            problems.add(number, None, message)
        elif usual is not None and len(row) > usual:
            long.append(number)
    if short:
        warnings.append(f"Rows shorter than the header were read as ending in blank cells: {listed(short)}.")
    if long:
        warnings.append(f"Rows with more separators than the header, whose values may have moved: {listed(long)}.")

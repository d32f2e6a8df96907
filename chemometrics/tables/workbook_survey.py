"""A look inside .xlsx and .ods files before calamine opens them.

Calamine allocates the whole rectangle that a sheet's cells span, so the span is checked first, for a refusal that names
the limit. It also returns failed formulas as empty cells, which would pass for "not measured".
"""

import re
import zipfile
from collections.abc import Iterator
from typing import IO

from chemometrics.errors import InputError
from chemometrics.formats.limits import check_unpacked_size
from chemometrics.formats.xml_runs import Element, stream_elements
from chemometrics.tables import limits
from chemometrics.tables.problems import refusal

Faults = dict[tuple[int, int], str]

_NO_RESULT = "#formula without a result"
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]+)["'](?![^<>]*/>)""")
_MAY_BE_FAULT = re.compile(rb"""t=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]*/>)\s*(?!\s|<(?:\w+:)?v>[^<])""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey(archive: zipfile.ZipFile, packed_size: int) -> dict[str, Faults]:
    """Refuse what is past the limits. For each sheet, give the text of failed formulas by (row, column) from 0."""
    try:
        check_unpacked_size(sum(entry.file_size for entry in archive.infolist()), packed_size)
    except InputError as error:
        raise refusal(str(error)) from None
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" in names:
        return {sheet: _survey_xlsx(archive, names[part]) for sheet, part in _xlsx_parts(archive, names)}
    if "content.xml" in names:
        with archive.open(names["content.xml"]) as content:
            return _survey_ods(content)
    raise refusal("The file is a zip but no .xlsx or .ods spreadsheet. Give the table itself, as .xlsx or CSV.")


def _elements(stream: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    try:
        yield from stream_elements(stream, "spreadsheet", *names)
    except InputError as error:
        raise refusal(str(error)) from None


def _xlsx_parts(archive: zipfile.ZipFile, names: dict[str, str]) -> list[tuple[str, str]]:
    with archive.open(names["xl/_rels/workbook.xml.rels"]) as stream:
        targets = {link.get("Id"): link.get("Target").lower() for _, link in _elements(stream, "Relationship")}
    with archive.open(names["xl/workbook.xml"]) as stream:
        sheets = [
            (sheet.get("name"), targets[value].lstrip("/"))
            for _, sheet in _elements(stream, "sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value
        ]
    return [(name, part if part in names else f"xl/{part}") for name, part in sheets]


def _survey_xlsx(archive: zipfile.ZipFile, part: str) -> Faults:
    # Patterns over the bytes are several times faster than parsing, which few sheets need.
    rows = columns = 0
    suspect = False
    with archive.open(part) as stream:
        tail = b""
        while chunk := stream.read(2**22):
            text, tail = tail + chunk, chunk[-500:]
            whole = text[: max(text.rfind(b"<"), 0)]
            if references := _REFERENCE.findall(whole):
                letters, numbers = zip(*references, strict=True)
                columns = max(columns, *(_column_number(name.decode()) for name in set(letters)))
                rows = max(rows, *map(int, set(numbers)))
            limits.check_shape(rows, columns)
            suspect = suspect or _MAY_BE_FAULT.search(whole) is not None
    faults: Faults = {}
    if suspect:
        with archive.open(part) as stream:
            for name, cell in _elements(stream, "c", "row"):
                if name == "c" and (place := re.fullmatch(r"([A-Za-z]+)([0-9]+)", cell.get("r", ""))):
                    result, kind = cell.findtext("{*}v"), cell.get("t")
                    if kind == "e" or (not result and kind != "str" and cell.find("{*}f") is not None):
                        faults[int(place[2]) - 1, _column_number(place[1]) - 1] = result or _NO_RESULT
    return faults


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _survey_ods(content: IO[bytes]) -> dict[str, Faults]:
    sheets: dict[str, Faults] = {}
    faults: Faults = {}
    row = widest = 0
    for name, element in _elements(content, "table-row", "table"):
        if name == "table":
            sheets[element.get(f"{_TABLE}name")] = faults
            faults, row, widest = {}, 0, 0
            continue
        repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
        column = 0
        for cell in element:
            span = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                widest = max(widest, column + span)
                limits.check_shape(row + repeats, widest)
                if cell.get(_CALC_TYPE) == "error":
                    text = "".join(cell.itertext()).strip() or _NO_RESULT
                    faults.update({(row + i, column + j): text for i in range(repeats) for j in range(span)})
            column += span
        row += repeats
    return sheets

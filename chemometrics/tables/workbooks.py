"""Spreadsheets (.xlsx, .xls, .ods), through calamine."""

import datetime as dt
import io
import zipfile
from collections.abc import Collection
from functools import partial
from importlib import import_module
from typing import Any

from chemometrics.tables import limits
from chemometrics.tables.confinement import Exhausted, Failed, confined
from chemometrics.tables.escaping import clean
from chemometrics.tables.header import find_header
from chemometrics.tables.problems import listed, quoted, refusal
from chemometrics.tables.table import Value
from chemometrics.tables.workbook_survey import survey

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def split_workbook(data: bytes, expected: Collection[str]) -> tuple[list[list[Value]], list[str]]:
    """Every row of the sheet that holds the table, the empty ones too, and warnings."""
    # Imported here, once, and not by each forked process.
    for module in ("lxml.etree", "python_calamine"):
        import_module(module)
    memory_bytes, cpu_s = limits.workbook_allowance(len(data))
    try:
        sheets = confined(partial(_read_sheets, data), memory_bytes=memory_bytes, cpu_s=cpu_s)
    except Exhausted:
        raise refusal(
            f"Opening the spreadsheet takes more than the limit for its size, {memory_bytes // 2**20:,} MiB of memory "
            f"or {cpu_s} s. It may be damaged. Save the table as CSV."
        ) from None
    except Failed as error:
        raise refusal(
            "The file cannot be opened as a spreadsheet: it is damaged, protected by a password, or something else. "
            "Save it again as .xlsx or CSV."
        ) from error
    matches = {
        name: find_header((row for row in rows if row.count("") < len(row)), expected)[1]
        for name, rows in sheets.items()
    }
    if not sheets:
        return [], []
    best = [name for name in sheets if matches[name] == max(matches.values())]
    if len(best) > 1 and matches[best[0]]:
        raise refusal(f"The sheets {listed(best)} could each be the table. Save the one to read as a file of its own.")
    others = [name for name in sheets if name != best[0]]
    warnings = [f"Only the sheet {quoted(best[0])} was read, not {listed(others)}."] if others else []
    return sheets[best[0]], warnings


def _read_sheets(data: bytes) -> dict[str, list[list[Value]]]:
    """The visible sheets that are not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    faults = survey(zipfile.ZipFile(io.BytesIO(data)), len(data)) if data.startswith(_ZIP) else {}
    sheets = {}
    cells = 0
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for about in workbook.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.end is None:
                continue
            limits.check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells > limits.MAX_CELLS:
                raise refusal(f"The sheets together span more cells than the limit of {limits.MAX_CELLS:,}.")
            rows = [[_value(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
            for (row, column), fault in faults.get(about.name, {}).items():
                if row < len(rows):
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = rows[row][column] or fault
            _fill_merged(rows, sheet.merged_cell_ranges or [])
            if any(row.count("") < len(row) for row in rows):
                sheets[about.name] = rows
    return sheets


def _value(cell: Any) -> Value:
    if isinstance(cell, str):
        return clean(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return float(cell)
    return cell if isinstance(cell, dt.date) else str(cell)


def _fill_merged(rows: list[list[Value]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A label merged down several rows belongs to each. A number is not copied: it was measured once."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]) and not isinstance(rows[top][left], float):
            for row in rows[top + 1 : bottom + 1]:
                if row.count("") < len(row) and row[left] == "":
                    row[left] = rows[top][left]

"""Alkane tables: the times of the n-alkanes that give retention indices."""

import re

from chemometrics.components.retention import Ladder
from chemometrics.tables import Cell, read_table
from chemometrics.tables.layout import Synonyms, all_headings, match_columns, require_rows
from chemometrics.tables.problems import Problems, quoted
from chemometrics.tables.times import find_time_column, time_s

_KNOWN: Synonyms = {
    "carbons": ("carbon", "carbon number", "alkane"),
    "rt_s": ("rt sec", "rt seconds", "retention time s"),
    "rt_min": ("rt minutes", "retention time min"),
}
_MOST_CARBONS = 120


def read_ladder(data: bytes, *, legacy_encoding: str = "cp1252") -> Ladder:
    """A table of `carbons` (12 or C12) and `rt_s` or `rt_min`, in any order of rows."""
    table = read_table(data, expected=all_headings(_KNOWN), legacy_encoding=legacy_encoding, units=True)
    problems = Problems()
    columns = match_columns(table, _KNOWN, ("carbons",), problems)
    find_time_column(table, columns, problems)
    if len(columns.keys() & {"rt_s", "rt_min"}) != 1:
        problems.add(table.header_row, None, 'The table needs one column of times, named "rt_s" or "rt_min".')
    require_rows(table, problems)
    problems.raise_if_any()
    times, unit = (columns["rt_s"], 1) if "rt_s" in columns else (columns["rt_min"], 60)
    table.set_number_columns([times])
    rungs = []
    for row in table:
        with problems.collecting():
            rt_s = time_s(row[times], unit)
            rungs.append((_carbons(row[columns["carbons"]]), rt_s))
    problems.raise_if_any()
    carbons, times_s = zip(*sorted(rungs), strict=True)
    return Ladder(carbons, times_s)


def _carbons(cell: Cell) -> int:
    found = re.fullmatch(r"(?:n-?)?c?\s?([0-9]{1,3})(?:[.,]0+)?", cell.text, re.IGNORECASE)
    if not found or not 1 <= int(found[1]) <= _MOST_CARBONS:
        raise cell.error(f"{quoted(cell.text)} is no carbon number. Write it as 12 or C12.")
    return int(found[1])

"""A column of areas, in which "not detected" (0) is kept apart from "not measured" (NaN)."""

import math
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.tables.numbers import is_number
from chemometrics.tables.problems import Problems, listed, quoted
from chemometrics.tables.table import Cell, Row, Table, as_text
from chemometrics.tables.units import same_unit, split_unit

_NOT_DETECTED = {"nd", "notdetected", "nondetect", "undetected", "bdl", "blod", "belowlod", "absent"}
_NOT_MEASURED = {"", "nm", "na", "nan", "#na", "null", "notmeasured", "notanalysed", "notanalyzed", "undetermined"}
_LIMITS = {"lod", "loq", "lloq", "dl", "mdl", "rl"}
DASHES = {"-", "--", "–", "—"}
_LETTER = re.compile(r"[^0-9.,eE+-]")
_IGNORED_IN_MARKS = re.compile(r"[\s./_]+|(?<=[a-z])-(?=[a-z])")
# A failed formula, a bound or a number with its unit: a measurement gone wrong, not a label.
_FAULTY_MEASUREMENT = re.compile(r"[#<>~].*|[0-9][0-9.,]*(?:\s\S+|[%*]|[nµμm]?g\S*)|-?inf|trace|tr")


def meaning_of_mark(text: str) -> float | None:
    """0 for a way to write "not detected", NaN for "not measured", None for anything else."""
    lower = text[:80].lower()
    key = _IGNORED_IN_MARKS.sub("", lower)
    if key in _NOT_MEASURED:
        return math.nan
    if key in _NOT_DETECTED:
        return 0.0
    if lower.startswith(("<", "≤")) and (key[1:] in _LIMITS or is_number(lower[1:].strip())):
        return 0.0
    return None


def holds_labels(table: Table, column: str) -> bool:
    """Whether nine in ten of a column's first filled cells are plain words, which no compound's column holds."""
    filled = list(islice(filter(None, map(as_text, table._values[column])), 2000))
    measured = 0
    for text in filled:
        mark = meaning_of_mark(text)
        if mark == 0 or is_number(split_unit(text)[0]) or _FAULTY_MEASUREMENT.fullmatch(text[:80].lower()):
            measured += 1
            if 10 * measured > len(filled):
                return False
    return any(meaning_of_mark(text) is None and text not in DASHES for text in filled)


def unit_of(table: Table, column: str, problems: Problems) -> str:
    """The one unit that the column states, under its heading or in its cells; "" if it states none."""
    units = [table.units[column]] if column in table.units else []
    texts = [text for text in table._values[column] if isinstance(text, str)]
    for text in sorted(set(texts)) if _LETTER.search("".join(texts)) else ():
        if (unit := split_unit(text)[1]) and not any(same_unit(unit, other) for other in units):
            units.append(unit)
    if len(units) > 1:
        problems.add(table.header_row, column, f"This column mixes the units {listed(sorted(units))}. Use one.")
    return units[0] if units else ""


def read_areas(table: Table, column: str, problems: Problems) -> Floats:
    areas = np.array(table._plain_numbers(column), dtype=np.float64)
    texts: Sequence[object] = table._values[column]
    known: dict[object, float] = {}
    for index in np.flatnonzero(~(np.isfinite(areas) & (areas >= 0))).tolist():
        if (area := known.get(texts[index])) is None:
            area = math.nan
            with problems.collecting():
                area = known[texts[index]] = _area(Row(table, index)[column].without_unit())
        areas[index] = area
    return areas + 0.0  # Turns -0.0 into 0.0.


def read_limits(table: Table, column: str, areas: Floats, problems: Problems) -> Floats:
    """The 0.5 of each `<0.5`, and NaN for every other cell."""
    limits = np.full(len(areas), np.nan)
    texts: Sequence[object] = table._values[column]
    known: dict[str, float] = {}
    for index in np.flatnonzero(areas == 0).tolist():
        text = texts[index]
        if (
            isinstance(text, str)
            and text.startswith(("<", "≤"))
            and is_number(number := split_unit(text)[0][1:].strip())
        ):
            if text not in known:
                with problems.collecting():
                    known[text] = Row(table, index)[column].with_text(number).number()
            limits[index] = known.get(text, math.nan)
    return np.where(limits > 0, limits, np.nan)


def _area(cell: Cell) -> float:
    if (meaning := meaning_of_mark(cell.text)) is not None:
        return meaning
    if cell.text in DASHES:
        raise cell.error("A dash may mean not detected or not measured. Write ND or NM.")
    if not is_number(cell.text) and isinstance(cell._value, str):
        raise cell.error(f"{quoted(cell.text)} is not a number, ND (not detected) or NM (not measured).")
    if (area := cell.number()) < 0:
        raise cell.error(f"{quoted(cell.text)} is negative, and an area cannot be.")
    return area

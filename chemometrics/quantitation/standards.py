"""Standards tables: which runs are calibrants or check standards, and what they hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from chemometrics.quantitation import units
from chemometrics.quantitation.injections import Role
from chemometrics.tables.layout import Synonyms, all_headings, check_spelling, match_columns, require_rows
from chemometrics.tables.names import heading_key, name_key
from chemometrics.tables.problems import Problems, listed, quoted, refusal
from chemometrics.tables.reading import read_table
from chemometrics.tables.table import Row

MOST_ROWS = 5000
SMALLEST, LARGEST = 1e-12, 1e12
_KNOWN: Synonyms = {
    "run": ("file", "file name", "data file"),
    "compound": ("name", "compound name", "analyte"),
    "concentration": ("conc", "nominal", "nominal concentration"),
    "unit": ("units",),
    "role": ("type",),
}
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("calibrant", "calibrator", "calibration", "calibrationstandard", "cal", "standard"), "calibrant"),
    **dict.fromkeys(("checkstandard", "check", "qc", "control", "qualitycontrol"), "check standard"),
}


@dataclass(frozen=True)
class StandardRow:
    """`role` is None where the table does not say. All rows of a compound are in the unit of its first."""

    row: int
    run: str
    compound: str
    concentration: float
    unit: str
    role: Role | None


def read_standards(data: bytes, *, legacy_encoding: str = "cp1252") -> list[StandardRow]:
    """Raises `TableError` with everything that is wrong with it."""
    table = read_table(data, expected=all_headings(_KNOWN), legacy_encoding=legacy_encoding, units=True)
    problems = Problems()
    columns = match_columns(table, _KNOWN, ("run", "compound", "concentration"), problems)
    check_spelling(table, _KNOWN, columns, problems)
    require_rows(table, problems)
    if len(table) > MOST_ROWS:
        problems.add(None, None, f"A standards table has at most {MOST_ROWS:,} rows.")
    problems.raise_if_any()
    table.set_number_columns([columns["concentration"]])
    rows: list[StandardRow] = []
    unit_of: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    for row in table:
        with problems.collecting():
            run, compound = row[columns["run"]].text, " ".join(row[columns["compound"]].text.split())
            for key, text in (("run", run), ("compound", compound)):
                if not text:
                    raise row[columns[key]].error(f"Name the {key}.")
            if (first := seen.setdefault((run, name_key(compound)), row.number)) != row.number:
                raise row[columns["run"]].error(f"Row {first} already gives {quoted(compound)} for this run.")
            value, unit = _concentration(row, columns)
            common = unit_of.setdefault(name_key(compound), unit)
            if (same := units.converted(value, unit, common)) is None:
                message = f"{quoted(unit)} cannot be turned into {quoted(common)}, the compound's unit further up."
                raise refusal(message, row.number, columns.get("unit"))
            role = row[columns.get("role")]
            if role.text and heading_key(role.text) not in _ROLES:
                raise role.error(f"{quoted(role.text)} is neither calibrant nor check standard.")
            rows.append(StandardRow(row.number, run, compound, same, common, _ROLES.get(heading_key(role.text))))
    problems.raise_if_any()
    return rows


def _concentration(row: Row, columns: dict[str, str]) -> tuple[float, str]:
    cell, named = row[columns["concentration"]], row[columns.get("unit")].text
    value, unit = cell.without_unit().number(), named or cell.unit
    if value and not SMALLEST <= value <= LARGEST:
        raise cell.error("A concentration cannot be negative." if value < 0 else "This is no possible concentration.")
    if not unit or len(unit) > units.LONGEST:
        raise refusal("Give the unit, such as mg/mL, in a column named unit.", row.number, columns.get("unit"))
    if cell.unit and units.spelled(cell.unit) != units.spelled(unit):
        raise cell.error(f"It is in {quoted(cell.unit)}, but its row says {quoted(unit)}.")
    return value + 0.0, unit


def target_named(row: StandardRow, names: Sequence[str]) -> str:
    """The method's own spelling of the row's compound. `names` are its targets', without the internal standard."""
    found = next((name for name in names if name_key(name) == name_key(row.compound)), None)
    if found is None:
        message = f"{quoted(row.compound)} is not among the target compounds, which are {listed(names)}."
        raise refusal(message, row.row, "compound")
    return found


def path_parts(run: str) -> list[str]:
    """A table that was written on Windows parts its folders by backslashes."""
    return [part for part in re.split(r"[/\\]", run) if part]

"""Measurements in their own units: the table that lists a method's, and a column of their values."""

import math
from collections.abc import Iterable

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.tables.areas import DASHES, meaning_of_mark
from chemometrics.tables.export import csv_lines
from chemometrics.tables.layout import Synonyms, check_not_summary, match_columns, require_rows
from chemometrics.tables.names import name_key
from chemometrics.tables.numbers import is_number
from chemometrics.tables.problems import Problems, listed, quoted
from chemometrics.tables.table import Row, Table
from chemometrics.tables.times import is_filled
from chemometrics.tables.units import same_unit, split_unit
from chemometrics.targets import Target

KNOWN: Synonyms = {"name": ("measurement", "quantity", "property"), "unit": ("units",), "tolerance": ()}
LONGEST_UNIT = 20
LARGEST = 1e100


def read_measurement_list(table: Table) -> list[Target]:
    problems = Problems()
    columns = match_columns(table, KNOWN, ("name", "unit"), problems)
    require_rows(table, problems)
    problems.raise_if_any()
    table.set_number_columns([columns["tolerance"]] if "tolerance" in columns else [])
    targets = []
    names: dict[str, int] = {}
    for row in table:
        name, unit = (" ".join(row[columns[key]].text.split()) for key in ("name", "unit"))
        if not name:
            problems.add(row.number, columns["name"], "The measurement needs a name.")
        elif (first := names.setdefault(name_key(name), row.number)) != row.number:
            problems.add(row.number, columns["name"], f"{quoted(name)} is already in row {first}.")
        check_not_summary(name, row.number, columns["name"], problems)
        if len(unit) > LONGEST_UNIT:
            problems.add(row.number, columns["unit"], f"A unit has at most {LONGEST_UNIT} characters.")
        tolerance, cell = None, row[columns.get("tolerance")]
        with problems.collecting():
            if is_filled(cell):
                cell = cell.with_text(cell.text.lstrip("± ")) if cell.text.startswith("±") else cell
                if cell.unit and not same_unit(cell.unit, unit):
                    raise cell.error("Give the tolerance in the measurement's own unit, or leave it empty for 5 %.")
                if not 0 < (tolerance := cell.without_unit().number()) < LARGEST:
                    raise cell.error("A tolerance must be above zero.")
        unit = "" if unit in DASHES else unit
        targets.append(Target(name, None, 0, role="measurement", unit=unit, tolerance=tolerance))
    problems.raise_if_any()
    return targets


def write_measurement_list(targets: Iterable[Target]) -> str:
    return "".join(csv_lines(KNOWN, ([target.name, target.unit, target.tolerance] for target in targets)))


def read_values(table: Table, column: str, problems: Problems, warnings: list[str]) -> Floats:
    """NaN for what was not measured. "Not detected" gives no value to compare, and so counts as that."""
    values = np.array(table._plain_numbers(column), dtype=np.float64)
    undetected = []
    for index in np.flatnonzero(~(np.abs(values) < LARGEST)).tolist():
        cell, values[index] = Row(table, index)[column], math.nan
        text = split_unit(cell.text)[0]
        if (mark := meaning_of_mark(text)) == 0:
            undetected.append(cell.row)
        elif mark is None and text not in DASHES:
            with problems.collecting():
                if isinstance(cell._value, str) and not is_number(text):
                    raise cell.error(f"{quoted(cell.text)} is not a number. Leave a cell empty if it was not measured.")
                if not abs(value := cell.without_unit().number()) < LARGEST:
                    raise cell.error(f"{quoted(cell.text)} is too large.")
                values[index] = value
    if undetected:
        warnings.append(
            f"In {quoted(column)}, cells that say not detected hold no value, and were read as not measured: "
            f"rows {listed(undetected)}."
        )
    return values + 0.0

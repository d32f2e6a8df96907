"""Seizure tables: cases, seizures and samples to register in bulk."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from chemometrics.tables.layout import (
    SEIZURE_SYNONYMS,
    Synonyms,
    all_headings,
    check_spelling,
    match_columns,
    require_rows,
)
from chemometrics.tables.problems import Problems, quoted
from chemometrics.tables.reading import read_table
from chemometrics.tables.table import Cell, Row

_KNOWN: Synonyms = {
    **SEIZURE_SYNONYMS,
    "seized_on": (*SEIZURE_SYNONYMS["seized_on"], "date"),
    "case_title": ("title",),
    "place": ("location",),
    "agency": (),
    "suspected_drug": ("drug",),
    "form": (),
    "quantity": ("amount",),
    "quantity_unit": ("unit", "units"),
    "packaging": (),
    "seal": ("seal number", "seal no"),
    "case_agency": (),
    "latitude": ("lat",),
    "longitude": ("lon", "long", "lng"),
}
_DEGREES = {"latitude": (90, "N", "S"), "longitude": (180, "E", "W")}
# Too like the headings of other things, such as `altitude` and `case agent`, for their misspellings to be looked for.
_SPELT = {name: others for name, others in _KNOWN.items() if name not in ("case_agency", *_DEGREES)}
_WITH_SIDE = re.compile(r"([-+−]?[0-9]+(?:[.,][0-9]+)?(?:E[-+][0-9]{1,2})?)\s*°?\s*([NSEW]?)", re.IGNORECASE)
_OF_THE_SEIZURE = [name for name in _KNOWN if name not in ("case", "case_agency", "case_title", "seizure", "sample")]
_WITH_UNIT = re.compile(r"(.*[0-9])\s?([^\W\d_]+)")


@dataclass(frozen=True)
class SeizureRow:
    """One sample of a seizure, or the seizure alone where `sample` is empty. Text that is absent is ""."""

    row: int
    case: str
    seizure: str
    seized_on: date
    case_title: str = ""
    place: str = ""
    agency: str = ""
    suspected_drug: str = ""
    form: str = ""
    quantity: Decimal | None = None
    quantity_unit: str = ""
    packaging: str = ""
    seal: str = ""
    sample: str = ""
    case_agency: str = ""
    latitude: float | None = None
    longitude: float | None = None


def read_seizures(data: bytes, *, legacy_encoding: str = "cp1252") -> list[SeizureRow]:
    """The rows in the table's order. Raises a `TableError` with every problem.

    Rows of one seizure may leave its optional details empty, but may not contradict each other.
    """
    table = read_table(data, expected=all_headings(_KNOWN), legacy_encoding=legacy_encoding)
    problems = Problems()
    columns = match_columns(table, _KNOWN, ("case", "seizure", "seized_on"), problems)
    check_spelling(table, _SPELT, columns, problems)
    if ("latitude" in columns) != ("longitude" in columns):
        problems.add(table.header_row, None, "Give a column 'latitude' and a column 'longitude', or neither.")
    require_rows(table, problems)
    problems.raise_if_any()
    table.set_number_columns([columns["quantity"]] if "quantity" in columns else [])
    seizures = [seizure for row in table if (seizure := _seizure(row, columns, problems))]
    _check_agreement(seizures, columns, problems)
    problems.raise_if_any()
    return seizures


def _seizure(row: Row, columns: dict[str, str], problems: Problems) -> SeizureRow | None:
    texts: dict[str, Any] = {
        name: row[heading].text for name, heading in columns.items() if name not in ("seized_on", "quantity", *_DEGREES)
    }
    for name in ("case", "seizure"):
        if not texts[name]:
            problems.add(row.number, columns[name], f"The {name}'s reference is needed on every row.")
    seized_on, quantity = None, None
    with problems.collecting():
        seized_on = row[columns["seized_on"]].date()
    with problems.collecting():
        if (cell := row[columns.get("quantity")]).text:
            quantity, texts["quantity_unit"] = _quantity(cell, texts.get("quantity_unit", ""))
    position: dict[str, Any] = {}
    with problems.collecting():
        position = {name: _degrees(cell, *_DEGREES[name]) for name in _DEGREES if (cell := row[columns.get(name)]).text}
        if len(position) == 1:
            problems.add(row.number, columns[next(iter(position))], "Give both latitude and longitude, or neither.")
    if seized_on is None or not texts["case"] or not texts["seizure"]:
        return None
    return SeizureRow(row=row.number, seized_on=seized_on, quantity=quantity, **position, **texts)


def _degrees(cell: Cell, most: int, positive: str, negative: str) -> float:
    """Degrees never reach a thousand, so a comma is a decimal one."""
    match = _WITH_SIDE.fullmatch(cell.text[:200])
    if not match or match[2].upper() not in ("", positive, negative) or (match[2] and not match[1][0].isdigit()):
        raise cell.error(f"{quoted(cell.text)} is not in decimal degrees, such as 52.37, -4.9 or 4.9 {negative}.")
    value = float(match[1].replace(",", ".").replace("−", "-"))
    if abs(value) > most:
        raise cell.error(f"{quoted(cell.text)} lies beyond {most} degrees.")
    return -value if match[2].upper() == negative else value


def _quantity(cell: Cell, unit: str) -> tuple[Decimal, str]:
    if match := _WITH_UNIT.fullmatch(cell.text[:200]):
        if unit and unit.casefold() != match[2].casefold():
            raise cell.error(f"{quoted(cell.text)} has another unit than the row's {quoted(unit)}.")
        cell, unit = cell.with_text(match[1]), unit or match[2]
    if (quantity := cell.decimal()) < 0:
        raise cell.error("A quantity cannot be negative.")
    return quantity, unit


def _check_agreement(seizures: list[SeizureRow], columns: dict[str, str], problems: Problems) -> None:
    stated: dict[tuple[str, ...], tuple[int, object]] = {}
    samples: dict[tuple[str, ...], int] = {}
    for seizure in seizures:
        for name in ("case_title", *_OF_THE_SEIZURE):
            if (value := getattr(seizure, name)) in ("", None):
                continue
            owner = "case" if name == "case_title" else "seizure"
            key = (name, seizure.case, seizure.case_agency, seizure.seizure if owner == "seizure" else "")
            first_row, first = stated.setdefault(key, (seizure.row, value))
            if first != value and str(first).casefold() != str(value).casefold():
                message = f"Row {first_row} gives {quoted(str(first))} for the same {owner}, not {quoted(str(value))}."
                problems.add(seizure.row, columns.get(name) or columns["quantity"], message)
        first_row = samples.setdefault(
            (seizure.case, seizure.case_agency, seizure.seizure, seizure.sample), seizure.row
        )
        if seizure.sample and first_row != seizure.row:
            problems.add(seizure.row, columns["sample"], f"{quoted(seizure.sample)} is already in row {first_row}.")

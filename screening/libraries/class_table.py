"""The laboratory's table of compounds with their class and legal schedule."""

import re
from dataclasses import dataclass

from chemometrics.tables import read_table
from chemometrics.tables.names import heading_key, name_key
from chemometrics.tables.problems import Problems, quoted, refusal
from chemometrics.tables.table import Cell

NAME = ("name", "compound", "compound name", "substance", "substance name")
CLASS = ("class", "compound class", "category", "type")
SCHEDULE = ("schedule", "legal schedule", "legal status", "control status")
CAS = ("cas", "cas no", "cas number", "cas#", "cas rn")
MOST_ROWS = 20_000
_WORDS = {
    "drug": ("drug", "controlled drug", "controlled substance", "narcotic"),
    "adulterant": ("adulterant", "cutting agent"),
    "diluent": ("diluent", "filler", "bulking agent", "excipient"),
    "precursor": ("precursor",),
    "internal marker": ("internal marker", "internal standard"),
    "other": ("other", "other substance", "contaminant", "solvent", "background"),
    "unclassified": ("unclassified",),
}
_CLASSES = {heading_key(word + end): name for name, words in _WORDS.items() for word in words for end in ("", "s")}
_NONE = ("", "na", "none", "–", "—")


@dataclass(frozen=True)
class ClassRow:
    """`schedule` is None where the table has no such column, so that a compound keeps the one that it has."""

    number: int
    name: str
    compound_class: str
    schedule: str | None
    cas: str
    inchikey: str


def read_classes(data: bytes, legacy_encoding: str = "cp1252") -> list[ClassRow]:
    """Raises TableError. A row with neither class nor schedule is passed over."""
    table = read_table(data, expected=(*NAME, *CLASS, *SCHEDULE), legacy_encoding=legacy_encoding)
    name, kind, schedule, cas, key = (table.find(*names) for names in (NAME, CLASS, SCHEDULE, CAS, ["inchikey"]))
    if name is None or kind is None:
        raise refusal("The table needs the columns name and class. It may have schedule, cas and inchikey.")
    if len(table) > MOST_ROWS:
        raise refusal(f"The table has more than {MOST_ROWS:,} rows. Split it.")
    problems = Problems()
    rows: dict[str, ClassRow] = {}
    for row in table:
        legal = "" if heading_key(row[schedule].text) in _NONE else _text(row[schedule])
        if not row[kind].text and not legal:
            continue
        with problems.collecting():
            if not 0 < len(_text(row[name])) <= 1000:
                raise row[name].error("A name of up to 1,000 characters is needed.")
            if len(legal) > 200:
                raise row[schedule].error("A schedule has up to 200 characters.")
            found = ClassRow(
                row.number,
                _text(row[name]),
                _class_of(row[kind]),
                legal if schedule else None,
                _cas(row[cas]),
                row[key].text.upper().removeprefix("INCHIKEY="),
            )
            first = rows.setdefault(name_key(found.name), found)
            if (first.compound_class, first.schedule) != (found.compound_class, found.schedule):
                raise row[name].error(f"Row {first.number} says otherwise of {quoted(found.name)}.")
    problems.raise_if_any()
    if not rows:
        raise refusal("No row gives a class.")
    return list(rows.values())


def _text(cell: Cell) -> str:
    return " ".join(cell.text.split())


def _class_of(cell: Cell) -> str:
    if found := _CLASSES.get(heading_key(cell.text)):
        return found
    said = f"{quoted(cell.text)} is no class." if cell.text else "A class is needed."
    raise cell.error(f"{said} Write one of: {', '.join(_WORDS)}. A legal class goes under schedule.")


def _cas(cell: Cell) -> str:
    """By its check digit, which shows a number that a spreadsheet has turned into a date."""
    if heading_key(cell.text) in _NONE:
        return ""
    parts = re.fullmatch(r"0*([1-9][0-9]{1,6})-?([0-9]{2})-?([0-9])", name_key(cell.text))
    if parts and sum(n * int(digit) for n, digit in enumerate((parts[1] + parts[2])[::-1], 1)) % 10 == int(parts[3]):
        return "-".join(parts.groups())
    raise cell.error(f"{quoted(cell.text)} is no CAS number, such as 50-36-2.")

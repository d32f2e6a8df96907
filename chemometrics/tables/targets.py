"""Target tables: the compounds of a method."""

import re
from collections.abc import Iterable
from decimal import Decimal

from chemometrics.formats.limits import MAX_MZ
from chemometrics.tables import limits, measurements
from chemometrics.tables.export import csv_lines
from chemometrics.tables.layout import (
    Synonyms,
    all_headings,
    check_not_summary,
    check_spelling,
    match_columns,
    require_rows,
)
from chemometrics.tables.names import heading_key, name_key
from chemometrics.tables.problems import Problems, quoted
from chemometrics.tables.reading import read_table
from chemometrics.tables.table import Cell, Row, Table
from chemometrics.tables.times import find_time_column, is_filled, retention_time_s, time_s
from chemometrics.targets import DEFAULT_RT_TOLERANCE_S, Qualifier, Role, Target, are_measurements

__all__ = ["is_filled", "read_targets", "retention_time_s", "time_s", "write_targets"]

_PAIRS = range(1, limits.MAX_QUALIFIERS + 1)
_KNOWN: Synonyms = {
    "name": ("compound", "compound name"),
    "rt_s": ("rt sec", "rt seconds", "retention time s"),
    "rt_min": ("rt minutes", "retention time min"),
    "target_ion": ("target m/z", "target ion m/z", "quant ion", "quantifier"),
    "role": (),
    "rt_tolerance_s": ("tolerance s",),
    "group": (),
    **{f"qualifier_{n}": (f"qualifier ion {n}", f"qualifier {n} m/z") for n in _PAIRS},
    **{f"ratio_{n}": (f"ratio {n} %",) for n in _PAIRS},
}
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("", "target"), "target"),
    **dict.fromkeys(("internalstandard", "is", "istd"), "internal standard"),
}
_OF_IONS = re.compile(
    r"(?<![a-z])(?:ions?|m/?z|mass|quant(?:ifier)?|qual(?:ifier)?|target)(?![a-z])|^ratio|^targetion", re.I
)
_OF_RUNS = re.compile(rf"{_OF_IONS.pattern}|^rt|time", re.IGNORECASE)
# A qualifier over ten times its target ion is far more likely a percentage that lost its sign.
_LARGEST_BARE_RATIO = 10


def read_targets(data: bytes, *, legacy_encoding: str = "cp1252", require_times: bool = True) -> list[Target]:
    """The targets in the table's order. Raises a `TableError` with every problem.

    Without `require_times`, a target may lack its retention time, as in a draft that awaits its reference run.
    A table without ions is for runs of one detector trace. One with units, and neither times nor ions, lists
    measurements.
    """
    expected = [*all_headings(_KNOWN), *all_headings(measurements.KNOWN)]
    table = read_table(data, expected=expected, legacy_encoding=legacy_encoding, units=True)
    if table.find("unit", "units") and not any(_OF_RUNS.search(heading) for heading in table.columns):
        return measurements.read_measurement_list(table)
    problems = Problems()
    columns = _columns(table, require_times, problems)
    problems.raise_if_any()
    table.set_number_columns([heading for name, heading in columns.items() if name not in ("name", "role", "group")])

    targets = []
    names: dict[str, int] = {}
    standard_row = None
    for row in table:
        target = _target(row, columns, require_times, problems)
        if target.name and (first := names.setdefault(name_key(target.name), row.number)) != row.number:
            problems.add(row.number, columns["name"], f"{quoted(target.name)} is already in row {first}.")
        if target.role == "internal standard":
            if standard_row is not None:
                message = f"Row {standard_row} is already the internal standard, and a method has only one."
                problems.add(row.number, columns["role"], message)
            standard_row = standard_row or row.number
        targets.append(target)
    problems.raise_if_any()
    return targets


def write_targets(targets: Iterable[Target]) -> str:
    """A target table, as CSV, that `read_targets` reads back unchanged."""
    targets = list(targets)
    if are_measurements(targets):
        return measurements.write_measurement_list(targets)
    pairs = max([1, *(len(target.qualifiers) for target in targets)])
    header = ["name", "role", "rt_s", "rt_tolerance_s", "group", "target_ion"]
    header += [f"{name}_{n}" for n in range(1, pairs + 1) for name in ("qualifier", "ratio")]
    rows = []
    for target in targets:
        row: list[object] = [target.name, target.role, target.rt_s, target.rt_tolerance_s, target.group]
        row.append(target.target_ion or None)
        for qualifier in target.qualifiers:
            ratio = float(qualifier.ratio)
            row += [qualifier.ion, ratio if ratio <= _LARGEST_BARE_RATIO else f"{Decimal(repr(ratio)).scaleb(2):f}%"]
        rows.append(row + [None] * (len(header) - len(row)))
    return "".join(csv_lines(header, rows))


def _columns(table: Table, require_times: bool, problems: Problems) -> dict[str, str]:
    # A table that speaks of ions at all is not taken for one without them.
    with_ions = any(_OF_IONS.search(heading) and any(table.texts(heading)) for heading in table.columns)
    columns = match_columns(table, _KNOWN, ("name", "target_ion") if with_ions else ("name",), problems)
    if heading := find_time_column(table, columns, problems):
        problems.add(table.header_row, heading, 'Name this column "rt_s" or "rt_min", to give its unit.')
        return columns
    if require_times and not columns.keys() & {"rt_s", "rt_min"}:
        problems.add(table.header_row, None, 'The column "rt_s" or "rt_min" is missing.')
    check_spelling(table, _KNOWN, columns, problems)
    if "target_ion" in columns and not with_ions and not any(table.texts(columns["target_ion"])):
        del columns["target_ion"]
    for n in _PAIRS:
        for have, need in ((f"qualifier_{n}", f"ratio_{n}"), (f"ratio_{n}", f"qualifier_{n}")):
            if have in columns and need not in columns and any(table.texts(columns[have])):
                problems.add(table.header_row, columns[have], f"This column needs a column {quoted(need)}.")
    require_rows(table, problems)
    return columns


def _target(row: Row, columns: dict[str, str], require_times: bool, problems: Problems) -> Target:
    """The row's target. A field with a problem gets a placeholder, so that the other fields are still checked."""

    def cell(name: str) -> Cell:
        return row[columns.get(name)]

    if not (name := " ".join(cell("name").text.split())):
        problems.add(row.number, columns["name"], "The compound needs a name.")
    check_not_summary(name, row.number, columns["name"], problems)
    role = _ROLES.get(heading_key(cell("role").text))
    if role is None:
        message = f'{quoted(cell("role").text)} is no role. Write "target" or "internal standard".'
        problems.add(row.number, columns["role"], message)
    group = " ".join(cell("group").text.split())
    if group and role == "internal standard":
        problems.add(row.number, columns["group"], "The internal standard cannot be summed into a group.")

    rt_s, tolerance_s, target_ion = None, DEFAULT_RT_TOLERANCE_S, 0
    with problems.collecting():
        rt_s = retention_time_s(cell("rt_s"), cell("rt_min"))
        if rt_s is None and require_times:
            raise row[columns.get("rt_s") or columns["rt_min"]].error("A retention time is needed.")
    with problems.collecting():
        if cell("rt_tolerance_s").text:
            tolerance_s = time_s(cell("rt_tolerance_s"), 1)
    with problems.collecting():
        target_ion = _ion(cell("target_ion")) if "target_ion" in columns else 0

    qualifiers: list[Qualifier] = []
    for n in _PAIRS:
        ion, ratio = cell(f"qualifier_{n}"), cell(f"ratio_{n}")
        with problems.collecting():
            if qualifier := _qualifier(ion, ratio, problems):
                if qualifier.ion == target_ion:
                    raise ion.error(f"m/z {target_ion} is the target ion, so it cannot confirm it.")
                if any(qualifier.ion == other.ion for other in qualifiers):
                    raise ion.error(f"m/z {qualifier.ion} is already a qualifier of this compound.")
                qualifiers.append(qualifier)
    return Target(name, rt_s, target_ion, tuple(qualifiers), role or "target", tolerance_s, group)


def _ion(cell: Cell) -> int:
    mass = cell.without_unit().number()
    if not 1 <= mass <= MAX_MZ:
        raise cell.error(f"{quoted(cell.text)} is no m/z between 1 and {MAX_MZ:,}.")
    # Data systems print nominal masses as 91.1 or 90.9. Near the half, the whole number meant is unclear.
    if abs(mass - round(mass)) > 0.3 + 1e-9:
        raise cell.error(f"{quoted(cell.text)} lies between two nominal masses. Write the whole number.")
    return round(mass)


def _qualifier(ion: Cell, ratio: Cell, problems: Problems) -> Qualifier | None:
    if not is_filled(ion) and not is_filled(ratio):
        return None
    if not is_filled(ion):
        raise ion.error(f"The ratio {quoted(ratio.text)} has no qualifier ion.")
    if not is_filled(ratio):
        raise ratio.error(f"The qualifier {quoted(ion.text)} has no ratio.")
    fraction = 0.0
    with problems.collecting():
        fraction = _ratio(ratio)
    return Qualifier(_ion(ion), fraction)


def _ratio(cell: Cell) -> float:
    if percent := re.fullmatch(r"(.*?)\s?%", cell.text):
        ratio = float(cell.with_text(percent[1].strip()).decimal().scaleb(-2))
    elif "%" in cell.column + cell.unit:
        # A spreadsheet stores a cell that shows 61% as 0.61, so under such a heading it could be either.
        if 0 < cell.number() <= 1:
            raise cell.error(f"{cell.text} may be a fraction or a percentage. Remove the % from the heading.")
        ratio = float(cell.decimal().scaleb(-2))
    elif (ratio := cell.number()) > _LARGEST_BARE_RATIO:
        raise cell.error(f"Ratios are fractions of the target ion. For a percentage, write {cell.text}%.")
    if ratio <= 0:
        raise cell.error("A ratio must be above zero.")
    return ratio

"""The vendors' own reports of peaks, turned into a table with a row for each sample and a column for each compound."""

import math
import re
from collections.abc import Mapping, Sequence

from chemometrics.tables import limits
from chemometrics.tables.areas import read_areas, read_limits, unit_of
from chemometrics.tables.layout import Synonyms, match_columns
from chemometrics.tables.measurements import read_values
from chemometrics.tables.names import heading_key, name_key
from chemometrics.tables.numbers import is_number
from chemometrics.tables.problems import Problems, listed, quoted, refusal
from chemometrics.tables.reading import assemble
from chemometrics.tables.table import Table, Value, as_text
from chemometrics.targets import Target

COMPOUND = (
    *("compound", "compound name", "analyte", "analyte name", "component", "component name", "peak name"),
    *("measurement", "name"),
)
# In the order in which they are preferred.
VALUE = ("area", "peak area", "response", "resp", "value", "amount", "concentration", "conc", "result", "height")
LONG_HEADINGS = (*COMPOUND, *VALUE)
_INJECTION = ("injection", "data file", "file name", "filename", "file", "run", "replicate")
_UNIT_IN_HEADING = re.compile(r"\s*[(\[].*[)\]]$")
_QUANT_GROUP = re.compile(r"(.+?)( \(ISTD\))? Results", re.IGNORECASE)
_QUANT_ROWS = 20


def is_long_header(row: Sequence[Value]) -> bool:
    keys = {heading_key(_UNIT_IN_HEADING.sub("", as_text(value)[:200])) for value in row}
    return all(keys & {*map(heading_key, names)} for names in (COMPOUND, VALUE))


def from_long(table: Table, known: Synonyms, compounds: Sequence[str], absolute: bool) -> Table | None:
    """None unless the table has a row for each sample and compound. `known` are the columns that describe a sample."""
    plain = {heading_key(_UNIT_IN_HEADING.sub("", heading)): heading for heading in reversed(table.columns)}
    plain = {key: heading for key, heading in plain.items() if "%" not in heading} | {
        heading_key(heading): heading for heading in table.columns
    }
    compound, value, injection = (
        next((plain[key] for key in map(heading_key, names) if key in plain), None)
        for names in (COMPOUND, VALUE, _INJECTION)
    )
    if not (compound and value) or {*map(name_key, compounds)} & {*map(name_key, table.columns)}:
        return None
    names = [" ".join(text.split()) for text in table.texts(compound)]
    # A wide table may have a name for each sample and a height among its measurements, but then no name repeats.
    explicit = heading_key(compound) != "name" or {*map(name_key, names)} & {*map(name_key, compounds)}
    if not (explicit or (len(set(names)) < len(names) and heading_key(value) not in ("height", "value"))):
        return None
    problems, warnings = Problems(), list(table.warnings)
    columns = match_columns(table, known, (), problems)
    if not (sample := columns.get("sample") or injection):
        raise refusal('The table has a row for each compound, but no column "sample" to say whose.', table.header_row)
    table.set_number_columns([value])
    cells = _cells(table, value, absolute, problems, warnings)
    described = [heading for name, heading in columns.items() if name != "sample"]
    identity = [sample, *(columns[name] for name in ("case", "seizure", "sequence") if name in columns), injection]
    keys = zip(*([text.upper() for text in table.texts(heading)] for heading in identity), strict=True)
    samples: dict[tuple[str, ...], int] = {}
    by_compound: dict[str, tuple[str, dict[int, int]]] = {}
    firsts: list[int] = []
    for index, (key, name) in enumerate(zip(keys, names, strict=True)):
        if not name:
            continue
        if (place := samples.setdefault(key, len(samples))) == len(firsts):
            firsts.append(index)
        rows, number = by_compound.setdefault(name_key(name), (name, {}))[1], table.row_numbers[index]
        if rows.setdefault(place, index) != index:
            message = f"This sample has {quoted(name)} in row {table.row_numbers[rows[place]]} too. If it was injected"
            problems.add(number, compound, f'{message} twice, tell the two apart in a column "injection".')
        for heading in described:
            if table._values[heading][index] not in ("", table._values[heading][firsts[place]]):
                problems.add(number, heading, f"Row {table.row_numbers[firsts[place]]} says otherwise of this sample.")
    limits.check_shape(len(firsts), len(by_compound))
    units = _units(table, value, by_compound, problems)
    problems.raise_if_any()

    warnings.append(f"The table has a row for each sample and compound. Its values are those of {quoted(value)}.")
    if unnamed := names.count(""):
        warnings.append(f"Peaks without a name were left out: {unnamed:,}.")
    if lacking := len(firsts) * len(by_compound) - (len(names) - unnamed):
        warnings.append(f"Compounds for which a sample has no row were read as not measured: {lacking:,}.")
    labels = {"sample": sample} | {heading: heading for heading in described}
    wide = {name: [table._values[heading][index] for index in firsts] for name, heading in labels.items()}
    for name, rows in by_compound.values():
        if name in wide:
            raise refusal(
                f"A compound cannot be named {quoted(name)}.", table.row_numbers[min(rows.values())], compound
            )
        wide[name] = [cells[rows[place]] if place in rows else "NM" for place in range(len(firsts))]
    numbers = [table.row_numbers[index] for index in firsts]
    return Table(
        wide, header_row=table.header_row, row_numbers=numbers, comma_separated=True, warnings=warnings, units=units
    )


def _cells(table: Table, column: str, absolute: bool, problems: Problems, warnings: list[str]) -> list[Value]:
    """Read here, so that a problem is reported at its own row."""
    values = read_values(table, column, problems, warnings) if absolute else read_areas(table, column, problems)
    below = [math.nan] * len(values) if absolute else read_limits(table, column, values, problems).tolist()
    return [
        f"<{limit:.16e}" if limit > 0 else "" if math.isnan(value) else value
        for value, limit in zip(values.tolist(), below, strict=True)
    ]


def _units(
    table: Table, value: str, by_compound: Mapping[str, tuple[str, dict[int, int]]], problems: Problems
) -> dict[str, str]:
    """Each compound's, from a column of units or from its own cells."""
    stated, units = table.texts(table.find("unit", "units")), {}
    for name, rows in by_compound.values():
        own: list[Value] = [table._values[value][index] for index in rows.values()]
        own += [f"0 {unit}" for unit in {stated[index] for index in rows.values()} if unit]
        part = Table({name: own}, header_row=table.header_row, row_numbers=(), comma_separated=False, warnings=())
        units[name] = unit_of(part, name, problems) or table.units.get(value, "")
    return {name: unit for name, unit in units.items() if unit}


def from_quant(
    sheet: Sequence[Sequence[Value]], separator: str | None, warnings: list[str], targets: Sequence[Target]
) -> Table | None:
    """None unless it is MassHunter Quant's batch table: a row of compounds above a row of what is given for each."""
    at = next((n for n, row in enumerate(sheet[:_QUANT_ROWS]) if _is_quant_header(row, sheet[n + 1 : n + 2])), None)
    if at is None:
        return None
    group, places, standards = "", dict[str, int](), []
    about: dict[str, int] = {}
    groups = [*map(as_text, sheet[at]), *[""] * len(sheet[at + 1])]
    for place, (above, heading) in enumerate(zip(groups, map(as_text, sheet[at + 1]), strict=False)):
        group, key = above or group, heading_key(heading)
        found = None if group.lower().startswith("qualifier") else _QUANT_GROUP.fullmatch(group)
        if group.lower() in ("sample", ""):
            about.setdefault(key, place)
        elif found and key in ("resp", "response", "area") and found[1] not in places:
            places[found[1]] = place
            standards += [found[1]] * bool(found[2])
    if not places:
        raise refusal('No compound of this MassHunter Quant export has a column "Resp." or "Area". Add it.', at + 2)
    own = next((target.name for target in targets if target.role == "internal standard"), None)
    if own and len(standards) == 1 and not {name_key(own), name_key(standards[0])} & _shared(places, targets):
        places[own] = places.pop(standards[0])
        warnings.append(f"The report's internal standard, {quoted(standards[0])}, was read as {quoted(own)}.")

    def cell(row: Sequence[Value], place: int | None) -> Value:
        return row[place] if place is not None and place < len(row) else ""

    rows: list[Sequence[Value]] = [*[()] * (at + 1), ["sample", *places]]
    others = []
    for number, row in enumerate(sheet[at + 2 :], at + 3):
        name = cell(row, about.get("name")) or re.sub(r"(?i)\.d$", "", as_text(cell(row, about.get("datafile"))))
        is_sample = as_text(cell(row, about.get("type"))).lower() in ("", "sample")
        others += [] if is_sample else [number]
        rows.append([name, *(cell(row, place) for place in places.values())] if is_sample else ())
    warnings.append("The table is an export of MassHunter Quant. Its responses were read as areas.")
    if others:
        warnings.append(f"Rows that are no samples, such as calibrants and blanks, were left out: {listed(others)}.")
    return assemble(rows, ["sample", *places], separator, warnings, False)


def _shared(places: Mapping[str, int], targets: Sequence[Target]) -> set[str]:
    return {*map(name_key, places)} & {name_key(target.name) for target in targets}


def _is_quant_header(row: Sequence[Value], below: Sequence[Sequence[Value]]) -> bool:
    under = {heading_key(as_text(value)) for line in below for value in line if not is_number(as_text(value))}
    return bool(under & {"name", "datafile"}) and any(_QUANT_GROUP.fullmatch(as_text(value)[:500]) for value in row)

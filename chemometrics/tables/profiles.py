"""Profile tables: a row for each sample and a column for each compound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.profiles import Profiles
from chemometrics.tables.areas import holds_labels, meaning_of_mark, read_areas, read_limits, unit_of
from chemometrics.tables.chemstation import from_results
from chemometrics.tables.layout import (
    SEIZURE_SYNONYMS,
    Synonyms,
    all_headings,
    check_not_summary,
    match_columns,
    require_rows,
)
from chemometrics.tables.limits import HEADER_SEARCH_ROWS
from chemometrics.tables.measurements import read_values
from chemometrics.tables.names import heading_key, name_key
from chemometrics.tables.peak_reports import LONG_HEADINGS, from_long, from_quant, is_long_header
from chemometrics.tables.problems import Problems, listed, quoted, refusal
from chemometrics.tables.reading import assemble, read_rows
from chemometrics.tables.roles import CONTROL, SAMPLE, read_roles
from chemometrics.tables.table import Table
from chemometrics.tables.units import same_unit
from chemometrics.targets import Target

_KNOWN = {**SEIZURE_SYNONYMS, "sample": (*SEIZURE_SYNONYMS["sample"], "sample name"), "source": ()}
_OF_THE_RUN = ("sequence", "role", "instrument")
# Columns that often hold numbers but never a compound. Taken for one, a batch number would give the answer away.
_BOOKKEEPING = {
    *("id", "index", "row", "#", "unnamed0", "item", "piece", "replicate", "rep", "run", "injection", "vial"),
    *("batch", "date", "year", "note", "notes", "comment", "comments", "remarks", "total", "sum"),
    *map(heading_key, all_headings(_KNOWN)),
}


@dataclass(frozen=True, eq=False)
class ProfileTable:
    """`areas` has shape (rows, compounds); 0 is not detected and NaN is not measured. Absent text is "".

    `limits` has that shape too: what a zero was said to lie below, or NaN. `units` has each column's, where
    the table states it. In a table of measurements, 0 is a value like any other. Its rows are samples: those whose
    role is `control`, and that name their sequence, are in `controls`.
    """

    compounds: tuple[str, ...]
    areas: Floats
    rows: tuple[int, ...]
    samples: tuple[str, ...]
    sources: tuple[str, ...]
    cases: tuple[str, ...]
    seizures: tuple[str, ...]
    seized_on: tuple[date | None, ...]
    warnings: tuple[str, ...]
    limits: Floats | None = None
    units: tuple[str, ...] = ()
    sequences: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()
    controls: "ProfileTable | None" = None

    @property
    def profiles(self) -> Profiles:
        return Profiles.of(self.areas, self.limits)

    def injections(self) -> list[list[int]]:
        """The places of each sample's rows. They have one name, and agree in source, case and seizure."""
        found: dict[object, list[int]] = {}
        for place, names in enumerate(zip(self.samples, self.sources, self.cases, self.seizures, strict=True)):
            found.setdefault(tuple(name.upper() for name in names) if names[0] else place, []).append(place)
        return list(found.values())


def read_profiles(
    data: bytes,
    *,
    compounds: Sequence[str] | None = None,
    source_column: str = "source",
    require_sample: bool = True,
    legacy_encoding: str = "cp1252",
    absolute: bool = False,
    units: Sequence[str] = (),
    targets: Sequence[Target] = (),
) -> ProfileTable:
    """Raises a `TableError` with every problem. Sample names may repeat.

    With `compounds`, the result has exactly those, in that order. Without, every column that holds measurements is a
    compound. A `source_column` other than the default must exist. With `absolute` the columns are measurements in
    their own units, which may be zero or negative. A column that states another unit than its entry in `units` is
    refused. A vendor's report of peaks is read too; one whose peaks have no names takes the method's `targets`.
    """
    known = {name: others for name, others in _KNOWN.items() if name != "source"} | {source_column: ()}
    known |= {name: _KNOWN[name] for name in known.keys() & _KNOWN.keys()}
    if targets and compounds is None:
        compounds = [target.name for target in targets]
    taken = {*map(heading_key, compounds or ()), heading_key(source_column)}
    known |= {name: () for name in _OF_THE_RUN if name not in taken}
    table = _one_row_for_each_sample(data, known, compounds or (), targets, absolute, legacy_encoding)
    problems = Problems()
    required = {"sample"} if require_sample else set()
    required |= {source_column} if heading_key(source_column) != "source" else set()
    columns = match_columns(table, known, required, problems)
    require_rows(table, problems)
    problems.raise_if_any()

    warnings = list(table.warnings)
    others = [heading for heading in table.columns if heading not in columns.values()]
    if compounds is None:
        headings = _measured_columns(table, others, warnings)
    else:
        headings = _named_columns(table, others, compounds, units, warnings)
    present = [heading for heading in headings.values() if heading is not None]
    table.set_number_columns(present)
    areas = np.full((len(table), len(headings)), np.nan)
    limits = areas.copy()
    stated = tuple("" if heading is None else unit_of(table, heading, problems) for heading in headings.values())
    for heading, unit, wanted in zip(headings.values(), stated, units, strict=False):
        if unit and wanted and not same_unit(unit, wanted):
            problems.add(table.header_row, heading, f"This column is in {quoted(unit)}. Give it in {quoted(wanted)}.")
    for index, heading in enumerate(headings.values()):
        if heading is not None and absolute:
            areas[:, index] = read_values(table, heading, problems, warnings)
        elif heading is not None:
            areas[:, index] = read_areas(table, heading, problems)
            limits[:, index] = read_limits(table, heading, areas[:, index], problems)

    samples, roles = table.texts(columns.get("sample")), read_roles(table, columns.get("role"), problems, warnings)
    if "sample" in columns:
        for number, sample, role in zip(table.row_numbers, samples, roles, strict=True):
            check_not_summary(sample, number, columns["sample"], problems)
            if require_sample and not sample and role == SAMPLE:
                problems.add(number, columns["sample"], "The sample needs a name.")
    seized_on = _dates(table, columns.get("seized_on"), problems)
    problems.raise_if_any()
    whole = ProfileTable(
        compounds=tuple(headings),
        areas=areas,
        rows=table.row_numbers,
        samples=samples,
        sources=table.texts(columns.get(source_column)),
        cases=table.texts(columns.get("case")),
        seizures=table.texts(columns.get("seizure")),
        seized_on=seized_on,
        warnings=(*warnings, *_remarks(table, present, areas, absolute)),
        limits=limits,
        units=stated,
        sequences=table.texts(columns.get("sequence")),
        instruments=table.texts(columns.get("instrument")),
    )
    return whole if set(roles) == {SAMPLE} else _parted(whole, roles, absolute)


def _parted(whole: ProfileTable, roles: Sequence[str], absolute: bool) -> ProfileTable:
    def part(places: list[int]) -> ProfileTable:
        labels = ("rows", "samples", "sources", "cases", "seizures", "seized_on", "sequences", "instruments")
        columns: dict[str, Any] = {name: tuple(getattr(whole, name)[place] for place in places) for name in labels}
        return replace(whole, areas=whole.areas[places], limits=whole.profiles.limits[places], **columns)

    samples, controls = ([place for place, role in enumerate(roles) if role == kind] for kind in (SAMPLE, CONTROL))
    usable = [place for place in controls if whole.sequences[place] and not absolute]
    if idle := [whole.rows[place] for place in sorted({*controls} - {*usable})]:
        why = "of measurements" if absolute else "that name no sequence"
        whole = replace(whole, warnings=(*whole.warnings, f"Controls {why} were left out. Rows: {listed(idle)}."))
    return replace(part(samples), controls=part(usable) if usable else None)


def _one_row_for_each_sample(
    data: bytes, known: Synonyms, compounds: Sequence[str], targets: Sequence[Target], absolute: bool, encoding: str
) -> Table:
    if (table := from_results(data, targets, encoding)) is not None:
        return table
    expected = [*all_headings(known), *compounds]
    sheet, separator, warnings = read_rows(data, [*expected, *LONG_HEADINGS], encoding)
    if (table := from_quant(sheet, separator, warnings, targets)) is not None:
        return table
    # In a long table the compounds' names stand in the rows, where they must not pass for its header.
    is_long = any(is_long_header(row) for row in sheet[:HEADER_SEARCH_ROWS])
    table = assemble(sheet, [*all_headings(known), *LONG_HEADINGS] if is_long else expected, separator, warnings, True)
    wide = from_long(table, known, compounds, absolute)
    return table if wide is None else wide


def _measured_columns(table: Table, others: list[str], warnings: list[str]) -> dict[str, str | None]:
    labels = [name for name in others if heading_key(name) in _BOOKKEEPING or holds_labels(table, name)]
    if len(labels) == len(others):
        raise refusal(f"No column holds a compound's areas. The header has {listed(table.columns)}.", table.header_row)
    if labels:
        warnings.append(f"Columns that hold labels, not areas, were left out: {listed(labels)}.")
    return {heading: heading for heading in others if heading not in labels}


def _named_columns(
    table: Table, others: list[str], compounds: Sequence[str], units: Sequence[str], warnings: list[str]
) -> dict[str, str | None]:
    by_key = {name_key(heading): heading for heading in others}
    headings = {compound: by_key.get(name_key(compound)) for compound in compounds}
    for compound, unit in zip(compounds, units, strict=False):
        spellings = (name_key(form.format(compound, unit)) for form in ("{} {}", "{} ({})", "{} [{}]", "{}/{}"))
        headings[compound] = headings[compound] or next((by_key[key] for key in spellings if key in by_key), None)
    matched = [heading for heading in headings.values() if heading is not None]
    if not matched:
        message = f"No column is one of the compounds {listed(compounds)}. The header has {listed(table.columns)}."
        raise refusal(message, table.header_row)
    if len(headings) < len(compounds) or len(set(matched)) < len(matched):
        raise refusal("The names of two compounds differ at most in case or spacing, so no column can tell them apart.")
    warnings += (
        f"The column {quoted(name)} is no known compound and was left out." for name in others if name not in matched
    )
    if absent := [compound for compound, heading in headings.items() if heading is None]:
        warnings.append(f"Compounds without a column were read as not measured: {listed(absent)}.")
    return headings


def _dates(table: Table, column: str | None, problems: Problems) -> tuple[date | None, ...]:
    if column is None:
        return (None,) * len(table)
    known: dict[str, date | None] = {}
    for row, text in zip(table, texts := table.texts(column), strict=True):
        if text not in known:
            with problems.collecting():
                is_blank = meaning_of_mark(text) is not None
                known[text] = None if is_blank else row[column].date()
    return tuple(map(known.get, texts))


def _remarks(table: Table, columns: list[str], areas: Floats, absolute: bool) -> list[str]:
    remarks = []
    if blanks := sum(table._values[column].count("") for column in columns):
        advice = "" if absolute else " Write ND or 0 for not detected."
        remarks.append(f"Blank cells were read as not measured: {blanks:,}.{advice}")
    if unmeasured := [table.row_numbers[index] for index in np.flatnonzero(np.isnan(areas).all(axis=1))]:
        remarks.append(f"Rows in which nothing was measured: {listed(unmeasured)}.")
    return remarks

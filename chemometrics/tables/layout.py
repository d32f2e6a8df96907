"""Matches a table's headings to the columns that a reader knows."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from chemometrics.tables.names import heading_key
from chemometrics.tables.problems import Problems, listed, quoted
from chemometrics.tables.table import Table

# Each known column, with the other headings that it goes by.
Synonyms = Mapping[str, Sequence[str]]

SEIZURE_SYNONYMS: Synonyms = {
    "case": ("case reference", "case ref", "case number", "case no", "case id"),
    "seizure": ("seizure reference", "seizure ref", "seizure number", "seizure no", "seizure id"),
    "seized_on": ("seized", "date seized", "seizure date", "date of seizure"),
    "sample": ("sample reference", "sample ref", "sample number", "sample no", "sample id"),
}


def all_headings(known: Synonyms) -> list[str]:
    return [heading for name, others in known.items() for heading in (name, *others)]


def match_columns(table: Table, known: Synonyms, required: Collection[str], problems: Problems) -> dict[str, str]:
    """The heading of each known column that the table has. Its own name goes before a synonym."""
    found = {}
    for name, others in known.items():
        with problems.collecting():
            if heading := table.find(name) or table.find(*others):
                found[name] = heading
            elif name in required:
                message = f"The column {quoted(name)} is missing. The header has {listed(table.columns)}."
                problems.add(table.header_row, None, message)
    return found


def check_spelling(table: Table, known: Synonyms, found: Mapping[str, str], problems: Problems) -> None:
    """Unknown columns are passed over, so one that is nearly a known column would lose its values unseen."""
    absent = {heading_key(heading): name for name in known if name not in found for heading in (name, *known[name])}
    for heading in table.columns:
        if heading not in found.values():
            for key in get_close_matches(heading_key(heading)[:100], absent, n=1, cutoff=0.75):
                message = f"This column is unknown. If it is {quoted(absent[key])}, name it so; if not, remove it."
                problems.add(table.header_row, heading, message)


def check_not_summary(name: str, row: int, column: str, problems: Problems) -> None:
    if name.lower().rstrip(": ") in ("total", "totals", "grand total", "sum", "mean", "average", "median"):
        problems.add(row, column, f"{quoted(name)} looks like a summary of the other rows. Remove or rename it.")


def require_rows(table: Table, problems: Problems) -> None:
    if not len(table):
        problems.add(None, None, "The table has a header but no rows below it.")

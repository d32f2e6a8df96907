"""A sample sheet: the table that says what each file is, where the files' names do not."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from casework.models import Run, Sample
from casework.selectors.runs import ENDINGS
from chemometrics.formats.building import one_line
from chemometrics.tables import Row, read_table, roles
from chemometrics.tables.layout import (
    SEIZURE_SYNONYMS,
    Synonyms,
    all_headings,
    check_spelling,
    match_columns,
    require_rows,
)
from chemometrics.tables.names import heading_key
from chemometrics.tables.problems import Problems, quoted

KNOWN: Synonyms = {
    "file": ("file name", "data file", "data file name"),
    "sample": (*SEIZURE_SYNONYMS["sample"], "sample name", "name"),
    "case": SEIZURE_SYNONYMS["case"],
    "role": ("sample type", "type"),
    "material": (),
    "position": (),
}
# An instrument's own list has columns such as "instrument method", which are no slips for these.
FURTHER: Synonyms = {"seizure": SEIZURE_SYNONYMS["seizure"], "sequence": (), "instrument": ()}
ROLES = {word: role for word, role in roles.ROLES.items() if word}
LAST_POSITION = 1_000_000


@dataclass(frozen=True)
class Line:
    """`role` is empty where the sheet gives none."""

    row: int
    file: str
    sample: str
    case: str
    role: str
    material: str
    position: int | None
    seizure: str = ""
    sequence: str = ""
    instrument: str = ""


def read_sheet(data: bytes, *, legacy_encoding: str = "cp1252") -> list[Line]:
    """Raises a `TableError` with every problem."""
    table = read_table(data, expected=all_headings(KNOWN), legacy_encoding=legacy_encoding)
    problems = Problems()
    columns = match_columns(table, {**KNOWN, **FURTHER}, ("file", "sample"), problems)
    check_spelling(table, KNOWN, columns, problems)
    require_rows(table, problems)
    problems.raise_if_any()
    table.set_number_columns([columns["position"]] if "position" in columns else [])
    lines = []
    for row in table:
        with problems.collecting():
            lines.append(_line(row, columns))
    problems.raise_if_any()
    return lines


def _line(row: Row, columns: dict[str, str]) -> Line:
    cells = {name: row[columns.get(name)] for name in (*KNOWN, *FURTHER)}
    if not path_key(cells["file"].text):
        raise cells["file"].error("The file's name is needed on every row.")
    role = cells["role"].text
    if role and heading_key(role) not in ROLES:
        raise cells["role"].error(f"{quoted(role)} is no role. The roles are {', '.join(Run.Role.values)}.")
    position = cells["position"].decimal() if cells["position"].text else None
    if position is not None and not (0 <= position <= LAST_POSITION and position == int(position)):
        raise cells["position"].error(f"A position is a whole number from 0 to {LAST_POSITION:,}.")
    return Line(
        row=row.number,
        role=ROLES.get(heading_key(role), ""),
        position=None if position is None else int(position),
        file=cells["file"].text,
        **{name: one_line(cells[name].text) for name in ("sample", "case", "material", *FURTHER)},
    )


def path_key(name: str) -> tuple[str, ...]:
    """A path from its last part upwards, without ending, letter case or punctuation."""
    return tuple(filter(None, map(Sample.key_of, reversed(re.split(r"[/\\]", ENDINGS.sub("", name))))))


class Sheet:
    """Which lines speak of which of the folder's files. A path may be given from any depth."""

    def __init__(self, lines: Sequence[Line], names: Sequence[str]) -> None:
        by_stem = defaultdict(list)
        for line in lines:
            by_stem[path_key(line.file)[:1]].append(line)
        self.lines_of: dict[str, list[Line]] = defaultdict(list)
        self.files_of: dict[Line, set[tuple[str, ...]]] = {line: set() for line in lines}
        for name in names:
            key = path_key(name)
            for line in by_stem[key[:1]]:
                if all(ours == theirs for ours, theirs in zip(key, path_key(line.file), strict=False)):
                    self.lines_of[name].append(line)
                    self.files_of[line].add(key)

    @property
    def without_file(self) -> list[Line]:
        return [line for line, files in self.files_of.items() if not files]

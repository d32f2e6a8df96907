"""Suspect tables and tables of interferents."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_MZ
from chemometrics.suspects.adducts import USUAL_SHARES, parse_adduct
from chemometrics.suspects.formulas import Formula, parse_formula
from chemometrics.suspects.lists import Fragment, Interferent, Suspect
from chemometrics.tables.export import csv_lines
from chemometrics.tables.layout import Synonyms, all_headings, check_spelling, match_columns, require_rows
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import Problems, TableError, quoted, refusal
from chemometrics.tables.reading import read_table
from chemometrics.tables.table import Cell, Row, Table
from chemometrics.tables.times import find_time_column, is_filled, retention_time_s, time_s

MAX_SUSPECTS, MAX_INTERFERENTS = 5_000, 100_000
MAX_NAME, MAX_ADDUCTS, MAX_FRAGMENTS = 200, 12, 30
_IDENTITY: Synonyms = {
    "name": ("compound", "compound name", "suspect", "analyte"),
    "formula": ("molecular formula", "sum formula", "chemical formula", "elemental composition"),
}
_KNOWN: Synonyms = {
    **_IDENTITY,
    "rt_s": ("rt sec", "rt seconds", "retention time s"),
    "rt_min": ("rt minutes", "retention time min"),
    "rt_sd_s": (),
    "adducts": ("adduct",),
    "fragments": ("fragment", "fragment ions", "product ions", "fragment m/z", "fragments m/z"),
    "prior": ("prior probability",),
    "standards": (),
}
_NUMBER = re.compile(r"\d{1,12}(?:[.,]\d{1,20})?(?:[eE]-?\d{1,2})?")


def read_suspects(data: bytes, *, legacy_encoding: str = "cp1252", require_times: bool = True) -> list[Suspect]:
    """The suspects in the table's order. Raises a `TableError` with every problem.

    Without `require_times`, a suspect may lack its retention time, as one does until its standard has been run.
    """
    table = _table(data, _KNOWN, MAX_SUSPECTS, legacy_encoding)
    problems = Problems()
    columns = match_columns(table, _KNOWN, ("name", "formula"), problems)
    heading = find_time_column(table, columns, problems)
    if not columns.keys() & {"rt_s", "rt_min"}:
        cause = "Name this column" if heading else "The retention time is missing: add a column"
        problems.add(table.header_row, heading, f'{cause} "rt_s" or "rt_min", which gives its unit.')
    # Each fragment may have a column of its own, as data systems export them.
    extra = [heading for heading in table.columns if re.fullmatch(r"(?i)(fragment|frag)[\s_]*\d+", heading)]
    # The optional names that are left out here are too like other columns that such tables carry, such as rt_end_s.
    checked = {name: others for name, others in _KNOWN.items() if name in ("name", "formula", "adducts", "fragments")}
    check_spelling(table, checked, columns | {heading: heading for heading in extra}, problems)
    require_rows(table, problems)
    problems.raise_if_any()
    table.set_number_columns([columns[name] for name in ("rt_s", "rt_min", "rt_sd_s", "prior") if name in columns])

    suspects = []
    rows: dict[tuple[str, str, float | None], int] = {}
    for row in table:
        suspect = _suspect(row, columns, extra, require_times, problems)
        first = rows.setdefault((name_key(suspect.name), suspect.formula, suspect.rt_s), row.number)
        if suspect.name and first != row.number and not require_times:
            problems.add(row.number, columns["name"], f"{quoted(suspect.name)} is already in row {first}.")
        suspects.append(suspect)
    problems.raise_if_any()
    return suspects


def read_interferents(data: bytes, *, legacy_encoding: str = "cp1252") -> list[Interferent]:
    """Only the formula is needed. Raises a `TableError` with every problem."""
    table = _table(data, _IDENTITY, MAX_INTERFERENTS, legacy_encoding)
    problems = Problems()
    columns = match_columns(table, _IDENTITY, ("formula",), problems)
    require_rows(table, problems)
    problems.raise_if_any()
    interferents = []
    for row in table:
        cell = row[columns["formula"]]
        with problems.collecting():
            name = " ".join(row[columns.get("name")].text.split())[:MAX_NAME]
            interferents.append(Interferent(name or cell.text, cell.text, _formula(cell).mass))
    problems.raise_if_any()
    return interferents


def write_suspects(suspects: Iterable[Suspect]) -> str:
    """A suspect table, as CSV, that `read_suspects` reads back unchanged."""
    header = ["name", "formula", "rt_s", "rt_sd_s", "adducts", "fragments", "prior", "standards"]
    rows = [
        [s.name, s.formula, s.rt_s, s.rt_sd_s, adducts_text(s), fragments_text(s), s.prior, s.standards or None]
        for s in suspects
    ]
    return "".join(csv_lines(header, rows))


def adducts_text(suspect: Suspect) -> str:
    return "; ".join(f"{name}:{share:g}" for name, share in suspect.adducts)


def fragments_text(suspect: Suspect) -> str:
    return "; ".join(
        ":".join([each.ion, *("" if value is None else f"{value:g}" for value in (each.ratio, each.chance))]).rstrip(
            ":"
        )
        for each in suspect.fragments
    )


def _table(data: bytes, known: Synonyms, most_rows: int, legacy_encoding: str) -> Table:
    table = read_table(data, expected=all_headings(known), legacy_encoding=legacy_encoding, units=True)
    if len(table) > most_rows:
        raise refusal(f"The table has more rows than the limit of {most_rows:,}. Split it.")
    return table


@contextmanager
def _at(cell: Cell) -> Iterator[None]:
    """Give an error its place in the table."""
    try:
        yield
    except TableError:
        raise
    except InputError as error:
        raise cell.error(str(error)) from None


def _formula(cell: Cell) -> Formula:
    if not cell.text:
        raise cell.error("A formula is needed.")
    with _at(cell):
        return parse_formula(cell.text)


def _suspect(row: Row, columns: dict[str, str], extra: list[str], require_times: bool, problems: Problems) -> Suspect:
    """A field with a problem gets a placeholder, so that the other fields are still checked."""
    cells = {name: row[columns.get(name)] for name in _KNOWN}
    name = " ".join(cells["name"].text.split())
    if not 0 < len(name) <= MAX_NAME:
        problems.add(row.number, columns["name"], f"The suspect needs a name of at most {MAX_NAME} characters.")
    rt_s = rt_sd_s = prior = None
    adducts: tuple[tuple[str, float], ...] = ()
    fragments: list[Fragment] = []
    standards = 0
    with problems.collecting():
        adducts = _adducts(cells["adducts"], _formula(cells["formula"]))
    with problems.collecting():
        rt_s = retention_time_s(cells["rt_s"], cells["rt_min"])
        if rt_s is None and require_times:
            raise row[columns.get("rt_s") or columns["rt_min"]].error("A retention time is needed.")
    with problems.collecting():
        if is_filled(cells["rt_sd_s"]) and not 0.1 <= (rt_sd_s := time_s(cells["rt_sd_s"], 1)) <= 600:
            raise cells["rt_sd_s"].error("The deviation of the time must be from 0.1 to 600 s.")
    with problems.collecting():
        if is_filled(cells["prior"]) and not 0 < (prior := cells["prior"].number()) < 1:
            raise cells["prior"].error("A prior probability lies above 0 and below 1.")
    with problems.collecting():
        if is_filled(cells["standards"]):
            if not re.fullmatch(r"[0-9]{1,6}", cells["standards"].text):
                raise cells["standards"].error("This is the number of runs of standards: a whole number.")
            standards = int(cells["standards"].text)
    for cell in (cells["fragments"], *(row[heading] for heading in extra)):
        with problems.collecting():
            fragments += _fragments(cell)
    unique = tuple({fragment.ion: fragment for fragment in fragments}.values())
    if len(unique) > MAX_FRAGMENTS:
        problems.add(row.number, columns.get("fragments"), f"A suspect has at most {MAX_FRAGMENTS} fragments.")
    return Suspect(name, cells["formula"].text, rt_s, rt_sd_s, adducts, unique, prior, standards)


def _items(cell: Cell) -> list[list[str]]:
    """The entries of a cell, each split at its colons. A comma parts entries unless it is a decimal mark."""
    if not is_filled(cell):
        return []
    if len(cell.text) > 5000:
        raise cell.error("The cell is longer than the limit of 5,000 characters.")
    text = re.sub(r"\s*\(\s*([\d.,]+)\s*%?\s*\)", r":\1", cell.text)
    text = re.sub(r"\s*:\s*", ":", re.sub(r"\[[^\]]*\]", lambda part: "".join(part[0].split()), text))
    text = re.sub(r"(?<=[Mm])\s*([+-])\s+", r"\1", re.sub(r"(?i)m/z", " ", text))
    comma = "," if "." in text else r"(?<!\d),|,(?!\d)"
    return [item.split(":") for item in re.split(rf"[;|/\s]|{comma}", text) if item]


def _number(text: str, cell: Cell, what: str, highest: float) -> float | None:
    if not text:
        return None
    if not _NUMBER.fullmatch(text) or not 0 < (value := float(text.replace(",", "."))) <= highest:
        raise cell.error(f"{quoted(text)} is no {what}: a number above 0 and at most {highest:,.0f}.")
    return value


def _adducts(cell: Cell, formula: Formula) -> tuple[tuple[str, float], ...]:
    shares: dict[str, float | None] = {}
    for name, *rest in _items(cell):
        with _at(cell):
            adduct = parse_adduct(name)
        if adduct.pattern(formula) is None:
            raise cell.error(f"The formula lacks the atoms that {adduct.name} loses.")
        shares[adduct.name] = _number(":".join(rest), cell, "share of an adduct", 100)
    if len(shares) > MAX_ADDUCTS:
        raise cell.error(f"A suspect has at most {MAX_ADDUCTS} adducts.")
    if None in shares.values() and any(shares.values()):
        raise cell.error("Give a share for every adduct, or for none.")
    # An adduct that the laboratory names is likelier than it is in general.
    return tuple((name, share or max(USUAL_SHARES.get(name, 0), 0.3)) for name, share in shares.items())


def _fragments(cell: Cell) -> list[Fragment]:
    fragments = []
    for ion, *rest in _items(cell):
        if len(rest) > 2:
            raise cell.error("Write a fragment as its m/z, or as m/z:ratio, or as m/z:ratio:chance.")
        if re.fullmatch(r"[\d.,]+", ion):
            if not re.fullmatch(r"[0-9]{1,6}[.,][0-9]{1,20}", ion) or not 1 < float(ion.replace(",", ".")) < MAX_MZ:
                raise cell.error(f"{quoted(ion)} is no exact m/z. Write fragments like 125.0153; 70.0400.")
            # 91,119 may be two nominal masses. The table's other numbers say whether the comma is a decimal mark.
            if re.fullmatch(r"\d+,\d{1,3}", ion) and cell.with_text(ion).number() != float(ion.replace(",", ".")):
                raise cell.error(f"{quoted(ion)} is no exact m/z. Write fragments like 125.0153; 70.0400.")
            ion = ion.replace(",", ".")
        else:
            _formula(cell.with_text(ion))
        ratio, chance = [*rest, "", ""][:2]
        fragments.append(Fragment(ion, _number(ratio, cell, "ratio", 1e12), _number(chance, cell, "chance", 1)))
    return fragments

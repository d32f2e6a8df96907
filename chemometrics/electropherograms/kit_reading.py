"""Reads a kit from the laboratory's table, or from a LadderInfo file of OSIRIS."""

import io
import re
from itertools import pairwise
from statistics import median

from chemometrics.electropherograms.abif import MAX_DYES
from chemometrics.electropherograms.kits import MAX_BP, MAX_NAME, Allele, Kit, Locus, check
from chemometrics.errors import InputError
from chemometrics.formats.building import one_line
from chemometrics.formats.xml_runs import Element, root_name, stream_elements
from chemometrics.tables import Cell, read_table
from chemometrics.tables.layout import Synonyms, all_headings, check_spelling, match_columns, require_rows
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import Problems, listed, quoted

MAX_BYTES = 2 * 2**20
# How far the sizes that a run gives may lie from those in a kit's table.
SHIFT_BP = 8.0

_KNOWN: Synonyms = {
    "locus": ("marker", "locus name", "marker name"),
    "channel": ("dye", "colour", "color", "dye channel"),
    "allele": ("allele name",),
    "size_bp": ("size", "bp", "length", "length bp"),
    "repeat_bp": ("repeat", "repeat length"),
}
# The order in which the instruments store the colours.
_COLOURS = {"blue": 1, "green": 2, "yellow": 3, "black": 3, "red": 4, "orange": 5, "purple": 6}
_REPEATS = re.compile(r"(\d{1,3})(?:[.,](\d)0*)?", re.ASCII)


def read_kit(data: bytes, *, legacy_encoding: str = "cp1252") -> Kit:
    """Told apart by content. Raises `InputError` and nothing else. A table gives a kit with no name."""
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MiB for a kit.")
    if root_name(data[:16384]) == "KitData":
        return check(_from_osiris(data))
    return check(_from_table(data, legacy_encoding))


def _from_table(data: bytes, legacy_encoding: str) -> Kit:
    table = read_table(data, expected=all_headings(_KNOWN), legacy_encoding=legacy_encoding)
    problems = Problems()
    columns = match_columns(table, _KNOWN, ("locus", "channel", "allele", "size_bp"), problems)
    check_spelling(table, _KNOWN, columns, problems)
    require_rows(table, problems)
    problems.raise_if_any()
    table.set_number_columns([columns["size_bp"]])

    heads: dict[str, tuple[str, int, int]] = {}
    repeats: dict[str, int] = {}
    alleles: dict[str, dict[str, Allele]] = {}
    for row in table:
        with problems.collecting():
            name, channel = _name(row[columns["locus"]], "locus"), _channel(row[columns["channel"]])
            allele = Allele(_allele_name(row[columns["allele"]]), _size(row[columns["size_bp"]]))
            key, repeat = name_key(name), row[columns.get("repeat_bp")]
            _, first_channel, first_row = heads.setdefault(key, (name, channel, row.number))
            if channel != first_channel:
                raise row[columns["channel"]].error(f"Row {first_row} puts {name} in channel {first_channel}.")
            if repeat.text and repeats.setdefault(key, _whole(repeat, 9)) != _whole(repeat, 9):
                raise repeat.error(f"An earlier row gives {name} a repeat of {repeats[key]} bp.")
            if alleles.setdefault(key, {}).setdefault(allele.name, allele) is not allele:
                raise row[columns["allele"]].error(f"{name} already has the allele {allele.name}.")
    problems.raise_if_any()

    loci = []
    for key, (name, channel, _) in heads.items():
        ladder = tuple(sorted(alleles[key].values(), key=lambda allele: allele.size_bp))
        low, high = ladder[0].size_bp - SHIFT_BP, ladder[-1].size_bp + SHIFT_BP
        loci.append(_checked_order(Locus(name, channel, repeats.get(key) or _repeat_bp(ladder), low, high, ladder)))
    return Kit("", tuple(loci))


def _name(cell: Cell, what: str) -> str:
    if not 0 < len(name := one_line(cell.text)) <= MAX_NAME:
        raise cell.error(f"The {what} needs a name of at most {MAX_NAME} characters.")
    return name


def _allele_name(cell: Cell) -> str:
    name = _name(cell, "allele")
    if repeats := _REPEATS.fullmatch(name):
        return f"{int(repeats[1])}.{repeats[2] or 0}".removesuffix(".0")
    if re.search(r"\d.*[-/.,].*\d|\d[-/. ]+[^\W\d]{3}|[^\W\d]{3}[-/. ]+\d", name):
        raise cell.error(f"{quoted(name)} is no allele. A spreadsheet may have made a date of it: format it as text.")
    return name.upper()


def _channel(cell: Cell) -> int:
    if cell.text.lower() in _COLOURS:
        return _COLOURS[cell.text.lower()]
    if not cell.text[:1].isdigit() or re.search("[a-zA-Z]", cell.text):
        raise cell.error(f"{quoted(cell.text)} is no channel. Write its number, or one of {listed([*_COLOURS])}.")
    return _whole(cell, MAX_DYES)


def _whole(cell: Cell, most: int) -> int:
    number = re.fullmatch(r"(\d)(?:[.,]0{1,2})?", cell.text, re.ASCII)
    if not number or not 1 <= int(number[1]) <= most:
        raise cell.error(f"{quoted(cell.text)} is no whole number from 1 to {most}.")
    return int(number[1])


def _size(cell: Cell) -> float:
    if not 20 <= (size := cell.number()) <= MAX_BP:
        raise cell.error(f"{quoted(cell.text)} is no size between 20 and {MAX_BP:,} bp.")
    return size


def _repeat_bp(ladder: tuple[Allele, ...]) -> int:
    """From the alleles that are whole numbers of repeats. 0 for a locus without repeats, such as amelogenin."""
    whole = [(int(allele.name), allele.size_bp) for allele in ladder if allele.name.isascii() and allele.name.isdigit()]
    if len(whole) < 3:
        return 0
    return max(round(median((size - whole[0][1]) / (count - whole[0][0] or 1) for count, size in whole[1:])), 0)


def _checked_order(locus: Locus) -> Locus:
    counted = [allele for allele in locus.alleles if _REPEATS.fullmatch(allele.name)]
    for short, long in pairwise(counted):
        if float(long.name) < float(short.name):
            raise InputError(f"The allele {long.name} of {locus.name} is given a larger size than {short.name}.")
    return locus


def _from_osiris(data: bytes) -> Kit:
    kits = [_osiris_kit(element) for _, element in stream_elements(io.BytesIO(data), "kit", "Set")]
    kits = [kit for kit in kits if kit.loci]
    if len(kits) != 1:
        raise InputError(f"The OSIRIS file defines {len(kits)} kits with loci. Use the LadderInfo file of one kit.")
    return kits[0]


def _osiris_kit(element: Element) -> Kit:
    channels = {
        _number(channel, "KitChannelNumber", 1, MAX_DYES): _number(channel, "fsaChannelNumber", 1, MAX_DYES)
        for channel in element.iterfind("FsaChannelMap/Channel")
    }
    loci = []
    for locus in element.iterfind("Locus"):
        name = _text(locus, "Name")
        # OSIRIS numbers the two forms of amelogenin.
        sexes = {"1": "X", "2": "Y"} if name.upper().startswith("AMEL") else {}
        alleles = [
            Allele(sexes.get(_text(allele, "Name"), _text(allele, "Name")), _number(allele, "BP", 20, MAX_BP))
            for allele in locus.iterfind("LadderAlleles/Allele")
        ]
        ladder = tuple(sorted(alleles, key=lambda allele: allele.size_bp))
        channel = _number(locus, "Channel", 1, MAX_DYES)
        # Newer files give a range for each family of size standards. Their union holds the ladder.
        lows = [_value(edge, 0, MAX_BP) for edge in locus.iter("MinGridLSBasePair", "MinGrid")]
        highs = [_value(edge, 0, MAX_BP) for edge in locus.iter("MaxGridLSBasePair", "MaxGrid")]
        low = min(lows) if lows else _number(locus, "MinBP", 0, MAX_BP) - SHIFT_BP
        high = max(highs) if highs else _number(locus, "MaxBP", 0, MAX_BP) + SHIFT_BP
        repeat = _repeat_bp(ladder)
        loci.append(_checked_order(Locus(name, int(channels.get(channel, channel)), repeat, low, high, ladder)))
    return Kit(one_line(element.findtext("Name") or "", 100), tuple(loci))


def _text(parent: Element, tag: str) -> str:
    if not 0 < len(text := one_line(parent.findtext(tag) or "")) <= MAX_NAME:
        raise InputError(f"Line {parent.sourceline}: <{parent.tag}> needs a <{tag}> of at most {MAX_NAME} characters.")
    return text


def _number(parent: Element, tag: str, least: float, most: float) -> float:
    _text(parent, tag)
    return _value(parent.find(tag), least, most)


def _value(element: Element, least: float, most: float) -> float:
    text = (element.text or "").strip()
    if not re.fullmatch(r"\d{1,4}(\.\d{0,20})?", text, re.ASCII) or not least <= float(text) <= most:
        raise InputError(f"Line {element.sourceline}: <{element.tag}> must be a number from {least} to {most}.")
    return float(text)

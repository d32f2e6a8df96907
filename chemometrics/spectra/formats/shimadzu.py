"""The text export of Shimadzu's GCMSsolution: sections in brackets, of which each [MS Spectrum] is a list of peaks."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from chemometrics.errors import InputError
from chemometrics.spectra.formats import peak_list
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import MAX_RECORD_CHARACTERS, Record

SIGN = re.compile(r'"?\[MS Spectrum\]', re.IGNORECASE)

_SECTION = re.compile(r'"?\[[A-Za-z]')
_COUNT = re.compile(r'"?# of Peaks["\s,;]+(\d+)')
_TIME = re.compile(r'"?Raw Spectrum["\s,;]+(\d+[.,]\d+) ?\(')


def records(pieces: Iterable[Piece], name: str) -> Iterator[Record]:
    """A spectrum after the first is named with its number."""
    for number, (line, section) in enumerate(_spectra(pieces), 1):
        own = f"{name or 'Spectrum'}{f' {number}' if number > 1 else ''}"
        record = Record(line, {"name": [own]})
        with suppress(InputError):
            record = next(peak_list.records(section, own))
        record.line = line
        for piece in section:
            if count := _COUNT.match(piece.text):
                record.add("numpeaks", count[1])
            elif time := _TIME.match(piece.text):
                record.add("rt", f"{time[1]} min")
        yield record


def _spectra(pieces: Iterable[Piece]) -> Iterator[tuple[int, list[Piece]]]:
    line, section, size = 0, list[Piece](), 0
    for piece in pieces:
        if _SECTION.match(piece.text):
            if line:
                yield line, section
            line, section, size = piece.line if SIGN.match(piece.text) else 0, [], 0
        elif line:
            section.append(piece)
            if (size := size + len(piece.text) + 8) > MAX_RECORD_CHARACTERS:
                raise InputError(
                    f"The record at line {line:,} is longer than the limit of {MAX_RECORD_CHARACTERS:,} characters."
                )
    if line:
        yield line, section

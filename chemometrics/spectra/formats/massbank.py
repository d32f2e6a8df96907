"""MassBank's text records, one or several in a file."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record, label_key

SIGN = re.compile(r"(?:record_title|(?:ch|ac|pk)\$\w+)\s*:", re.IGNORECASE)

_FIELD = re.compile(r"(?:[A-Za-z]{2}\$)?([A-Za-z_]+)\s*:(.*)")
_WITH_SUBTAG = ("link", "chromatography")


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    record, key = None, ""
    for piece in pieces:
        found = None if piece.numeric else _FIELD.fullmatch(piece.text)
        key = label_key(found[1]) if found else key
        if record is not None and (piece.text == "//" or (found and (record.peaks or key == "accession"))):
            yield from _finished(record)
            record = None
        if found:
            record = record or Record(piece.line)
            subtag, _, value = found[2].strip().partition(" ")
            record.add(*((label_key(subtag), value) if key in _WITH_SUBTAG else (key, found[2])))
        elif key == "peak" and piece.text != "//" and (record is not None or piece.numeric):
            record = record or Record(piece.line)
            record.add_peaks(piece)
    if record is not None:
        yield from _finished(record)


def _finished(record: Record) -> Iterator[Record]:
    if not record.peaks and not record.first("accession", "recordtitle", "name"):
        return
    names = record.fields.get("name") or [record.first("recordtitle").partition(";")[0]]
    record.fields |= {"name": names[:1], "synon": names[1:]}
    record.one_peak_a_line = True
    yield record

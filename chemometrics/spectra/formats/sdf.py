"""SD files with a spectrum among each structure's data items, as NIST's tools and MoNA write them."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record, label_key

SIGN = re.compile(r"M +END$|>[^<]{0,40}<[^>]+>")

_ITEM = re.compile(r">[^<]{0,40}<([^>]{1,100})>")
_PEAKS = ("massspectralpeaks", "masspectralpeaks", "peaks", "massspectrum")
_KEYS = {"synonyms": "synon"}


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    """The structure itself is passed over. Its title names a record that has no name of its own."""
    record, title, key, start = None, "", "", 1
    for piece in pieces:
        if piece.text.startswith("$$$$"):
            if record is not None:
                yield _finished(record, title)
            record, title, key, start = None, "", "", piece.line + 1
            continue
        if record is None:
            record = Record(piece.line)
            title = piece.text.split("\n")[0] if piece.line == start else ""
        if item := _ITEM.match(piece.text):
            key = label_key(item[1])
        elif key in _PEAKS:
            record.add_peaks(piece)
        elif key:
            for line in piece.text.split("\n"):
                record.add(_KEYS.get(key, key), line)
    if record is not None:
        if not record.first("numpeaks"):
            record.fault = "may be cut short: it has neither its closing $$$$ nor a number of peaks"
        yield _finished(record, title)


def _finished(record: Record, title: str) -> Record:
    record.add("name", title)
    if not record.peaks:
        record.fault = "is a structure without a mass spectrum: it has no item <MASS SPECTRAL PEAKS>"
    return record

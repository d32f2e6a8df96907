"""Mascot generic format."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record, label_key

SIGN = re.compile(r"begin\s+ions$", re.IGNORECASE)

_END = re.compile(r"end\s+ions$", re.IGNORECASE)


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    record, begun = None, False
    for piece in pieces:
        if SIGN.match(piece.text):
            if record is not None:
                yield _finished(record, "has no END IONS")
            record, begun = Record(piece.line), True
        elif piece.text.startswith(("#", ";", "!", "/")):
            continue
        elif record is None:
            if piece.numeric and (begun or "\n" in piece.text):
                yield Record(piece.line, fault="has peaks but no BEGIN IONS")
        elif _END.match(piece.text):
            yield _finished(record)
            record = None
        elif not piece.numeric and "=" in piece.text:
            label, _, value = piece.text.partition("=")
            record.add(label_key(label), value)
        else:
            record.add_peaks(piece)
    if record is not None:
        yield _finished(record, "has no END IONS")


def _finished(record: Record, fault: str = "") -> Record:
    """The format needs no name, so a record without one is called after its line."""
    name = record.first("name", "compoundname", "title", "spectrumid", "featureid")
    record.fields["name"] = [name or f"Spectrum at line {record.line}"]
    record.one_peak_a_line, record.fault = True, fault
    return record

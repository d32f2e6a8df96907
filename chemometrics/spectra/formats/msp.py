"""NIST's MSP in its dialects (MoNA, Golm, RIKEN, MS-DIAL), and AMDIS's MSL."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.fields import COUNT, NAME
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record, label_key

SIGN = re.compile(r"(?:(?:compound[ _]?)?name|num[ _]?peaks)\s*:", re.IGNORECASE)

_PAIR = re.compile(r"[(\[{\s]*+[0-9.]++[\s,;:]++[-+.0-9]")
_GOLM_FIELD = re.compile(r"(RI|METB InChIKey):(.*)")
_COUNT_AND_PEAKS = re.compile(r"([0-9]+)[\s;]+([(0-9].*)")


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    """Blank lines prove nothing: a record ends where a field follows its peaks, or where a second name comes."""
    record, key, counted = None, "", False
    for piece in pieces:
        label, colon, value = ("", "", "") if piece.numeric else piece.text.partition(":")
        if piece.text.startswith(("#", "//", ";")):
            continue
        if colon and len(label) < 100:
            key = label_key(label)
            if record is None or record.peaks or (key == "name" and key in record.fields):
                if record is not None:
                    yield record
                record, counted = Record(piece.line), False
            if key in NAME and not any(known in record.fields for known in ("inchikey", "formula", *NAME)):
                # What stood above was a title, or a field that says little about where the record is.
                record.line = piece.line
            counted = counted or key in COUNT
            _add_field(record, key, value.strip(), piece.line)
        elif record is None:
            if piece.numeric and "\n" in piece.text:
                record = Record(piece.line)
                record.add_peaks(piece)
        elif counted or record.peaks or (record.first(*NAME) and _is_peaks(piece)):
            record.add_peaks(piece)
        else:
            record.extend(key, piece.text)
    if record is not None:
        yield record


def _is_peaks(piece: Piece) -> bool:
    return piece.numeric and ("\n" in piece.text or bool(_PAIR.match(piece.text)))


def _add_field(record: Record, key: str, value: str, line: int) -> None:
    if key == "synon" and (golm := _GOLM_FIELD.match(value)):
        record.add(label_key(golm[1]), golm[2])
    elif key in COUNT and (both := _COUNT_AND_PEAKS.fullmatch(value)):
        record.add(key, both[1])
        record.add_peaks(Piece(line, both[2], True))
    else:
        record.add(key, value)

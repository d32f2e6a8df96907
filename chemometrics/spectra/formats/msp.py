"""NIST's MSP in its dialects (MoNA, Golm, RIKEN, MS-DIAL), and AMDIS's MSL."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.fields import COUNT, NAME
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.nist_text import as_msp
from chemometrics.spectra.formats.record import Record, label_key

SIGN = re.compile(r"(?:(?:compound[ _]?)?name|num[ _]?peaks)\s*:", re.IGNORECASE)

_MOST_HELD = 10_000
_PAIR = re.compile(r"[(\[{\s]*+[0-9.]++[\s,;:]++[-+.0-9]")
_GOLM_FIELD = re.compile(r"(RI|METB InChIKey):(.*)")
_COUNT_AND_PEAKS = re.compile(r"([0-9]+)[\s;]+([(0-9].*)")


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    """A record ends where the next one's name or count follows its peaks, or where a second name comes."""
    record, key, counted = None, "", False
    for piece, is_trailing in _sorted_out(as_msp(pieces)):
        label, colon, value = _field(piece)
        if colon:
            key = label_key(label)
            if record is None or (record.peaks and not is_trailing) or (key == "name" and key in record.fields):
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
        elif not is_trailing and (counted or record.peaks or (record.first(*NAME) and _is_peaks(piece))):
            record.add_peaks(piece)
        else:
            record.extend(key, piece.text)
    if record is not None:
        yield record


def _field(piece: Piece) -> tuple[str, str, str]:
    label, colon, value = ("", "", "") if piece.numeric else piece.text.partition(":")
    return (label, colon, value) if len(label) < 100 else ("", "", "")


def _sorted_out(pieces: Iterable[Piece]) -> Iterator[tuple[Piece, bool]]:
    """Each piece, and whether it follows a record's peaks and still belongs to that record.

    Such fields stand before the blank line that ends the record. With no blank line, it depends on whether the
    file's records begin with their name.
    """
    held: list[tuple[Piece, bool]] = []
    name_first, after_peaks, next_line = None, False, 0
    for piece in pieces:
        gap, next_line = piece.line > next_line, piece.line + piece.text.count("\n") + 1
        if piece.text.startswith(("#", "//", ";")):
            continue
        label, colon, value = _field(piece)
        key = label_key(label) if colon else ""
        name_first = key in NAME if name_first is None and colon else name_first
        if (
            after_peaks
            and (colon or held)
            and key not in (*NAME, *COUNT)
            and not piece.numeric
            and len(held) < _MOST_HELD
        ):
            held.append((piece, gap))
            continue
        gaps = [place for place, (_, own) in enumerate([*held, (piece, gap)]) if own] if held else []
        trailing = (
            0 if key not in NAME else (gaps[-1] if name_first else gaps[0]) if gaps else len(held) * bool(name_first)
        )
        yield from ((each, place < trailing) for place, (each, _) in enumerate(held))
        yield piece, False
        held, after_peaks = [], _is_peaks(piece) or (key in COUNT and bool(_COUNT_AND_PEAKS.fullmatch(value.strip())))
    yield from ((each, True) for each, _ in held)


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

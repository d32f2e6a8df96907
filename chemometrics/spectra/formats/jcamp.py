"""JCAMP-DX spectra: one, several in a row, a linked block of them, or ChemStation's HPJ."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.errors import InputError
from chemometrics.formats.jcamp_records import to_number
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record, label_key
from chemometrics.tables.problems import quoted

SIGN = re.compile(r"##\s*(?:title|jcamp[-_ ]?dx|cas[-_ ]?name|data[-_ ]?type)\s*=", re.IGNORECASE)

_TABLES = ("peaktable", "xydata", "xypoints", "datatable")
_COMMENT = re.compile(r"\$\$[^\n]*")
_FORM = re.compile(r"\((?=[A-Za-z])\S*(?:\s*\.\.\s*\w+\))?")


def records(pieces: Iterable[Piece]) -> Iterator[Record]:
    """HPJ has no ##END, so a title, or a label that comes again after the peaks, begins the next record too."""
    record, key = None, ""
    for piece in pieces:
        text = _COMMENT.sub("", piece.text).strip()
        if not text.startswith("##"):
            if text and record is not None and key in _TABLES:
                record.add_peaks(piece._replace(text=text))
            elif text and record is not None:
                record.extend(key, text)
            elif text and key == "end" and piece.numeric:
                yield Record(piece.line, fault="has numbers after ##END")
            continue
        label, _, value = text[2:].partition("=")
        key = label_key(label)
        if key in ("ntuples", "page"):
            raise InputError("This JCAMP-DX file holds a series of scans, not a library. Upload it as a run.")
        if record is not None and (key == "end" or _begins_another(record, key)):
            yield from _finished(record)
            record = None
        if key != "end":
            record = record or Record(piece.line, commas_separate=True, times_in_minutes=False)
            record.add(key, value)
            if key in _TABLES:
                _begin_table(record, piece._replace(text=value.strip()))
    if record is not None:
        yield from _finished(record)


def _begins_another(record: Record, key: str) -> bool:
    if key == "title":
        return key in record.fields or bool(record.peaks)
    return key in record.fields and (key == "casname" or (bool(record.peaks) and key != ""))


def _begin_table(record: Record, piece: Piece) -> None:
    form = _FORM.match(piece.text)
    if form and not re.match(r"\(X[YI](\.\.X[YI])?\)", "".join(form[0].upper().split())):
        record.fault = f"has its points in the form {quoted(form[0])}, where (XY..XY) is needed"
    rest = piece.text[form.end() if form else 0 :].strip(" ,")
    if rest[:1].isdigit():
        record.add_peaks(piece._replace(text=rest))


def _finished(record: Record) -> Iterator[Record]:
    kind = label_key(record.first("datatype"))
    if kind == "link" and not record.peaks:
        return
    title, name = record.first("title"), record.first("casname")
    record.fields["name"] = [name or title or record.first("names", "name")]
    if name and title and title != name:
        record.add("comment", title)
    if kind and "mass" not in kind and kind != "ms":
        record.fault = f"is of the type {quoted(record.first('datatype'))}, not a mass spectrum"
    # Intensities are relative, so their factor changes nothing. Some programs write 0 where they mean no factor.
    factor = to_number(record.first("xfactor") or "1")
    if factor is None or factor < 0:
        record.fault = f"has the factor {quoted(record.first('xfactor'))}"
    record.mz_factor = factor or 1.0
    yield record

"""One spectrum as columns of m/z and intensity, below any title and header: what data systems export."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.errors import InputError
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record

MOST_LINES_ABOVE = 50

_PEAK = re.compile(r"[0-9][0-9.,eE+-]*+(?:[\s;,|]++[-+.]?[0-9][0-9.,eE+-]*+)++|[0-9.]++(?:,[0-9.eE+-]++)++")
_HEADINGS = re.compile(r"\s*[\t;,|]\s*")
_MASS = re.compile(r"m/?z|m/e|mass|x\b", re.IGNORECASE)
_INTENSITY = re.compile(r"int|abund|abs|counts|height|rel|y\b", re.IGNORECASE)
_NO_MASS = re.compile(r"time|\brt\b|scan$|wave", re.IGNORECASE)
_NO_LIBRARY = (
    "The file holds no mass spectra in a known format: MSP, MSL, JCAMP-DX, MassBank text, MGF, "
    "or one spectrum as two columns of m/z and intensity."
)


def records(pieces: Iterable[Piece], name: str) -> Iterator[Record]:
    record, above = None, []
    for piece in pieces:
        lines = [line.replace('"', " ").strip(" \t;,|") for line in piece.text.split("\n")]
        # The peaks begin with the whole run of numeric lines, so that a mistyped first one does not pass for a title.
        if record is None and any(map(_PEAK.fullmatch, lines)):
            record = Record(piece.line, one_peak_a_line=True)
        for offset, text in enumerate(lines):
            if record is None and text:
                above.append(text.strip("# "))
            elif record is not None and text and not text.startswith("#"):
                record.add_peaks(Piece(piece.line + offset, text, True))
        if len(above) > MOST_LINES_ABOVE:
            break
    if record is None:
        raise InputError(_NO_LIBRARY)
    titles = above[:-1] if _pick_columns(record, above[-1] if above else "") else above
    record.add("name", name or " ".join(" ".join(titles[:1]).split()) or "Spectrum")
    record.add("comment", " ".join(titles))
    yield record


def _pick_columns(record: Record, header: str) -> bool:
    """Leave only m/z and intensity in each row. False if the line above them is no header."""
    headings = _HEADINGS.split(header) if _HEADINGS.search(header) else re.split(r"\s+(?![(\[])", header)
    mass, height = (
        next((place for place, word in enumerate(headings) if pattern.match(word)), None)
        for pattern in (_MASS, _INTENSITY)
    )
    rows = [_cells(piece.text) for piece in record.peaks]
    if mass is None and any(map(_NO_MASS.search, headings[:2])):
        raise InputError(_NO_LIBRARY)
    # MassHunter's header names a column of point numbers, which its rows may lack.
    if mass is not None and height is not None and len(rows[0]) == len(headings):
        for place, (piece, cells) in enumerate(zip(record.peaks, rows, strict=True)):
            if len(cells) != len(headings):
                record.fault = f"has {len(cells)} cells in line {piece.line}, under {len(headings)} headings"
                break
            record.peaks[place] = piece._replace(text=f"{cells[mass]}\t{cells[height]}")
    elif len(rows[0]) > 2:
        record.fault = "has more than two columns. Head the right ones m/z and Intensity"
    return mass is not None


def _cells(row: str) -> list[str]:
    """A comma separates cells only where nothing else does, or where a space follows it."""
    return re.split(r"\s*,\s+|[\s;|]+" if re.search(r"[\s;|]", row) else ",", row)

"""One spectrum as two columns, m/z and intensity, below any title and header: what data systems export."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.errors import InputError
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record

_PEAK = re.compile(r'["\s]*+[0-9][0-9.,eE+-]*+(?:["\s;,|]++[-+.]?[0-9][0-9.,eE+-]*+){0,2}["\s;,|]*+')
_COLUMN = re.compile(r"\s*[\t;,|]\s*|\s+(?![(\[])")
_MASS = re.compile(r"m/?z|mass|x\b", re.IGNORECASE)
_INTENSITY = re.compile(r"int|abund|counts|height|rel|y\b", re.IGNORECASE)
_NO_LIBRARY = (
    "The file holds no mass spectra in a known format: MSP, MSL, JCAMP-DX, MassBank text, MGF, "
    "or one spectrum as two columns of m/z and intensity."
)


def records(pieces: Iterable[Piece], name: str) -> Iterator[Record]:
    record, above = None, []
    for piece in pieces:
        for offset, line in enumerate(piece.text.split("\n")):
            text = line.replace('"', " ").strip(" \t;,|")
            if record is None and _PEAK.fullmatch(line) and not text.isdigit():
                record = Record(piece.line + offset, one_peak_a_line=True)
            if record is None and text:
                above.append(text.strip("# "))
                if len(above) > 50:
                    raise InputError(_NO_LIBRARY)
            elif record is not None and text and not text.startswith("#"):
                record.add_peaks(Piece(piece.line + offset, text, True))
    if record is None:
        raise InputError(_NO_LIBRARY)
    header = _COLUMN.split(above[-1]) if above else []
    mass = next((place for place, word in enumerate(header) if _MASS.match(word)), None)
    if mass is not None and mass > 0:
        _move_masses_first(record, header, mass)
    elif mass is None and any(re.search(r"time|\brt\b|scan$|wave", word, re.IGNORECASE) for word in header[:2]):
        raise InputError(_NO_LIBRARY)
    titles = above[:-1] if mass is not None else above
    record.add("name", name or " ".join(" ".join(titles[:1]).split()) or "Spectrum")
    record.add("comment", " ".join(titles))
    yield record


def _move_masses_first(record: Record, header: list[str], mass: int) -> None:
    """MassHunter's header names a column of point numbers, which its rows may or may not have."""
    swapped = mass == 1 and len(header) == 2 and _INTENSITY.match(header[0])
    for place, piece in enumerate(record.peaks):
        cells = re.split(r"[\s;|]+" if re.search(r"[0-9][\s;|]+[0-9]", piece.text) else r"\s*,\s*", piece.text)
        if swapped:
            record.peaks[place] = piece._replace(text=" ".join(cells[::-1]))
        elif len(cells) == len(header) > 2:
            record.peaks[place] = piece._replace(text=" ".join(cells[mass:]))

"""One spectrum as columns of m/z and intensity, below any title and header: what data systems export."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from chemometrics.errors import InputError
from chemometrics.spectra.formats.lines import Piece
from chemometrics.spectra.formats.record import Record

MOST_LINES_ABOVE = 50

_NUMBER = r"[-+.]?\d[\d.eE+-]*+"
_STARTS_AS_PEAK = re.compile(rf'["\s]*+{_NUMBER}["\s;,|]++[-+.]?\d')
# A row whose m/z is missing or spoilt must not pass for a title or a comment.
_ENDS_AS_PEAK = re.compile(rf'(?:[^\t;,|]*+[\t;,|]|(?:nan|n/?a|-?inf\w*|#\S++) )["\s]*+{_NUMBER}(?:,\d++)?"?', re.I)
_MASS = re.compile(r"m/?z\b|m/e\b|mass(?:es)?\b(?! spec)|x\b", re.IGNORECASE)
_INTENSITY = re.compile(r"int|abund|abs|counts|height|rel|y\b", re.IGNORECASE)
_NO_MASS = re.compile(r"time|\brt\b|scan$|wave", re.IGNORECASE)
_NO_LIBRARY = (
    "The file holds no mass spectra in a known format: MSP, MSL, JCAMP-DX, MassBank text, MGF, SDF, "
    "or one spectrum as two columns of m/z and intensity."
)


def records(pieces: Iterable[Piece], name: str) -> Iterator[Record]:
    rows = (
        Piece(piece.line + offset, line.strip(), piece.numeric)
        for piece in pieces
        for offset, line in enumerate(piece.text.split("\n"))
        if line.strip(' \t;,|"')
    )
    top = list(islice(rows, MOST_LINES_ABOVE))
    # A title such as "Event 1" ends like a peak. Above a header it is none.
    words = takewhile(lambda row: not _STARTS_AS_PEAK.match(row.text), top)
    above = max((row.line for row in words if _header(row)), default=0)
    rest = chain(top, rows)
    titles, header, first = _head((row, row.line < above) for row in rest)
    record = Record(first.line, one_peak_a_line=True)
    record.add("name", name or " ".join(" ".join(titles[:1]).split()) or "Spectrum")
    record.add("comment", " ".join(titles))
    # MassHunter's header names a column of point numbers, which its rows may lack.
    if header is None or (header == [1, 2, 3] and len(_cells(first.text)) == 2):
        header = [0, 1, 2]
    *columns, width = header
    for row in chain([first], rest):
        cells = _cells(row.text)
        if width == 2:
            cells = [cell for cell in cells if cell]
        if row.text.startswith("#") and not _ENDS_AS_PEAK.fullmatch(row.text):
            continue
        # An outer tab goes with the outer spaces, so a short row of tabs does not show which cell it lacks.
        needed = width if "\t" in row.text and min(columns) else max(columns) + 1
        if len(cells) < needed or any(cells[width:]) or any(len(cells[at].split()) != 1 for at in columns):
            record.fault = record.fault or (
                f"does not have just one m/z value and one intensity in line {row.line}. "
                "Where there are more than two columns, head the right ones m/z and Intensity"
            )
        else:
            record.add_peaks(row._replace(text="\t".join(cells[at] for at in columns)))
    yield record


def _head(rows: Iterator[tuple[Piece, bool]]) -> tuple[list[str], list[int] | None, Piece]:
    """The titles, a header's places of m/z and intensity and its width, and the first row of peaks."""
    titles: list[str] = []
    columns, foreign = None, False
    for row, above_header in rows:
        cells = _cells(row.text.lstrip("#"))
        if header := _header(row):
            columns = header
        elif not above_header and (
            _STARTS_AS_PEAK.match(row.text) or _ENDS_AS_PEAK.fullmatch(row.text) or (columns and _has_peak(cells))
        ):
            if foreign and not columns:
                break
            return titles, columns, row
        elif len(titles) < MOST_LINES_ABOVE:
            titles.append(row.text.strip('#" \t;,|'))
            foreign = len(cells) <= 3 and any(map(_NO_MASS.search, cells[:2]))
        else:
            break
    raise InputError(_NO_LIBRARY)


def _header(row: Piece) -> list[int] | None:
    cells = _cells(row.text.lstrip("#"))
    mass, height = (
        next((at for at, cell in enumerate(cells) if heading.match(cell)), None) for heading in (_MASS, _INTENSITY)
    )
    return None if mass is None or height is None or row.numeric else [mass, height, len(cells)]


def _has_peak(cells: list[str]) -> bool:
    return any(cell[:1].isdigit() for cell in cells)


def _cells(row: str) -> list[str]:
    """A comma separates cells only where nothing else does: else it is a decimal mark."""
    if re.search(r"[\t;|]", row):
        cells = re.split(r"[;|]" if re.search(r"[;|]", row) else r"\t", row)
    elif '"' in row:
        cells = re.findall(r'(?:^|,) *+("[^"]*+"|[^,]*+)', row)
    elif re.search(r"\d +\d", row) or "," not in row:
        cells = re.split(r",? +(?![(\[ ])", row)
    else:
        cells = row.split(",")
    return [cell.strip(' "') for cell in cells]

"""The text that NIST's search program shows and copies, rewritten as the MSP that it would export."""

import re
from collections.abc import Iterable, Iterator

from chemometrics.spectra.formats.lines import Piece

_HEADING = re.compile(r"(\d+) +(largest peaks|m/z values and intensities) *:(.*)", re.IGNORECASE)
_ANY_HEADING = re.compile(r"largest peaks *:|values and intensities *:", re.IGNORECASE)
_NAME = re.compile(r"name\s*:", re.IGNORECASE)
_NEXT_FIELD = re.compile(r"[\s;]+(?=(?:Exact Mass|CAS ?#|NIST ?#|ID ?#|DB ?#?) ?:)")
_NUMBERED = re.compile(r"\d+\. ?(.*)")


def as_msp(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Anything else passes unchanged. What follows a record's peaks and synonyms, such as indices, is left out."""
    part, last = "fields", 0
    for piece in pieces:
        if not piece.numeric and _NAME.match(piece.text):
            part = "fields"
        if part == "fields" and not (piece.numeric and ":" in piece.text and _ANY_HEADING.search(piece.text)):
            several = piece.text.startswith("MW")
            yield from (piece._replace(text=text) for text in _NEXT_FIELD.split(piece.text)) if several else (piece,)
            continue
        for line, text in enumerate(map(str.strip, piece.text.split("\n")), piece.line):
            if heading := _HEADING.fullmatch(text):
                part, text = "largest" if heading[2].lower().startswith("largest") else "peaks", heading[3].strip()
                if part == "peaks":
                    yield Piece(line, f"Num Peaks: {heading[1]}", False)
            elif not piece.numeric:
                part = "synonyms" if text.lower().startswith("synonyms") else "rest"
            if part == "peaks" and text:
                last = line
                yield Piece(line, text, True)
            elif part == "synonyms" and (synonym := _NUMBERED.fullmatch(text)):
                # As if no line lay between it and the peaks, with which it belongs.
                yield Piece(last, f"Synon: {synonym[1]}", False)

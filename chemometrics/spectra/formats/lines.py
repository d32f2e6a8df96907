"""A library's text, a piece at a time, so that a file of any size takes little memory."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from chemometrics.errors import InputError
from chemometrics.formats.text import marked_encoding

MAX_LINE_CHARACTERS = 2**22
_CHUNK = 2**20
_HELD_CHARACTERS = 2**16
_PIECE = re.compile(r"((?:[ \t]*+[(\[{]?+[ \t]*+[-+.]?+[0-9][^\n]*+\n)++)|\n++|[^\n]*+\n")
# Programs written in C leave the rest of an earlier, longer name behind the NUL that ends a field.
_AFTER_NUL = re.compile(r"^([^\n\0:=]*+[:=][^\n\0]*+)\0[^\n]*+", re.MULTILINE)
_NOT_IN_TEXT = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_ODD_SPACES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}


class Piece(NamedTuple):
    """One line of words, or consecutive lines that begin with a number. `line` counts from 1."""

    line: int
    text: str
    numeric: bool


def pieces(file: IO[bytes], legacy_encoding: str) -> Iterator[Piece]:
    """Every piece that is not blank, without its outer spaces."""
    line, rest = 1, ""
    for chunk in _decoded(file, _encoding(file, legacy_encoding)):
        for odd, plain in _ODD_SPACES.items():
            chunk = chunk.replace(odd, plain)
        whole, end, rest = (rest + chunk).rpartition("\n")
        if "\0" in whole:
            whole = _AFTER_NUL.sub(r"\1", whole).replace("\0", "")
        for found in _PIECE.finditer(whole + end):
            # Numeric lines at the end of a chunk may go on in the next.
            if found.lastindex and found.end() > len(whole) and len(found[0]) < _HELD_CHARACTERS:
                rest = found[0] + rest
                break
            if text := found[0].strip():
                yield Piece(line, text, found.lastindex is not None)
            line += found[0].count("\n")
        if len(rest) > MAX_LINE_CHARACTERS:
            raise InputError(f"Line {line:,} is longer than the limit of {MAX_LINE_CHARACTERS:,} characters.")


def _decoded(file: IO[bytes], encoding: str) -> Iterator[str]:
    file.seek(0)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    while chunk := file.read(_CHUNK):
        yield decoder.decode(chunk)
    yield decoder.decode(b"", final=True) + "\n\n"


def _encoding(file: IO[bytes], legacy_encoding: str) -> str:
    """By the byte-order mark, else UTF-8, else the legacy code page."""
    file.seek(0)
    head = file.read(4096)
    marked = marked_encoding(head)
    head = head.rstrip(b"\0")
    named = re.search(rb"(?i)name ?:|##title|<name>|\[ms spectrum]|begin ions", head) and not _NOT_IN_TEXT.search(head)
    if not marked and b"\0" in head and not named:
        raise InputError(
            "The file is not text. Export a vendor's library (NIST, an Agilent .L folder, Shimadzu) as MSP or "
            "JCAMP-DX, and unpack an archive first."
        )
    encodings = [marked] if marked else ["utf-8", legacy_encoding]
    for encoding in encodings:
        try:
            for _ in _decoded(file, encoding):
                pass
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"The code page {encoding!r} is unknown.") from None
        return encoding
    raise InputError(f"The text is not valid {' or '.join(encodings)}: it is truncated or in another encoding.")

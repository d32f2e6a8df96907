"""Read a library in whichever format its content shows."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import IO

from chemometrics.errors import InputError
from chemometrics.formats.limits import check_file_size
from chemometrics.spectra.entry import Entry
from chemometrics.spectra.formats import jcamp, massbank, mgf, msp, peak_list, sdf, shimadzu
from chemometrics.spectra.formats.fields import Warn, name_of, to_entry
from chemometrics.spectra.formats.lines import Piece, pieces
from chemometrics.spectra.formats.record import Record, RecordError
from chemometrics.tables.problems import quoted

MAX_ENTRIES = 2_000_000
MAX_BAD_RECORDS = 1000
MAX_WARNINGS = 20
_SHOWN = 20
_PIECES_TO_RECOGNISE = 1000


class LibraryError(InputError):
    """A library with bad records. `problems` has a sentence for each."""

    def __init__(self, problems: Sequence[str]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        more = len(self.problems) - _SHOWN
        return " ".join([*self.problems[:_SHOWN], *([f"And {more:,} more."] if more > 0 else [])])


def read_library(
    content: bytes, legacy_encoding: str = "cp1252", *, name: str = "", warn: Warn | None = None
) -> list[Entry]:
    """One entry for each record, in order. See `stream_library`."""
    return list(stream_library(io.BytesIO(content), legacy_encoding, name=name, warn=warn))


def stream_library(
    file: IO[bytes],
    legacy_encoding: str = "cp1252",
    *,
    name: str = "",
    warn: Warn | None = None,
    skip: Callable[[str], None] | None = None,
) -> Iterator[Entry]:
    """The entries of MSP, MSL, JCAMP-DX, MassBank text, MGF, SDF, NIST's text, or lists of peaks, called `name`.

    After the last entry it raises LibraryError if any record was bad, unless `skip` is there to be told of each.
    `warn` is told of the first fields that were left out.
    """
    check_file_size(file.seek(0, io.SEEK_END))
    problems: list[str] = []
    entries = warnings = 0

    def remark(record: Record, what: str) -> None:
        nonlocal warnings
        warnings += 1
        if warn and warnings <= MAX_WARNINGS:
            warn(_sentence(record, what))

    for record in _records(pieces(file, legacy_encoding), name):
        try:
            entry = to_entry(record, partial(remark, record))
        except RecordError as error:
            problems.append(_sentence(record, str(error)))
            if len(problems) > MAX_BAD_RECORDS:
                raise LibraryError([*problems, f"Reading stopped after {MAX_BAD_RECORDS:,} bad records."]) from None
            continue
        if (entries := entries + 1) > MAX_ENTRIES:
            raise InputError(f"The library has more records than the limit of {MAX_ENTRIES:,}.")
        yield entry
    if warn and warnings > MAX_WARNINGS:
        warn(f"{warnings - MAX_WARNINGS:,} more fields are left out.")
    if problems and not (skip and entries):
        raise LibraryError(problems)
    if not entries:
        raise InputError("The file holds no mass spectra.")
    if skip:
        for problem in problems:
            skip(problem)


def _sentence(record: Record, what: str) -> str:
    name = name_of(record)
    return f"The record {quoted(name) + ' ' if name else ''}at line {record.line} {what}."


def _records(rest: Iterator[Piece], name: str) -> Iterator[Record]:
    head = []
    for piece in rest:
        head.append(piece)
        if shimadzu.SIGN.match(piece.text):
            return shimadzu.records(chain(head, rest), name)
        for form in (jcamp, mgf, massbank, sdf, msp):
            if not piece.numeric and form.SIGN.match(piece.text):
                return form.records(chain(head, rest))
        if len(head) == _PIECES_TO_RECOGNISE or len(piece.text) > 2**19:
            break
    if not head:
        raise InputError("The file is empty.")
    return peak_list.records(chain(head, rest), name)

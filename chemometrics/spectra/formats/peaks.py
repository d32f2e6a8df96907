"""A record's peaks: pairs of numbers, with whatever separators, decimal marks and annotations."""

import re
from contextlib import suppress

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.spectra.formats.record import Record, RecordError
from chemometrics.tables.problems import quoted

MAX_PEAKS = 100_000

_SEPARATORS = str.maketrans(";:()[]{}|", " " * 9)
_ANNOTATION = re.compile(r'"[^"\n]*"')
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_COMMA_IN_NUMBER = re.compile(r"(?<=[0-9]),(?=[0-9])")
_WITH_COMMA = re.compile(r"(?<![0-9.,])[0-9.]++(?:,[0-9.]++)++")
_GROUPED = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_SPACED = re.compile(r"[1-9][0-9]{0,2} [0-9]{3}(?:\.[0-9]*)?")

Lines = list[tuple[int, str]]


def read_peaks(record: Record, declared: int | None) -> Floats:
    """Shape (peaks, 2). Raises RecordError."""
    if (declared or 0) > MAX_PEAKS:
        raise RecordError(f"has more peaks than the limit of {MAX_PEAKS:,}")
    text = "\n".join([piece.text for piece in record.peaks])
    if declared and text.isascii() and "," not in text and "_" not in text:
        words = text.translate(_SEPARATORS).split()
        if len(words) == 2 * declared and not record.one_peak_a_line:
            with suppress(ValueError):
                return np.array(words, dtype=np.float64).reshape(-1, 2)
    if text.count("\n") >= MAX_PEAKS:
        raise RecordError(f"has more peaks than the limit of {MAX_PEAKS:,}")
    lines = [
        (piece.line + offset, _ANNOTATION.sub(" ", line).translate(_SEPARATORS))
        for piece in record.peaks
        for offset, line in enumerate(piece.text.split("\n"))
    ]
    if any(_COMMA_IN_NUMBER.search(line) for _, line in lines):
        return _with_commas(lines, declared, record)
    return _pairs(lines, declared, record.one_peak_a_line)


def _with_commas(lines: Lines, declared: int | None, record: Record) -> Floats:
    """A comma between digits separates two numbers or is a decimal mark. Only one of the two readings may fit."""
    separated = decimal = None
    with suppress(RecordError):
        separated = _pairs(lines, declared, record.one_peak_a_line, third_column=False)
    with suppress(RecordError):
        marked = [(number, _COMMA_IN_NUMBER.sub(".", line)) for number, line in lines]
        decimal = _pairs(marked, declared, record.one_peak_a_line)
    if decimal is None:
        return _pairs(lines, declared, record.one_peak_a_line, third_column=False)
    if separated is not None:
        if np.array_equal(separated, decimal) or (record.commas_separate and _ascends(separated)):
            return separated
        if not _ascends(decimal) or _ascends(separated):
            raise RecordError("has commas that may be decimal marks or separators. State its number of peaks")
    with_comma = [word for _, line in lines for word in _WITH_COMMA.findall(line)]
    whole = decimal == decimal.round()
    if all(map(_GROUPED.fullmatch, with_comma)) and whole[:, 0].all() and len(with_comma) < len(decimal):
        raise RecordError(f"has {quoted(with_comma[0])}, where the comma may be decimal or may group thousands")
    return decimal


def _ascends(peaks: Floats) -> bool:
    return bool((np.diff(peaks[:, 0]) > 0).all())


def _pairs(lines: Lines, declared: int | None, one_a_line: bool, third_column: bool = True) -> Floats:
    rows = [(number, row) for number, line in lines if (row := _leading_numbers(number, line))]
    columns = max((len(row) for _, row in rows), default=0)
    ragged = columns == 3 and any(len(row) == 2 for _, row in rows)
    numbers: list[str] = []
    for number, row in rows:
        if len(row) % 2 and not (third_column and len(row) == columns == 3):
            raise RecordError(f"has an m/z value without an intensity in line {number:,}")
        if ragged and _SPACED.fullmatch(" ".join(row[1:])):
            raise RecordError(f"has a space in line {number:,} that may group thousands or may begin a third column")
        if one_a_line and len(row) > 3:
            raise RecordError(f"has more than one peak in line {number:,}")
        numbers += row[:2] if columns == 3 else row
    if declared is not None and len(numbers) != 2 * declared:
        raise RecordError(f"declares {declared:,} peaks but holds {len(numbers) // 2:,}")
    if len(numbers) > 2 * MAX_PEAKS:
        raise RecordError(f"has more peaks than the limit of {MAX_PEAKS:,}")
    return np.array(numbers, dtype=np.float64).reshape(-1, 2)


def _leading_numbers(number: int, line: str) -> list[str]:
    """The numbers of a line. Words may follow a line's only peak, and are its annotation."""
    words = line.replace(",", " ").split()
    for place, word in enumerate(words):
        if not _NUMBER.fullmatch(word):
            if place == 2 or (place == 3 and not word[0].isdigit()):
                return words[:place]
            raise RecordError(f"holds {quoted(word)} in line {number:,}, where a number should be")
    return words

"""A record as any format holds it: labelled fields, and lines of peaks."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from chemometrics.errors import InputError
from chemometrics.spectra.formats.lines import Piece

MAX_RECORD_CHARACTERS = 2**23


@lru_cache(maxsize=1024)
def label_key(label: str) -> str:
    """`Num Peaks`, `NUM_PEAKS` and `num peaks` are one label."""
    return re.sub(r"[\W_]", "", label).lower()


@dataclass
class Record:
    """`fault` is what its format's reader found wrong with it, as the end of a sentence about the record."""

    line: int
    fields: dict[str, list[str]] = field(default_factory=dict)
    peaks: list[Piece] = field(default_factory=list)
    mz_factor: float = 1.0
    one_peak_a_line: bool = False
    commas_separate: bool = False
    times_in_minutes: bool = True
    fault: str = ""
    _size: int = 0

    def add(self, key: str, value: str) -> None:
        self._grow(len(key) + len(value))
        self.fields.setdefault(key, []).append(value.strip())

    def extend(self, key: str, more: str) -> None:
        """A field's value goes on in another line."""
        self._grow(len(more) + len(self.fields[key][-1]) // 100)
        self.fields[key][-1] = f"{self.fields[key][-1]} {more}".strip()

    def add_peaks(self, piece: Piece) -> None:
        self._grow(len(piece.text))
        self.peaks.append(piece)

    def first(self, *keys: str) -> str:
        """The first value that is not empty, trying the keys in order."""
        for key in keys:
            for value in self.fields.get(key, ()):
                if value:
                    return value
        return ""

    def _grow(self, characters: int) -> None:
        self._size += characters + 8
        if self._size > MAX_RECORD_CHARACTERS:
            raise InputError(
                f"The record at line {self.line:,} is longer than the limit of {MAX_RECORD_CHARACTERS:,} characters."
            )


class RecordError(InputError):
    """The message is the end of a sentence about the record."""

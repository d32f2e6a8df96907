"""Reads ABIF, the format of the `.fsa` and `.hid` files of capillary electrophoresis."""

import os
import re
import stat
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats.building import header_text

SIGNATURE = b"ABIF"
MAX_BYTES = 32 * 2**20
MAX_SCANS = 100_000
MIN_SCANS = 200
MAX_DYES = 8
_MAX_ENTRIES = 5000
_MAX_DIRECTORIES = 50

_ENTRY = struct.Struct(">4sihhiii4x")
_HEADER_AT = 6
_INTEGERS = {3: ">u2", 4: ">i2", 5: ">i4"}
_CHARACTERS, _COUNTED_TEXT, _ENDED_TEXT = 2, 18, 19
# The entry of the first dye's raw trace, as 16-bit numbers.
_FIRST_TRACE = re.compile(re.escape(b"DATA" + struct.pack(">ihh", 1, 4, 2)))
_ENTRY_NAME = re.compile(rb"[!-~][ -~]{3}\0\0")


@dataclass(frozen=True, eq=False)
class Electropherogram:
    """`traces` is raw fluorescence in RFU, dyes x scans. The labels are as typed at the instrument, and can be wrong.

    `off_scale` marks the scans at which the camera was saturated, in whichever dye.
    """

    traces: Floats
    off_scale: Bools
    dyes: tuple[str, ...]
    sample_name: str = ""
    standard_label: str = ""
    instrument: str = ""

    @property
    def scans(self) -> int:
        return self.traces.shape[1]


class _Entry(NamedTuple):
    kind: int
    length: int
    size: int
    start: int


class _Directory:
    def __init__(self, data: bytes, start: int, length: int) -> None:
        self._data = data
        self.entries: dict[tuple[bytes, int], _Entry] = {}
        for at in range(start, start + length * _ENTRY.size, _ENTRY.size):
            name, number, kind, _, count, size, offset = _ENTRY.unpack_from(data, at)
            # Up to four bytes are kept in the place of their offset.
            self.entries[name, number] = _Entry(kind, count, size, offset if size > 4 else at + 20)

    def _bytes(self, entry: _Entry) -> bytes | None:
        inside = entry.size >= 0 and 0 <= entry.start <= len(self._data) - entry.size
        return self._data[entry.start : entry.start + entry.size] if inside else None

    def integers(self, name: bytes, number: int = 1) -> Ints | None:
        """None for an entry that is absent or of another type."""
        entry = self.entries.get((name, number))
        if entry is None or entry.kind not in _INTEGERS:
            return None
        dtype, raw = np.dtype(_INTEGERS[entry.kind]), self._bytes(entry)
        if raw is None or entry.length < 0 or len(raw) < entry.length * dtype.itemsize:
            raise InputError(f"The file is truncated or damaged: its entry {name.decode()} {number} is incomplete.")
        return np.frombuffer(raw, dtype, entry.length).astype(np.int64)

    def text(self, name: bytes, number: int = 1) -> str:
        entry = self.entries.get((name, number))
        if entry is None or entry.kind not in (_CHARACTERS, _COUNTED_TEXT, _ENDED_TEXT):
            return ""
        raw = self._bytes(entry._replace(size=min(entry.size, 256))) or b"\0"
        return header_text(raw[1 : 1 + raw[0]] if entry.kind == _COUNTED_TEXT else raw)


def is_abif(path: str | os.PathLike[str]) -> bool:
    """By content, whatever the file is named."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        return stream.read(len(SIGNATURE)) == SIGNATURE


def read_electropherogram(path: str | os.PathLike[str]) -> Electropherogram:
    """Raises `InputError` and nothing else. The instrument's own peak table and smoothed traces are not read."""
    try:
        if not stat.S_ISREG(Path(path).stat().st_mode):
            raise InputError("This is a folder, a pipe or a device, not an .fsa or .hid file.")
        with Path(path).open("rb") as stream:
            return parse_abif(stream.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror or 'input error'}.") from error


def parse_abif(data: bytes) -> Electropherogram:
    if not data:
        raise InputError("The file is empty.")
    if not data.startswith(SIGNATURE):
        raise InputError("The file is no electropherogram: it is not in the ABIF format of .fsa and .hid files.")
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MiB for an electropherogram.")
    current = _current_directory(data)
    if (b"PBAS", 1) in current.entries or (b"PBAS", 2) in current.entries:
        raise InputError("The file is a sequencing read (.ab1) with base calls, not a run of fragments.")
    if (b"DATA", 1) not in current.entries:
        raise InputError("The ABIF file holds no raw traces. Use the file that the instrument wrote.")
    if current.integers(b"DATA", 1) is not None:
        return _electropherogram(current, current)
    for earlier in _earlier_directories(data):
        if _same_run(earlier, current):
            return _electropherogram(earlier, current)
    raise InputError(
        "The traces in this file are stored in a closed form, and it holds no plain copy of them. "
        "Export the run from the instrument as .fsa."
    )


def _current_directory(data: bytes) -> _Directory:
    if len(data) < _HEADER_AT + _ENTRY.size:
        raise InputError("The file is truncated: it ends within its header.")
    *_, length, _, start = _ENTRY.unpack_from(data, _HEADER_AT)
    if not 0 < length <= _MAX_ENTRIES or start < _HEADER_AT + _ENTRY.size:
        raise InputError("The file is damaged: its header points to no directory.")
    if start + length * _ENTRY.size > len(data):
        raise InputError("The file is truncated: it ends before its directory. Copy it from the instrument again.")
    return _Directory(data, start, length)


def _earlier_directories(data: bytes) -> Iterator[_Directory]:
    """Newest first. Each save appends a directory, and a `.hid` file's last one gives the traces in closed types."""

    def is_entry(at: int) -> bool:
        return 0 <= at <= len(data) - _ENTRY.size and _ENTRY_NAME.match(data, at) is not None

    for found in [match.start() for match in _FIRST_TRACE.finditer(data)][: -_MAX_DIRECTORIES - 1 : -1]:
        names: set[bytes] = set()
        edges = []
        for at, step in ((found, _ENTRY.size), (found - _ENTRY.size, -_ENTRY.size)):
            # A name that comes again belongs to the directory next to this one.
            while is_entry(at) and data[at : at + 8] not in names and len(names) < _MAX_ENTRIES:
                names.add(data[at : at + 8])
                at += step
            edges.append(at)
        if names:
            yield _Directory(data, edges[1] + _ENTRY.size, len(names))


def _same_run(earlier: _Directory, current: _Directory) -> bool:
    """A closed trace is as long as its plain copy, but for padding."""
    for key in ((b"DATA", trace_number(dye)) for dye in range(MAX_DYES)):
        plain, closed = earlier.entries.get(key), current.entries.get(key)
        if closed is not None and (plain is None or not 0 <= closed.size - plain.size <= 16):
            return False
    return True


def trace_number(dye: int) -> int:
    return dye + 1 if dye < 4 else dye + 101


def _electropherogram(plain: _Directory, current: _Directory) -> Electropherogram:
    traces = []
    for dye in range(MAX_DYES):
        trace = plain.integers(b"DATA", trace_number(dye))
        if trace is None or not len(trace):
            break
        traces.append(trace)
    declared = plain.integers(b"Dye#")
    if declared is not None and len(declared) and declared[0] > len(traces):
        raise InputError(f"The file declares {declared[0]} dyes but holds {len(traces)} readable traces.")
    if len({len(trace) for trace in traces}) != 1:
        raise InputError("The file is damaged: its traces are empty or differ in length.")
    scans = len(traces[0])
    if scans > MAX_SCANS:
        raise InputError(f"The run has more scans than the limit of {MAX_SCANS:,}.")
    if scans < MIN_SCANS:
        raise InputError(f"The run has only {scans} scans. At least {MIN_SCANS} are needed to tell peaks from noise.")

    stacked = np.array(traces, dtype=np.float64)
    off_scale = (stacked == np.iinfo(np.int16).max).any(axis=0)
    for name in (b"OfSc", b"Satd"):
        if (marked := plain.integers(name)) is not None:
            off_scale[marked[(marked >= 0) & (marked < scans)]] = True

    def text(name: bytes, number: int = 1) -> str:
        return current.text(name, number) or plain.text(name, number)

    return Electropherogram(
        stacked,
        off_scale,
        dyes=tuple(text(b"DyeN", dye + 1) for dye in range(len(traces))),
        sample_name=text(b"SpNm") or text(b"SMPL"),
        standard_label=text(b"StdF"),
        instrument=text(b"MODL"),
    )

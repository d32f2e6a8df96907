"""The `data.ms` file of an Agilent ChemStation or MassHunter GC/MS `.D` folder.

The file is big-endian and counts in 16-bit words. After the header come the scans, then a directory of them. A scan
is its own length, its time in milliseconds, three words, its number of points, its base peak, the points as pairs of
words (m/z x 20, packed intensity), and a trailer.

rainbow-api reads this too, but only from a path, only into binned matrices, and not when the header is blank.
"""

import itertools
import re
import struct
from dataclasses import replace
from datetime import datetime
from typing import BinaryIO

import numpy as np

from chemometrics.errors import InputError
from chemometrics.formats import limits
from chemometrics.formats.building import AGILENT_CEILING, build_run, header_text, one_line
from chemometrics.run import Run, point_positions

_SAMPLE_NAME_AT, _DATE_AT, _OFFSETS_AT, _SCAN_COUNT_AT, _HEADER_BYTES = 0x18, 0xB2, 0x104, 0x116, 0x12A
_INSTRUMENT_AT = 0xD0
_SCAN_HEAD = struct.Struct(">HI6xH4x")
_DIRECTORY_ENTRY_BYTES = 12
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d\d?)[ -]+([a-z]{3})[ -]+(\d{1,4}),? +(\d\d?):(\d\d)(?::(\d\d))? *([ap])?")


def recognises(head: bytes) -> bool:
    return head.startswith(b"\x012\0\0")


def read(stream: BinaryIO) -> Run:
    data = stream.read()
    if len(data) < _HEADER_BYTES:
        raise InputError("The Agilent data file is truncated: it ends within its header.")
    directory_at, scans_at = (2 * word - 2 for word in struct.unpack_from(">II", data, _OFFSETS_AT))
    (scans,) = struct.unpack_from(">I", data, _SCAN_COUNT_AT)
    limits.check_counts(scans, 0)
    if scans == 0 or scans_at < _HEADER_BYTES:
        raise InputError("The Agilent data file lists no scans: the acquisition was aborted or is still running.")

    times_ms, starts, counts = _walk_scans(data, scans_at, scans, directory_at)
    limits.check_counts(len(counts), int(counts.sum()))
    more = f"The header counts {scans:,} scans, but the file holds {len(counts):,}, which were all read."
    words = np.frombuffer(data, ">u2", len(data) // 2)
    # Points are stored from high m/z to low.
    scan_starts = np.repeat(starts, counts)
    from_last = np.repeat(counts - 1, counts) - point_positions(np.zeros_like(counts), counts)
    positions = scan_starts + 2 * from_last
    packed = words[positions + 1].astype(np.int64)
    run = build_run(
        "Agilent ChemStation",
        times_ms / 1000,
        counts,
        words[positions] / 20,
        ((packed & 0x3FFF) << (3 * (packed >> 14))).astype(np.float64),
        warnings=[more] if len(counts) > scans else [],
        sample_name=_string(data, _SAMPLE_NAME_AT, 61),
        acquired_at=timestamp(_string(data, _DATE_AT, 29)),
        saturation_level=AGILENT_CEILING,
    )
    return replace(run, instrument=one_line(_string(data, _INSTRUMENT_AT, 9)))


def _walk_scans(data: bytes, position: int, scans: int, directory_at: int) -> np.ndarray:
    """Three rows: each scan's time, the word at which its points start, and their number."""
    found: list[tuple[int, int, int]] = []
    for scan in itertools.count(1):
        # With no directory to say otherwise, a header may be one that was written while the run went on.
        if scan > scans and (directory_at > 0 or not _scan_begins(data, position, found[-1][0])):
            break
        if scan > scans:
            limits.check_counts(scan, 0)
        if position + _SCAN_HEAD.size > len(data):
            raise _truncated(f"scan {scan:,} of {scans:,}")
        words, time_ms, points = _SCAN_HEAD.unpack_from(data, position)
        if 2 * words < _SCAN_HEAD.size + 4 * points:
            raise InputError(f"The Agilent data file is damaged: scan {scan:,} is too short for its points.")
        found.append((time_ms, (position + _SCAN_HEAD.size) // 2, points))
        position += 2 * words
        if position > len(data):
            raise _truncated(f"scan {scan:,} of {scans:,}")
    if directory_at > 0:
        if directory_at + _DIRECTORY_ENTRY_BYTES * scans > len(data):
            raise _truncated("its directory of scans")
        if position > directory_at or _scan_follows(data, position, directory_at):
            raise InputError("The Agilent data file is damaged: its header and its data differ in the number of scans.")
    return np.array(found, dtype=np.int64).T


def _scan_begins(data: bytes, position: int, last_ms: int) -> bool:
    """Whether or not the file holds all of it."""
    if position + _SCAN_HEAD.size > len(data):
        return False
    words, time_ms, points = _SCAN_HEAD.unpack_from(data, position)
    return 0 <= 2 * words - _SCAN_HEAD.size - 4 * points <= 64 and 0 <= time_ms - last_ms < 3_600_000


def _scan_follows(data: bytes, position: int, end: int) -> bool:
    if position + _SCAN_HEAD.size > end:
        return False
    words, _, points = _SCAN_HEAD.unpack_from(data, position)
    return _SCAN_HEAD.size + 4 * points <= 2 * words <= end - position


def _truncated(where: str) -> InputError:
    return InputError(f"The Agilent data file is truncated: it ends in {where}. Copy it again once the run is over.")


def _string(data: bytes, at: int, room: int) -> str:
    return header_text(data[at + 1 : at + 1 + min(data[at], room)])


def timestamp(text: str) -> datetime | None:
    """The instrument's clock time, whose zone the file does not give."""
    if not (match := _DATE.match(text.lower())):
        return None
    day, month, year_text, hour_text, minute, second, half = match.groups()
    year, hour = int(year_text), int(hour_text)
    if year < 1000:
        year += 2000 if year < 80 else 1900  # Old software writes 2004 as 104.
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    try:
        return datetime(year, _MONTHS.index(month) + 1, int(day), hour, int(minute), int(second or 0))
    except ValueError:
        return None

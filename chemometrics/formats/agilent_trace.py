"""An Agilent `.ch` file: one detector's trace, such as FID1A.ch.

The header gives the first and the last time, and a scale. Points are doubles (version 179), second differences (81 and
181) or first differences (30 and 130). rainbow-api decodes the last kind. For the others it takes only paths, does not
notice a cut, and counts the points of version 181 wrongly.
"""

import io
import struct
from typing import BinaryIO

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.formats import agilent, limits
from chemometrics.formats.building import header_text, one_line
from chemometrics.formats.traces import build_trace
from chemometrics.run import Run

_VERSIONS = {b"\x0230\0": 30, b"\x0281\0": 81, b"\x03130": 130, b"\x03179": 179, b"\x03181": 181}
_COUNT_AT, _TIMES_AT = 0x116, 0x11A
_LONG_HEADER = 0x1800
_RATES_PER_S = np.outer([0.1, 1, 10, 100], [1, 1.25, 1.6, 2, 2.5, 3.125, 4, 5, 6.25, 8]).ravel()
_TRUNCATED = "The Agilent signal file is truncated or damaged: {}. Copy it again once the run is over."


def recognises(head: bytes) -> bool:
    return head[:4] in _VERSIONS


def read(stream: BinaryIO) -> Run:
    limits.check_counts((stream.seek(0, io.SEEK_END) - _LONG_HEADER) // 8, 0)
    stream.seek(0)
    data = stream.read()
    version = _VERSIONS[data[:4]]
    wide = version > 100
    start = _LONG_HEADER if wide else 0x400
    if len(data) <= start:
        raise InputError(_TRUNCATED.format("it ends before its first point"))
    first_ms, last_ms = struct.unpack_from(">ii" if version in (30, 130) else ">ff", data, _TIMES_AT)
    (declared,) = struct.unpack_from(">I", data, _COUNT_AT)
    if version in (30, 130):
        signal = _first_differences(data, start)
    else:
        signal = _plain(data[start:], declared) if version == 179 else _second_differences(data[start:])
    _check_whole(len(signal), declared, (last_ms - first_ms) / 1000)
    offset, scale = struct.unpack_from(">dd", data, 0x1274 if wide else 0x27C)
    return build_trace(
        "Agilent signal",
        np.linspace(first_ms, last_ms, len(signal)) / 1000,
        signal * (scale or 1.0) + offset,
        sample_name=_text(data, 0x35A if wide else 0x18, wide),
        acquired_at=agilent.timestamp(_text(data, 0x957 if wide else 0xB2, wide)),
    )


def _plain(body: bytes, declared: int) -> Floats:
    single = len(body) == 4 * declared and not _is_tame(np.frombuffer(body, "<f8", len(body) // 8))
    if not single and len(body) % 8:
        raise InputError(_TRUNCATED.format("it ends within a point"))
    return np.frombuffer(body, "<f4" if single else "<f8").astype(np.float64)


def _is_tame(values: Floats) -> bool:
    """A file of doubles that was cut in half is as long as one of single precision."""
    return bool(len(values) and np.median(np.abs(values)) < 1e12 and np.mean(values == values.round()) > 0.5)


def _first_differences(data: bytes, start: int) -> Floats:
    from rainbow.agilent.chemstation import decode_delta

    if not data.endswith(b"\0\0"):
        raise InputError(_TRUNCATED.format("it lacks its closing mark"))
    try:
        return np.array(decode_delta(io.BytesIO(data), start), dtype=np.float64)
    except (struct.error, ValueError, IndexError, OverflowError):
        raise InputError(_TRUNCATED.format("it ends within its points")) from None


def _second_differences(body: bytes) -> Floats:
    """The word 0x7FFF announces a value of 48 bits, from which the slope starts again at zero."""
    words = np.frombuffer(body, ">i2", len(body) // 2).tolist()
    values: list[int] = []
    at = value = slope = 0
    while at < len(words):
        if words[at] != 0x7FFF:
            slope += words[at]
            value, at = value + slope, at + 1
        elif at + 3 < len(words):
            value, slope, at = int.from_bytes(body[2 * at + 2 : 2 * at + 8], "big", signed=True), 0, at + 4
        else:
            raise InputError(_TRUNCATED.format("it ends within a point"))
        values.append(value)
    return np.array(values, dtype=np.float64)


def _check_whole(points: int, declared: int, seconds: float) -> None:
    """The times are spread over the points, so a cut would move every peak. Not every writer fills in the count."""

    def is_usual(count: int) -> bool:
        return bool((np.abs(_RATES_PER_S * seconds + 1 - count) <= 1.5 + 2e-4 * count).any())

    if points != declared and (not is_usual(points) or (points < declared and is_usual(declared))):
        raise InputError(_TRUNCATED.format(f"its {points:,} points do not fill the {seconds:,.0f} s that it states"))


def _text(data: bytes, at: int, wide: bool) -> str:
    raw = data[at + 1 : at + 1 + data[at] * (1 + wide)]
    return one_line(raw.decode("utf-16-le", "replace")) if wide else header_text(raw)

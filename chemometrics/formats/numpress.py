"""MS-Numpress, as Teleman et al. (2014) define it.

pynumpress decodes it too, but damaged data make it abort the whole process.
"""

import struct

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.compiling import compiled


def decode(scheme: str, raw: bytes) -> Floats:
    """`scheme` is linear, pic or slof. Raises ValueError for damaged data."""
    if not raw:
        return np.empty(0)
    if scheme == "pic":
        return (_whole_numbers(raw) & 0xFFFFFFFF).astype(np.float64)
    if len(raw) < 8:
        raise ValueError("no scale")
    (scale,), body = struct.unpack_from(">d", raw), raw[8:]
    if body and not 0 < scale < np.inf:
        raise ValueError("impossible scale")
    if scheme == "slof":
        return np.expm1(np.frombuffer(body, "<u2") / (scale or 1))
    # The first two values, then each one's departure from the line through the two before it.
    first = np.frombuffer(body[:8], "<u4").astype(np.int64)
    steps = np.cumsum(np.append(np.diff(first), _whole_numbers(body[8:])))
    return np.cumsum(np.append(first[:1], steps)) / (scale or 1)


def _whole_numbers(raw: bytes) -> Ints:
    packed = np.frombuffer(raw, np.uint8)
    numbers = np.empty(2 * len(packed), np.int64)
    count = _unpack(np.column_stack([packed >> 4, packed & 15]).ravel(), numbers)
    if count < 0:
        raise ValueError("it ends within a number")
    return numbers[:count]


@compiled
def _unpack(halves: NDArray[np.uint8], numbers: Ints) -> int:
    """A half-byte counts a number's leading zeros, or ones. Its other half-bytes follow, lowest first."""
    at = count = 0
    while at < len(halves) and not (at == len(halves) - 1 and halves[at] == 0):
        head = np.int64(halves[at])
        stored = 8 - head if head <= 8 else 16 - head
        if at + stored >= len(halves):
            return -1
        value = np.int64(0) if head <= 8 else np.int64(-1) << (4 * stored)
        for place in range(stored):
            value |= np.int64(halves[at + 1 + place]) << (4 * place)
        numbers[count] = value - 2**32 if value >= 2**31 else value
        at, count = at + 1 + int(stored), count + 1
    return count

"""A sketch is a profile in a few bytes, kept in further columns of its embedded row so that it goes wherever that does.

The last column holds minus the sketch's width, and half less if the profile can be compared with nothing.
"""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Bools, Floats

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]
PER_COLUMN = 7
# The eighth byte makes a small ordinary number of any seven others, which no copy or comparison mistakes for NaN.
_TOP_BYTE = 0x3F


def columns_for(count: int) -> int:
    return -(-count // PER_COLUMN)


def padded(values: np.ndarray, dtype: type) -> np.ndarray:
    """With zeros at the end of the last axis, up to whole columns."""
    count = values.shape[-1]
    whole: np.ndarray = np.zeros((*values.shape[:-1], PER_COLUMN * columns_for(count)), dtype)
    whole[..., :count] = values
    return whole


def pack(codes: np.ndarray) -> Floats:
    """From whole numbers of 0 to 255, of shape (n, p), to shape (n, `columns_for(p)`)."""
    words = np.full((len(codes), columns_for(codes.shape[1]), PER_COLUMN + 1), _TOP_BYTE, np.uint8)
    words[:, :, :PER_COLUMN] = padded(codes, np.uint8).reshape(*words.shape[:2], PER_COLUMN)
    return words.view("<f8")[:, :, 0]


def pack_singles(values: Floats) -> Floats:
    """Finite numbers in single precision, two to a column. There must be an even number of them."""
    return np.ascontiguousarray(values, np.float32).view(np.float64)


def closed(sketches: Floats, void: Bools) -> Floats:
    """With the last column added."""
    return np.column_stack([sketches, -1 - sketches.shape[1] - void / 2])


def sketch_width(rows: Floats) -> int:
    """0 for rows that have none. Only for measures whose own last column is never negative."""
    return int(-rows[0, -1]) if len(rows) and rows[0, -1] < 0 else 0


def bare(rows: Floats) -> Floats:
    return rows[:, : rows.shape[1] - sketch_width(rows)]


def are_void(ends: Floats) -> Bools:
    """From entries of the last column."""
    return ends % 1 != 0


def as_halves(sketches: Floats) -> tuple[NDArray[np.uint32], int]:
    """The columns as one flat array of half entries, and how far apart they start. Column-major rows are not copied."""
    if sketches.strides[0] != sketches.itemsize or sketches.strides[1] < len(sketches) * sketches.itemsize:
        sketches = np.asfortranarray(sketches)
    stride = sketches.strides[1] // sketches.itemsize if sketches.shape[1] > 1 else len(sketches)
    span = (sketches.shape[1] - 1) * stride + len(sketches)
    flat = np.lib.stride_tricks.as_strided(sketches, (span,), (sketches.itemsize,), writeable=False)
    return flat.view(np.uint32), 2 * stride

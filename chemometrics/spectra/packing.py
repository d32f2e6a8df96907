"""Spectra as bytes, for a database: their number, the size of a float, their lengths, then the floats."""

from collections.abc import Sequence

import numpy as np

from chemometrics.spectra.entry import Spectrum


def pack(spectra: Sequence[Spectrum]) -> bytes:
    """Single precision is used only where it loses nothing, which is so for most libraries."""
    if not spectra:
        return b""
    values = np.concatenate([column for spectrum in spectra for column in spectrum], dtype="<f8")
    single = values.astype("<f4")
    values = single if np.array_equal(single, values) else values
    head = [len(spectra), values.itemsize, *(len(spectrum.mz) for spectrum in spectra)]
    return np.array(head, dtype="<u4").tobytes() + values.tobytes()


def unpack(packed: bytes | memoryview) -> tuple[Spectrum, ...]:
    if not len(packed):
        return ()
    count, size = np.frombuffer(packed, "<u4", 2).tolist()
    values = np.frombuffer(packed, f"<f{size}", offset=4 * (2 + count)).astype(np.float64)
    spectra = []
    for length in np.frombuffer(packed, "<u4", count, 8).tolist():
        spectra.append(Spectrum(values[:length], values[length : 2 * length]))
        values = values[2 * length :]
    return tuple(spectra)

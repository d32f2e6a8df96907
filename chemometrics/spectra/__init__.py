"""Mass spectra: libraries, their search, and scores for sets of replicates."""

from chemometrics.spectra.entry import CLASSES, Entry, Spectrum, at_nominal_mass, mean_spectrum
from chemometrics.spectra.formats.reading import LibraryError, read_library, stream_library
from chemometrics.spectra.index import Index, Match

__all__ = [
    "CLASSES",
    "Entry",
    "Index",
    "LibraryError",
    "Match",
    "Spectrum",
    "at_nominal_mass",
    "mean_spectrum",
    "read_library",
    "stream_library",
]

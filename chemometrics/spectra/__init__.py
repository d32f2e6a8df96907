"""Mass spectra: libraries, their search, and scores for sets of replicates."""

from chemometrics.spectra.entry import CLASSES, Entry, Spectrum, at_nominal_mass, mean_spectrum
from chemometrics.spectra.formats.reading import LibraryError, read_library, stream_library
from chemometrics.spectra.formats.writing import FORMATS, write_library
from chemometrics.spectra.identity import identify
from chemometrics.spectra.index import Index, Match

__all__ = [
    "CLASSES",
    "FORMATS",
    "Entry",
    "Index",
    "LibraryError",
    "Match",
    "Spectrum",
    "at_nominal_mass",
    "identify",
    "mean_spectrum",
    "read_library",
    "stream_library",
    "write_library",
]

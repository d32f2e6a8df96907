"""The replicate spectra of one compound."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.spectra.entry import Entry, Spectrum, mean_spectrum, on_common_masses, unit_rows
from chemometrics.spectra.replicates.consensus import consensus_peaks, with_base_peak_one
from chemometrics.tables.problems import quoted

# The least p-value of 500 against 500 is 1e-299, which a float still holds.
MAX_REPLICATES = 500


class ReplicateSet:
    """Keeps what the scores work out about a set, since a search compares it with many others."""

    def __init__(self, spectra: Sequence[Spectrum]) -> None:
        if not 1 <= len(spectra) <= MAX_REPLICATES:
            raise InputError(f"A set has {len(spectra):,} replicate spectra, where 1 to {MAX_REPLICATES} are needed.")
        self.spectra = tuple(spectra)
        self.masses, binned = on_common_masses(spectra)
        self.unit = unit_rows(binned)

    def __len__(self) -> int:
        return len(self.spectra)

    @cached_property
    def sorted_by_mass(self) -> Floats:
        """Shape (masses, replicates): the intensities at each mass, ascending."""
        return np.ascontiguousarray(np.sort(self.unit.T, axis=1))

    @cached_property
    def moments(self) -> Floats:
        """The mean and the deviation at each mass, of spectra of length one."""
        return moments(self.unit)

    @cached_property
    def base_peak_moments(self) -> Floats:
        return moments(with_base_peak_one(self.unit))

    @cached_property
    def consensus(self) -> Floats:
        return consensus_peaks(self.spectra)


def moments(matrix: Floats) -> Floats:
    """Shape (2, columns). A single row has no deviation."""
    return np.array([matrix.mean(axis=0), matrix.std(axis=0, ddof=min(1, len(matrix) - 1))])


def aligned(first: ReplicateSet, second: ReplicateSet, ours: Floats, theirs: Floats) -> tuple[Ints, Floats, Floats]:
    """The masses that either set holds, and two arrays with a column for each set's own masses, spread over them."""
    masses = np.union1d(first.masses, second.masses)
    spread = np.zeros((len(ours), len(masses))), np.zeros((len(theirs), len(masses)))
    spread[0][:, np.searchsorted(masses, first.masses)] = ours
    spread[1][:, np.searchsorted(masses, second.masses)] = theirs
    return masses, *spread


def name_key(name: str) -> str:
    """Names that differ only in letter case or spacing are one name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def group_replicates(entries: Iterable[Entry], counts: Mapping[str, int] | None = None) -> Iterator[Entry]:
    """Make one entry of the records that share a name. It has the first one's details, and their mean spectrum.

    Entries come in the order of their first records. Given how often each `name_key` occurs, each comes as soon as
    it is whole instead, so that a large library need not be held in memory.
    """
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        key = name_key(entry.name)
        groups.setdefault(key, []).append(entry)
        if counts and len(groups[key]) == counts[key]:
            yield _joined(groups.pop(key))
    yield from map(_joined, groups.values())


def _joined(records: list[Entry]) -> Entry:
    if len(records) == 1:
        return records[0]
    spectra = tuple(spectrum for record in records for spectrum in record.spectra)
    if len(spectra) > MAX_REPLICATES:
        raise InputError(f"{quoted(records[0].name)} has more replicate spectra than the limit of {MAX_REPLICATES}.")
    details = {
        field: next(filter(None, (getattr(record, field) for record in records)), getattr(records[0], field))
        for field in ("inchikey", "formula", "cas", "rt_s", "retention_index", "relative_retention")
    }
    mean = mean_spectrum(spectra)
    return replace(records[0], mz=mean.mz, intensity=mean.intensity, replicates=spectra, **details)

"""The same data under two names. They match perfectly, and that says nothing of a batch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db.models import F, Q

from chemometrics.arrays import Bools, Ints
from chemometrics.provenance.twins import same_row, same_values
from profiling.models import Profile

# A run keeps its summed intensity through a change of format, and two injections never share it so closely.
_SAME_TOTAL = 1e-8
_RUN = ("file_id", "data_sha256", "scans", "total_intensity")


def same_data(first: Profile, second: Profile) -> bool:
    """One run, even if converted or corrected since; or one row of figures, such as an export that was imported."""
    runs = [[getattr(p.run, name) for name in _RUN] if p.run else None for p in (first, second)]
    return _same_run(*runs) or same_row(first.measured[0], second.measured[0])


def twins_among(pairs: Ints) -> Bools:
    """The same for each pair of profile ids."""
    if not len(pairs):
        return np.zeros(0, bool)
    ids, places = np.unique(pairs, return_inverse=True)
    columns = ("response__areas", "areas", *(f"run__{name}" for name in _RUN))
    stored = Profile.objects.filter(pk__in=ids.tolist()).order_by("id").values_list(*columns)
    rows = [(measured or areas, *of_run) for measured, areas, *of_run in stored]
    areas, has_run = np.array([row[0] for row in rows], dtype=float), np.array([row[1] is not None for row in rows])
    first, second = places.reshape(-1, 2).T
    twins = np.concatenate(
        [same_values(areas[first[n : n + 20_000]], areas[second[n : n + 20_000]]) for n in range(0, len(first), 20_000)]
    )
    for n in np.flatnonzero(has_run[first] & has_run[second]):
        twins[n] |= _same_run(rows[first[n]][1:], rows[second[n]][1:])
    return twins


def stored_twins() -> Q:
    """Scores of one run with itself, which release 0.1.0 stored as links."""
    read_alike = Q(first__run__data_sha256=F("second__run__data_sha256"), first__run__data_sha256__gt="")
    return Q(first__run__isnull=False, second__run__isnull=False) & (
        Q(first__file_sha256=F("second__file_sha256")) | read_alike
    )


def _same_run(first: Sequence[Any] | None, second: Sequence[Any] | None) -> bool:
    if not first or not second:
        return False
    (file, data, scans, total), (other_file, other_data, other_scans, other_total) = first, second
    converted = scans == other_scans and total and other_total and abs(total / other_total - 1) < _SAME_TOTAL
    return bool(file == other_file or (data and data == other_data) or converted)

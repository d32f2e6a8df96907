"""Correct a profile table by its own controls, sequence by sequence."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Bools
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.provenance.instruments import differ, instrument_key
from chemometrics.response import Reference, factors
from chemometrics.tables import ProfileTable
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import listed


@dataclass(frozen=True, eq=False)
class Corrected:
    """Profiles as `measured`, and as `profiles` at the reference state. `rows` says which had usable controls."""

    measured: Profiles
    profiles: Profiles
    rows: Bools
    reference: Reference | None
    notes: Sequence[str] = ()


def correct_table(table: ProfileTable, reference: Reference | None = None, *, standard: int | None = None) -> Corrected:
    """To `reference`, or without one to the mean state of its sequences. The column `standard` is left alone."""
    measured, controls = table.profiles, table.controls
    done, divisors = np.zeros(len(measured), bool), np.ones(measured.areas.shape)
    if controls is None:
        return Corrected(measured, measured, done, reference)
    areas = np.where(np.arange(len(table.compounds)) == standard, np.nan, controls.areas)
    keys = list(zip(map(name_key, controls.sequences), map(instrument_key, controls.instruments), strict=True))
    try:
        reference = reference.of(table.compounds) if reference else Reference.fit(table.compounds, areas, keys)
    except InputError as error:
        return Corrected(measured, measured, done, None, [f"Nothing was corrected for drift. {error}"])
    of_sequence, groups, unlike = defaultdict(list), defaultdict(list), set()
    for row, (sequence, _) in enumerate(keys):
        of_sequence[sequence].append(row)
    for row, (sequence, instrument) in enumerate(zip(table.sequences, table.instruments, strict=True)):
        groups[name_key(sequence), instrument].append(row)
    for (sequence, instrument), rows in groups.items():
        own = [row for row in of_sequence[sequence] if not differ(instrument, controls.instruments[row])]
        # A row that names no instrument cannot choose between the controls of two.
        if own and len({keys[row][1] for row in own} - {""}) < 2:
            found = factors(reference, areas[own])
            divisors[rows], done[rows] = found.factors, found.used.any()
            unlike |= {controls.rows[row] for row, used in zip(own, found.used, strict=True) if not used}
    notes = []
    if unlike:
        notes.append(f"Controls that are unlike the reference state were left out. Rows: {listed(sorted(unlike))}.")
    if bare := [table.rows[row] for row in np.flatnonzero(~done)]:
        notes.append(f"Rows with no usable control in their sequence were not corrected for drift: {listed(bare)}.")
    return Corrected(measured, Profiles(measured.areas / divisors, measured.limits / divisors), done, reference, notes)

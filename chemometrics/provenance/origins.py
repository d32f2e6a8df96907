"""Which rows of a validation are injections of one sample, and how far apart a source's samples are."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

from chemometrics.arrays import Ints
from chemometrics.provenance.instruments import differ
from chemometrics.tables import ProfileTable
from chemometrics.tables.names import name_key

FEW_SPANNING = 20


@dataclass(frozen=True)
class Origin:
    """Anything that names a row's sample, its seizure, its day and its sequence; None where that is not known.

    Rows of one source with the same `sample` are injections of it. That is never inferred from the values.
    """

    sample: Hashable = None
    seizure: Hashable = None
    day: Hashable = None
    sequence: Hashable = None
    instrument: str = ""


def origins_of(table: ProfileTable) -> list[Origin]:
    """A table's day is that of the seizure."""
    samples = {row: number for number, rows in enumerate(table.injections(), 1) for row in rows}
    unnamed = ("",) * len(table.rows)
    columns = table.cases, table.seizures, table.seized_on, table.sequences or unnamed, table.instruments or unnamed
    return [
        Origin(
            samples[row], (case.upper(), seizure.upper()) if case or seizure else None, day, name_key(run) or None, on
        )
        for row, (case, seizure, day, run, on) in enumerate(zip(*columns, strict=True))
    ]


def spanning_pairs(members: Sequence[Ints], origins: Sequence[Origin]) -> dict[str, int]:
    """How many same-source pairs are known to span two seizures, two days and two sequences."""
    pairs = [(origins[first], origins[second]) for rows in members for first, second in combinations(rows, 2)]
    return {
        "pairs_across_seizures": sum(_differ(first.seizure, second.seizure) for first, second in pairs),
        "pairs_across_days": sum(_differ(first.day, second.day) for first, second in pairs),
        "pairs_across_sequences": sum(
            _differ(first.sequence, second.sequence) or differ(first.instrument, second.instrument)
            for first, second in pairs
        ),
    }


def _differ(one: Hashable, other: Hashable) -> bool:
    return one is not None and other is not None and one != other

"""Which rows of a validation are injections of one sample, and how far apart a source's samples are."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

from chemometrics.arrays import Ints
from chemometrics.tables import ProfileTable

FEW_SPANNING = 20


@dataclass(frozen=True)
class Origin:
    """Anything that names a row's sample, its seizure and its day; None where that is not known.

    Rows of one source with the same `sample` are injections of it. That is never inferred from the values.
    """

    sample: Hashable = None
    seizure: Hashable = None
    day: Hashable = None


def origins_of(table: ProfileTable) -> list[Origin]:
    """A table's day is that of the seizure."""
    samples = {row: number for number, rows in enumerate(table.injections(), 1) for row in rows}
    return [
        Origin(samples[row], (case.upper(), seizure.upper()) if case or seizure else None, day)
        for row, (case, seizure, day) in enumerate(zip(table.cases, table.seizures, table.seized_on, strict=True))
    ]


def spanning_pairs(members: Sequence[Ints], origins: Sequence[Origin]) -> dict[str, int]:
    """How many same-source pairs are known to span two seizures, and how many two days."""
    pairs = [(origins[first], origins[second]) for rows in members for first, second in combinations(rows, 2)]
    return {
        "pairs_across_seizures": sum(_differ(first.seizure, second.seizure) for first, second in pairs),
        "pairs_across_days": sum(_differ(first.day, second.day) for first, second in pairs),
    }


def _differ(one: Hashable, other: Hashable) -> bool:
    return one is not None and other is not None and one != other

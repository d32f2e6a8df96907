"""The laboratory's list of interferents, searched by the m/z of their ions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.suspects.adducts import USUAL_SHARES, parse_adduct
from chemometrics.suspects.formulas import Pattern, parse_formula
from chemometrics.suspects.lists import Interferent
from chemometrics.tables.names import name_key

MOST_PER_ADDUCT = 20
# A listed compound is in one sample of ten, at any time in 20 minutes. A long list shares this many among all.
PEAKS_PER_S = 0.1 / 1200
MOST_PRESENT = 500


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    pattern: Pattern
    peaks_per_s: float


class InterferentIndex:
    def __init__(self, interferents: Sequence[Interferent]) -> None:
        self._all = sorted(interferents, key=lambda each: each.mass)
        self._masses = np.array([each.mass for each in self._all])
        self._rate = PEAKS_PER_S * min(1.0, 10 * MOST_PRESENT / max(len(self._all), 1))

    def near(self, mz: float, reach_ppm: float, polarity: int, but: str) -> Iterator[Rival]:
        """Their ions near `mz`, one for each formula. The entry named `but` is the suspect itself."""
        for name, share in USUAL_SHARES.items() if self._all else ():
            if (adduct := parse_adduct(name)).polarity != polarity:
                continue
            mass, reach = mz - adduct.mz(0), mz * reach_ppm * 1e-6
            first, last = self._masses.searchsorted([mass - reach, mass + reach])
            by_mass: dict[float, list[Interferent]] = {}
            for each in self._all[first:last]:
                if name_key(each.name) != name_key(but):
                    by_mass.setdefault(round(each.mass, 6), []).append(each)
            for nearest in sorted(by_mass, key=lambda other: abs(other - mass))[:MOST_PER_ADDUCT]:
                isomers = by_mass[nearest]
                if pattern := adduct.pattern(parse_formula(isomers[0].formula)):
                    yield Rival(f"{isomers[0].name} {name}", pattern, self._rate * share * len(isomers))

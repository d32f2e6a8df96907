"""What a laboratory knows beforehand: its suspects, and the compounds that may be mistaken for them."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import molmass

from chemometrics.suspects.adducts import usual_shares
from chemometrics.suspects.formulas import parse_formula

DEFAULT_PRIOR = 1 / 3
DEFAULT_FRAGMENT_CHANCE = 0.9


@dataclass(frozen=True)
class Fragment:
    """`ion` is an m/z or the ion's formula, as text. `ratio` is its height beside the suspect's other fragments, and
    `chance` how often it shows when it is measured and should be tall enough."""

    ion: str
    ratio: float | None = None
    chance: float | None = None

    def mz(self, polarity: int) -> float:
        if self._is_number:
            return float(self.ion)
        formula = parse_formula(self.ion)
        charge = formula.charge or polarity
        return (formula.mass - charge * molmass.ELECTRON.mass) / abs(charge)

    @property
    def polarity(self) -> int:
        """0 where the fragment may be of either."""
        return 0 if self._is_number else max(-1, min(1, parse_formula(self.ion).charge))

    @property
    def rounding(self) -> float:
        return 0.5 * 10.0 ** -len(self.ion.partition(".")[2]) if self._is_number else 0.0

    @property
    def _is_number(self) -> bool:
        return self.ion.replace(".", "", 1).isdecimal()


@dataclass(frozen=True)
class Suspect:
    """`adducts` pairs an ion with how often it is the tallest. Fragments are those of the first.

    Without `rt_s` the whole run is searched. `standards` counts the runs that the values were learned from.
    """

    name: str
    formula: str
    rt_s: float | None
    rt_sd_s: float | None = None
    adducts: tuple[tuple[str, float], ...] = ()
    fragments: tuple[Fragment, ...] = ()
    prior: float | None = None
    standards: int = 0

    def adduct_shares(self) -> dict[str, float]:
        return dict(self.adducts) or usual_shares(parse_formula(self.formula))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "adducts": [list(adduct) for adduct in self.adducts],
            "fragments": [asdict(fragment) for fragment in self.fragments],
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        adducts = tuple((name, share) for name, share in stored["adducts"])
        return cls(**stored | {"adducts": adducts, "fragments": tuple(Fragment(**f) for f in stored["fragments"])})


@dataclass(frozen=True)
class Interferent:
    name: str
    formula: str
    mass: float

"""The ions that a compound forms in the source."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import molmass

from chemometrics.errors import InputError
from chemometrics.suspects.formulas import Atoms, Formula, Pattern, combined, isotope_pattern, mass_of, parse_formula

# How often each is the tallest ion in electrospray, where a list does not say.
USUAL_SHARES = {
    "[M+H]+": 0.8,
    "[M+Na]+": 0.1,
    "[M+NH4]+": 0.08,
    "[M+K]+": 0.02,
    "[M-H]-": 0.7,
    "[M+HCOO]-": 0.06,
    "[M+CH3COO]-": 0.02,
    "[M+Cl]-": 0.02,
}
_CARRIERS = {"H": 1, "Na": 1, "K": 1, "Li": 1, "NH4": 1, "Cl": -1, "Br": -1, "HCOO": -1, "CH3COO": -1, "CF3COO": -1}
_SOLVENTS = {"fa": "HCOOH", "hac": "CH3COOH", "acn": "CH3CN", "meoh": "CH3OH", "tfa": "CF3COOH"}
_SPELLINGS = {name.lower(): name for name in _CARRIERS} | {"cho2": "HCOO", "hco2": "HCOO", "oac": "CH3COO"} | _SOLVENTS
_BRACKETED = re.compile(r"[\[(](.*)[\])](?:(\d?)([+-])|([+-])(\d)|(\++|-+))?")
_BODY = re.compile(r"([1-4]?)[Mm]((?:[+-]\d?[A-Za-z][A-Za-z0-9]*){0,5})([+-]?)")


@dataclass(frozen=True)
class Adduct:
    name: str
    molecules: int
    change: Atoms
    charge: int

    @property
    def polarity(self) -> int:
        return 1 if self.charge > 0 else -1

    def mz(self, mass: float) -> float:
        return (self.molecules * mass + mass_of(self.change) - self.charge * molmass.ELECTRON.mass) / abs(self.charge)

    def pattern(self, formula: Formula) -> Pattern | None:
        """None if the compound lacks the atoms that this ion loses."""
        atoms = combined(formula.atoms, self.molecules, self.change)
        return isotope_pattern(atoms, self.charge) if atoms else None


@lru_cache(maxsize=1024)
def parse_adduct(text: str) -> Adduct:
    """Reads [M+H]+, [M+H]1+, M+H, +H, H, [2M+Na]+, [M+2H]2+, [M+H-H2O]+, [M+FA-H]- and [M]+."""
    body = "".join(text[:60].split()).replace("−", "-").replace("–", "-")
    shown = "".join(letter for letter in body if letter.isprintable())
    refusal = InputError(f'"{shown}" is no adduct. Write it like [M+H]+, [M+Na]+, [M-H]- or [M+2H]2+.')
    charge = 0
    if bracketed := _BRACKETED.fullmatch(body):
        body, sign = bracketed[1], bracketed[3] or bracketed[4] or bracketed[6] or ""
        charge = int(bracketed[2] or bracketed[5] or len(sign)) * (-1 if "-" in sign else 1)
    elif body.strip("+-").lower() in _SPELLINGS:
        body = f"M{body}" if body[0] in "+-" else f"M+{body}"
    if not (parts := _BODY.fullmatch(body)):
        raise refusal
    change: Counter[str] = Counter()
    name, carried = parts[1].removeprefix("1") + "M", 0
    for sign, size, group in re.findall(r"([+-])(\d?)([A-Za-z0-9]+)", parts[2]):
        group, times = _SPELLINGS.get(group.lower(), group), int(sign + (size or "1"))
        try:
            change.update({symbol: count * times for symbol, count in parse_formula(group).atoms})
        except InputError:
            raise refusal from None
        name += f"{sign}{size}{group}"
        carried += times * _CARRIERS.get(group, 0)
    if not charge:
        charge = carried or {"+": 1, "-": -1, "": 0}[parts[3]]
    if not charge or carried * charge < 0 or (parts[3] and (parts[3] == "+") != (charge > 0)):
        raise refusal
    suffix = f"{abs(charge) if abs(charge) > 1 else ''}{'+' if charge > 0 else '-'}"
    atoms = tuple(sorted((symbol, count) for symbol, count in change.items() if count))
    return Adduct(f"[{name}]{suffix}", int(parts[1] or 1), atoms, charge)


def usual_shares(formula: Formula) -> dict[str, float]:
    """The adducts to look for where a list names none."""
    if formula.charge:
        return {parse_adduct(f"[M]{abs(formula.charge)}{'+' if formula.charge > 0 else '-'}").name: 1.0}
    return ({"[M]+": 4.0} if formula.has_unpaired_electron else {}) | USUAL_SHARES

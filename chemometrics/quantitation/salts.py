"""The mass of a drug as its base, and as its salts."""

import re

from chemometrics.tables.names import name_key

# Abridged standard atomic weights.
_ATOMS = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999, "P": 30.974, "S": 32.06, "Cl": 35.45, "Br": 79.904}
SALTS = {
    "base": ("", 0.0),
    "hydrochloride": ("HCl", 1.0),
    "hydrochloride monohydrate": ("HClH2O", 1.0),
    "dihydrochloride": ("HCl", 2.0),
    "hydrobromide": ("HBr", 1.0),
    "sulfate (2:1)": ("H2SO4", 0.5),
    "phosphate": ("H3PO4", 1.0),
    "citrate": ("C6H8O7", 1.0),
    "tartrate (1:1)": ("C4H6O6", 1.0),
    "tartrate (2:1)": ("C4H6O6", 0.5),
    "fumarate (1:1)": ("C4H4O4", 1.0),
}
"""What each adds to one molecule of the base, and how many times."""
_BASES = {
    "C9H13N": ("amphetamine", "amfetamine"),
    "C10H15N": ("methamphetamine", "metamfetamine", "methylamphetamine"),
    "C11H15NO2": ("MDMA",),
    "C11H15NO": ("mephedrone", "4-MMC", "3-MMC"),
    "C13H16ClNO": ("ketamine",),
    "C17H21NO4": ("cocaine",),
    "C17H19NO3": ("morphine",),
    "C21H23NO5": ("heroin", "diamorphine", "diacetylmorphine"),
    "C21H27NO": ("methadone",),
    "C22H28N2O": ("fentanyl",),
}


def _weight(formula: str) -> float:
    return sum(_ATOMS[atom] * int(count or 1) for atom, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula))


def molar_mass_of(compound: str) -> float | None:
    """Of the base, in g/mol, for a few common drugs."""
    known = {name_key(name): formula for formula, names in _BASES.items() for name in names}
    return round(_weight(known[name_key(compound)]), 2) if name_key(compound) in known else None


def salt_factor(salt: str, molar_mass: float | None) -> float | None:
    """The mass of this salt that holds one unit of the base. None if that takes a molar mass, and there is none."""
    formula, count = SALTS[salt]
    if not count:
        return 1.0
    return 1 + count * _weight(formula) / molar_mass if molar_mass else None

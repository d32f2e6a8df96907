"""Chemical formulas as people write them, and the isotope pattern of an ion."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import molmass
import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError

Atoms = tuple[tuple[str, int], ...]

MAX_LENGTH = 200
MAX_MASS = 10_000
_CLUSTERS = 40
_CHARGE = re.compile(r"\[(.*)\](\d?)([+-])|(.*?)()([+-])")
_LABEL = re.compile(r"[(\[{]\^?(\d+)([A-Z][a-z]?)[)\]}]|(?:\[|\^|^|(?<=\s))(\d+)\]?([A-Z][a-z]?)")
_ONE_CASE_ELEMENT = re.compile(r"cl|br|na|si|[chnopsfidkb]")
_COUNTER_ION = re.compile(r"[.·•*,;]|\d\s*x?\s*(HCl|HBr|H2SO4|H2O)$|\s(HCl|HBr|H2O)$")


@dataclass(frozen=True)
class Formula:
    """`atoms` pairs an element, or a label such as "2H" or "13C", with its count."""

    atoms: Atoms
    charge: int = 0

    @property
    def mass(self) -> float:
        """The monoisotopic mass of the atoms, whatever the charge."""
        return mass_of(self.atoms)

    @property
    def has_unpaired_electron(self) -> bool:
        """True of a quaternary ammonium ion that was written without its charge."""
        return (sum(_element(symbol).number * count for symbol, count in self.atoms) - self.charge) % 2 == 1


@dataclass(frozen=True, eq=False)
class Pattern:
    """The isotope peaks of an ion, tallest first. `spread` is the deviation of the fine structure within each."""

    mz: Floats
    ratio: Floats
    spread: Floats


@lru_cache(maxsize=2**16)
def parse_formula(text: str) -> Formula:
    """Labels may be written D, [2H], [13C], (13C), [13]C or ^13C, and a charge as C5H14NO+ or [C12H14N2]2+."""
    written = unicodedata.normalize("NFKC", re.sub("([⁰¹²³⁴-⁹]+)(?=[A-Z])", r"^\1", text[: MAX_LENGTH + 1]))
    written = written.replace("−", "-").strip()
    shown = "".join(letter if letter.isprintable() else " " for letter in written[:60])
    if _COUNTER_ION.search(written):
        raise InputError(f'"{shown}" looks like a salt or a mixture. Give the formula of the free compound alone.')
    charge = 0
    if charged := _CHARGE.fullmatch(written):
        written, size, sign = charged.groups()[:3] if charged[3] else charged.groups()[3:]
        charge = int(size or 1) * (1 if sign == "+" else -1)
    for spelling in (written, _recased(written)):
        if len(text) <= MAX_LENGTH and (atoms := _atoms(spelling)):
            if mass_of(atoms) > MAX_MASS:
                raise InputError(f'"{shown}" is heavier than the limit of {MAX_MASS:,} Da.')
            return Formula(atoms, charge)
    raise InputError(f'"{shown}" is no chemical formula. Write it like C17H19NO3, C17H16D3NO3 or C16[13C]H19NO3.')


def _recased(text: str) -> str:
    """A formula typed in one case, read with the elements of organic compounds."""
    letters = re.sub(r"[^A-Za-z]", "", text)
    if not (letters.islower() or letters.isupper()) or _ONE_CASE_ELEMENT.sub("", letters.lower()):
        return ""
    return _ONE_CASE_ELEMENT.sub(lambda element: element[0].capitalize(), text.lower())


def _atoms(text: str) -> Atoms:
    text = re.sub(r"\[(\d+[A-Z][a-z]?)(\d+)\]", r"[\1]\2", text)
    text = _LABEL.sub(lambda label: f"[{label[1] or label[3]}{label[2] or label[4]}]", text)
    if not re.fullmatch(r"[A-Za-z0-9()\[\] ]+", text) or re.search(r"\d{5}|\d \d|[A-Za-z]0", text):
        return ()
    try:
        formula = molmass.Formula(text.replace(" ", ""), parse_groups=False, parse_oligos=False, parse_fractions=False)
        return tuple(sorted((item.symbol, item.count) for item in formula.composition().values()))
    except (molmass.FormulaError, KeyError, IndexError, ZeroDivisionError):
        return ()


def combined(atoms: Atoms, times: int, change: Atoms) -> Atoms | None:
    """`times` the atoms with the change, or None if it takes away what they lack."""
    total = Counter({symbol: count * times for symbol, count in atoms})
    total.update(dict(change))
    # A fully deuterated acid loses a deuteron.
    if total["H"] < 0 and total["2H"]:
        total["2H"] += total.pop("H")
    return None if min(total.values()) < 0 or not +total else tuple(sorted((+total).items()))


def mass_of(atoms: Atoms) -> float:
    return sum(_main_mass(symbol) * count for symbol, count in atoms)


def _element(symbol: str) -> molmass.Element:
    return molmass.ELEMENTS[symbol.lstrip("0123456789")]


def _isotopes(symbol: str) -> list[tuple[int, float, float]]:
    """Mass number, mass and abundance. A label is taken as pure."""
    isotopes = _element(symbol).isotopes
    if label := re.match(r"\d+", symbol):
        return [(int(label[0]), isotopes[int(label[0])].mass, 1.0)]
    return [(number, isotope.mass, isotope.abundance) for number, isotope in sorted(isotopes.items())]


@lru_cache
def _main_mass(symbol: str) -> float:
    return max(_isotopes(symbol), key=lambda isotope: isotope[2])[1]


@lru_cache(maxsize=4096)
def _moments(symbol: str, count: int) -> Floats:
    """For each nominal mass from the lightest: abundance, and its first two moments about the monoisotopic mass."""
    if count > 1:
        return _product(_moments(symbol, count // 2), _moments(symbol, count - count // 2))
    isotopes = _isotopes(symbol)
    moments = np.zeros((3, isotopes[-1][0] - isotopes[0][0] + 1))
    for number, mass, abundance in isotopes:
        moments[:, number - isotopes[0][0]] = abundance * (mass - _main_mass(symbol)) ** np.arange(3)
    return moments


def _product(a: Floats, b: Floats) -> Floats:
    join = np.convolve
    second = join(a[2], b[0]) + 2 * join(a[1], b[1]) + join(a[0], b[2])
    return np.array([join(a[0], b[0]), join(a[1], b[0]) + join(a[0], b[1]), second])[:, :_CLUSTERS]


@lru_cache(maxsize=8192)
def isotope_pattern(atoms: Atoms, charge: int, peaks: int = 4) -> Pattern:
    """The tallest peaks, with the fine structure of each nominal mass merged."""
    moments = _moments(*atoms[0])
    for symbol, count in atoms[1:]:
        moments = _product(moments, _moments(symbol, count))
    tallest = np.argsort(-moments[0], kind="stable")[:peaks]
    abundance, first, second = moments[:, tallest[moments[0, tallest] > 1e-3 * moments[0].max()]]
    shift = first / abundance
    spread = np.sqrt(np.maximum(second / abundance - shift**2, 0))
    mz = (mass_of(atoms) + shift - charge * molmass.ELECTRON.mass) / abs(charge)
    return Pattern(mz, abundance / abundance[0], spread / abs(charge))

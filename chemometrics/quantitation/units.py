"""Units of concentration and of mass, as people write them."""

import re
import unicodedata

LONGEST = 20
_GRAMS = {"kg": 1e3, "g": 1.0, "mg": 1e-3, "µg": 1e-6, "ng": 1e-9, "pg": 1e-12}
_MILLILITRES = {"L": 1e3, "dL": 100.0, "mL": 1.0, "µL": 1e-3}
_WORDS = {"mcg": "µg", "gram": "g", "grams": "g", "gr": "g", "kilogram": "kg", "kilograms": "kg", "kgs": "kg"}


def _symbol(text: str) -> str:
    folded = re.sub(r"^[uμ]", "µ", unicodedata.normalize("NFKC", text).strip().lower())
    return _WORDS.get(folded, folded).replace("l", "L")


def spelled(unit: str) -> str:
    """A mass per volume in its usual spelling, so that ug/ml is µg/mL. Any other unit stays as it is."""
    unit = " ".join(unit.split())
    parts = re.fullmatch(r"(\w+) ?/ ?(\w+)|(\w+)[ .·](\w+)[-−⁻][1¹]", unit)
    mass, volume = (_symbol(part) for part in parts.groups() if part) if parts else ("", "")
    return f"{mass}/{volume}" if mass in _GRAMS and volume in _MILLILITRES else unit


def grams_per_ml(unit: str) -> float | None:
    """None unless it is a mass per volume. That leaves out ppm and %, which may be by mass or by volume."""
    mass, _, volume = spelled(unit).partition("/")
    return _GRAMS[mass] / _MILLILITRES[volume] if mass in _GRAMS and volume in _MILLILITRES else None


def grams(unit: str) -> float | None:
    return _GRAMS.get(_symbol(unit))


def converted(value: float, unit: str, into: str) -> float | None:
    """None if the one cannot be put in the other."""
    if spelled(unit) == spelled(into):
        return value
    given, wanted = grams_per_ml(unit), grams_per_ml(into)
    return float(f"{value * given / wanted:.12g}") if given and wanted else None

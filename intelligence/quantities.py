"""Add up quantities whose units people typed."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

_SPELLINGS = {
    ("g", "1"): "g gr grm gram grams gramme grammes gramm",
    ("g", "1000"): "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes",
    ("g", "0.001"): "mg milligram milligrams",
    ("g", "1000000"): "tonne tonnes",
    ("ml", "1"): "ml millilitre millilitres milliliter milliliters",
    ("ml", "10"): "cl",
    ("ml", "100"): "dl",
    ("ml", "1000"): "l litre litres liter liters",
    ("tablets", "1"): "tablet tablets tab tabs pill pills",
}
UNITS = {word: (unit, Decimal(size)) for (unit, size), words in _SPELLINGS.items() for word in words.split()}
LARGER = {"g": "kg", "ml": "l"}


def in_base_unit(quantity: Decimal, unit: str) -> tuple[Decimal, str]:
    """Grams, millilitres or tablets. Any other unit, and a missing one, stays apart."""
    word = unit.strip().rstrip(".").casefold()
    base, size = UNITS.get(word, (word, 1))
    return quantity * size, base


def totals(quantities: Iterable[tuple[Decimal | None, str]]) -> dict[str, Decimal]:
    summed: dict[str, Decimal] = defaultdict(Decimal)
    for quantity, unit in quantities:
        if quantity is not None:
            amount, base = in_base_unit(quantity, unit)
            summed[base] += amount
    return dict(sorted(summed.items()))


def in_words(summed: dict[str, Decimal]) -> str:
    def one(unit: str, amount: Decimal) -> str:
        if unit in LARGER and amount >= 1000:
            unit, amount = LARGER[unit], round(amount / 1000, 3)
        return f"{amount.normalize():,f} {unit or _('(no unit)')}"

    return "; ".join(one(*item) for item in summed.items())

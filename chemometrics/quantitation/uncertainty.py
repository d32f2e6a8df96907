"""A figure with the parts of its uncertainty, combined and expanded to 95 %."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from chemometrics.deferred import scipy

COVERAGE = 0.95


@dataclass(frozen=True)
class Part:
    """A relative standard uncertainty. One that is estimated from the calibrants' scatter has degrees of `freedom`."""

    source: str
    relative: float
    freedom: int | None = None


@dataclass(frozen=True)
class Estimate:
    """`expanded` is half the 95 % interval: the combined standard uncertainty times `factor`."""

    value: float
    expanded: float
    factor: float
    parts: tuple[Part, ...]

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "parts": tuple(Part(**part) for part in stored["parts"])})

    @property
    def low(self) -> float:
        return max(self.value - self.expanded, 0.0)

    @property
    def high(self) -> float:
        return self.value + self.expanded

    @property
    def combined(self) -> float:
        """The relative standard uncertainty."""
        return math.hypot(*(part.relative for part in self.parts))

    def __str__(self) -> str:
        return rounded(self.value, self.expanded)


def estimate(value: float, parts: Sequence[Part]) -> Estimate:
    """Each part is expanded by its own factor, Student's or the normal one, and then they add in squares.

    By Welch and Satterthwaite's degrees of freedom, a further source of error could narrow the interval.
    """
    level, special = (1 + COVERAGE) / 2, scipy.special
    expanded = math.hypot(
        *(
            part.relative * (special.stdtrit(part.freedom, level) if part.freedom else special.ndtri(level))
            for part in parts
        )
    )
    return Estimate(value, value * expanded, expanded / math.hypot(*(part.relative for part in parts)), tuple(parts))


def rounded(value: float, expanded: float) -> str:
    """The uncertainty to two digits, and the value to the same place. Issued reports hold this form."""
    place = 1 - math.floor(math.log10(float(f"{max(expanded, 1e-4 * value):.1e}")))
    return f"{round(value, place):.{max(place, 0)}f} ± {max(round(expanded, place), 10**-place):.{max(place, 0)}f}"


def plain(value: float, digits: int = 3) -> str:
    """To so many significant digits, without an exponent. Issued reports hold this form."""
    if not value:
        return "0"
    text = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def signed_percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:+.1f} %"


def in_mass_unit(grams: Estimate) -> str:
    """In the unit that suits its size. Issued reports hold this form."""
    unit, times = ("kg", 1e-3) if grams.value >= 1000 else ("g", 1.0) if grams.value >= 1 else ("mg", 1e3)
    return f"{rounded(times * grams.value, times * grams.expanded)} {unit}"

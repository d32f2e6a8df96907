"""Likelihood ratios in words."""

import math
from dataclasses import dataclass

VERBAL_SCALE = (
    (1_000_000, "extremely strong"),
    (10_000, "very strong"),
    (1_000, "strong"),
    (100, "moderately strong"),
    (10, "moderate"),
    (2, "weak"),
)
SAME, DIFFERENT = "the same batch", "different batches"


@dataclass(frozen=True)
class Weight:
    """`at_bound` says that the validation data support no more extreme ratio."""

    log10_lr: float
    at_bound: bool = False

    @property
    def times(self) -> float:
        """The ratio or its inverse, whichever is over 1, rounded down to two digits so that it never overstates."""
        size = abs(self.log10_lr)
        unit = 10.0 ** (math.floor(size + 1e-12) - 1)
        return math.floor(10**size / unit + 1e-9) * unit

    @property
    def number(self) -> str:
        return self._times_text if self.log10_lr >= 0 or self.times == 1 else f"1/{self._times_text}"

    @property
    def band(self) -> str:
        strength = next((words for least, words in VERBAL_SCALE if self.times >= least), None)
        if strength is None:
            return "no support either way"
        return f"{strength} support for {SAME if self.log10_lr > 0 else DIFFERENT}"

    @property
    def sentence(self) -> str:
        favoured, other = (SAME, DIFFERENT) if self.log10_lr >= 0 else (DIFFERENT, SAME)
        return (
            f"The findings are about {self._times_text} times more probable if the samples come from {favoured} "
            f"than if they come from {other}: {self.band}."
            + (" The validation data support no more extreme figure." if self.at_bound else "")
        )

    @property
    def _times_text(self) -> str:
        return f"{self.times:,.0f}" if self.times >= 10 else f"{self.times:.1f}"

"""The thresholds that an analyst may choose for a calibration, with what each costs in a database of this size."""

from dataclasses import dataclass
from typing import Any

from profiling.models.calibrations import at_threshold
from profiling.wording import Weight

SMALLEST_DATABASE = 100
"""A new laboratory plans for at least this many profiles."""


@dataclass(frozen=True)
class Choice:
    """`value` is the ratio as a form sends it, and empty for the recommended one. Chance links are per search."""

    value: str
    log10_lr: float
    missed: float
    most_missed: float
    chance: float
    most_chance: float
    implied_chance: float

    @property
    def number(self) -> str:
        return Weight(self.log10_lr).number

    @property
    def misses_most(self) -> bool:
        return self.missed > 0.5


def choices(figures: dict[str, Any], size: int) -> list[Choice]:
    """From one measure's figures in a validation, lowest threshold first.

    The recommended one has the cross-validated rates that a report states. Their resampled limits can be narrower than
    those of the other rows, so it gets the wider of the two kinds.
    """
    recommended = figures.get("threshold_log10_lr")
    if recommended is None:
        return []
    found = []
    for row in figures["thresholds"]:
        level = row["log10_lr"]
        rates = at_threshold(figures, level)
        missed, false = (
            (rates[key], max(one["intervals"][key][1] for one in (rates, row)))
            for key in ("missed_link_rate", "false_link_rate")
        )
        value = "" if level == recommended else f"{10**level:.10g}"
        found.append(
            Choice(
                value,
                level,
                missed[0],
                missed[1],
                size * false[0],
                size * false[1],
                size * row["implied_false_link_rate"],
            )
        )
    return found

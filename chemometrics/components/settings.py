"""What an analyst may choose about a screening."""

from dataclasses import dataclass

from chemometrics.alignment import SCALINGS
from chemometrics.components.retention import Ladder
from chemometrics.errors import InputError


@dataclass(frozen=True)
class Settings:
    """`retention_window` is a share of the expected time; `index_window` is in units of retention index."""

    min_score: float = 0.7
    scaling: str = "base-peak"
    retention_window: float = 0.02
    index_window: float = 30.0
    ladder: Ladder | None = None

    def __post_init__(self) -> None:
        if not 0 < self.min_score <= 1:
            raise InputError(f"The least score must be above 0 and at most 1, such as 0.7, not {self.min_score:g}.")
        if self.scaling not in SCALINGS:
            raise InputError(f"The scaling must be {' or '.join(SCALINGS)}, not {self.scaling!r}.")
        if not 0 < self.retention_window < 1:
            raise InputError("The retention window must be a share between 0 and 1, such as 0.02.")
        if not 0 < self.index_window <= 1000:
            raise InputError("The index window must be above 0 and at most 1,000.")

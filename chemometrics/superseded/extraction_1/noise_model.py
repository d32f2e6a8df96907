"""Noise as a function of signal level."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np

from chemometrics.arrays import Floats


@dataclass(frozen=True)
class NoiseModel:
    """The standard deviation of one scan's intensity at each of the rising `levels`."""

    levels: tuple[float, ...]
    deviations: tuple[float, ...]

    @overload
    def sd(self, level: float) -> float: ...
    @overload
    def sd(self, level: Floats) -> Floats: ...
    def sd(self, level: Floats | float) -> Floats | float:
        """Interpolated. Above the levels that were seen it grows as their square root, as counting noise does."""
        sd = np.interp(level, self.levels, self.deviations) * np.sqrt(np.maximum(level / self.levels[-1], 1))
        return sd if np.ndim(level) else float(sd)

    __call__ = sd

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(tuple(stored["levels"]), tuple(stored["deviations"]))

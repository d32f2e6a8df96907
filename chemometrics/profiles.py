"""Impurity profiles, with what is known of each compound that was not found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Profiles:
    """Two arrays of one shape, (samples, compounds) or (compounds,). As an array it is its `areas`.

    An area above 0 was found. At 0 the compound lies below its entry in `limits`, which is NaN if nobody stated one.
    An area of NaN is undetermined or not measured.
    """

    areas: Floats
    limits: Floats

    @classmethod
    def of(cls, profiles: Any, limits: Any = None) -> Self:
        """From bare areas, with or without limits, or from an object of this class."""
        if isinstance(profiles, cls):
            return profiles
        areas = np.asarray(profiles, dtype=np.float64)
        limits = np.asarray(np.nan if limits is None else limits, np.float64)
        return cls(areas, limits if limits.shape == areas.shape else np.broadcast_to(limits, areas.shape))

    @classmethod
    def listed(cls, rows: Sequence[Any]) -> Self:
        """From each profile's areas and limits, as a pair. The limits may be None."""
        limits = [[np.nan] * len(areas) if own is None else own for areas, own in rows]
        return cls.of([areas for areas, _ in rows], limits)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.areas, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.areas)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(self.areas[which], self.limits[which])

    @property
    def bounds(self) -> Floats:
        """What each zero lies below, and NaN elsewhere.

        Where no limit is stated it is the smallest area found. Of every twenty found, one more is passed over, since
        among many compounds some are detected far more easily than the rest.
        """
        if not (self.areas == 0).any():
            return np.full(self.areas.shape, np.nan)
        found = np.sort(np.where(self.areas > 0, self.areas, np.nan), axis=-1)
        smallest = np.take_along_axis(found, np.count_nonzero(found > 0, axis=-1, keepdims=True) // 20, axis=-1)
        stated = np.where(self.limits > 0, self.limits, smallest)
        return np.where(self.areas == 0, stated, np.nan)


def stacked(parts: list[Profiles]) -> Profiles:
    return Profiles(np.vstack([part.areas for part in parts]), np.vstack([part.limits for part in parts]))


def stated_limits(limits: Sequence[float] | Floats) -> list[float] | None:
    """One profile's limits as they are stored: None if it has none."""
    return None if np.isnan(limits).all() else np.asarray(limits).tolist()

"""The reference state: how the control material looks on the whole, and how much it varies."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.response import logs

FEWEST_CONTROLS = 3
# A control is another material, or a failed injection, if its usual compound is off by a factor of about 1.5.
LEAST_UNLIKE, TIMES_USUAL = 0.6, 3
# For want of replicates; and no compound is taken to repeat better than this.
_ASSUMED_NOISE, _LEAST_NOISE = 0.05, 0.005
_POOLED_DEGREES = 2
_ARRAYS = ("level", "noise", "drift")


@dataclass(frozen=True, eq=False)
class Reference:
    """For each compound, in natural logarithms: its `level`, its `noise` within a sequence, and its `drift` between
    sequences. A compound whose level is NaN is not in the material, and is never corrected.
    """

    compounds: tuple[str, ...]
    level: Floats
    noise: Floats
    drift: Floats
    controls: int
    sequences: int

    @classmethod
    def fit(cls, compounds: Sequence[str], areas: Floats, sequences: Sequence[Hashable]) -> Self:
        """From controls of one material, of shape (n, compounds), and the sequence of each. Sequences weigh alike."""
        given = logs.logs_of(areas).reshape(len(sequences), len(compounds))
        _require_enough(len(given))
        given[:, logs.count(given) < len(given) / 2] = np.nan
        rough = logs.median(given)
        rough += logs.median(logs.centred(given - rough))
        deviations = logs.centred(given - rough)
        unlike = logs.spread(deviations, 1)
        kept = unlike <= np.fmax(LEAST_UNLIKE, TIMES_USUAL * logs.median(unlike))
        _require_enough(int(kept.sum()))
        members: dict[Hashable, list[int]] = {}
        for row in np.flatnonzero(kept).tolist():
            members.setdefault(sequences[row], []).append(row)
        groups = [deviations[rows] for rows in members.values()]
        steps = np.vstack([np.diff(group, axis=0, append=np.nan) for group in groups])
        groups = [logs.without_strays(group, np.fmax(logs.spread(steps) / 2**0.5, _LEAST_NOISE)) for group in groups]
        means, counts = (np.array([of(group) for group in groups]) for of in (logs.mean, logs.count))
        noise, shift = _noise(groups, means, counts), logs.mean(means)
        between = np.nansum((means - shift) ** 2, axis=0) / np.maximum(logs.count(means) - 1, 1)
        drift = np.sqrt(np.fmax(between - noise**2 * logs.mean(1 / np.where(counts > 0, counts, np.nan)), 0))
        return cls(tuple(compounds), rough + shift, noise, drift, int(kept.sum()), len(groups))

    def of(self, compounds: Sequence[str]) -> Self:
        """For these compounds, by name."""
        places = [self.compounds.index(name) if name in self.compounds else -1 for name in compounds]
        arrays: dict[str, Any] = {name: np.append(getattr(self, name), np.nan)[places] for name in _ARRAYS}
        return replace(self, compounds=tuple(compounds), **arrays)

    def to_dict(self) -> dict[str, Any]:
        arrays = {name: [None if np.isnan(one) else one for one in getattr(self, name).tolist()] for name in _ARRAYS}
        return {"compounds": list(self.compounds), **arrays, "controls": self.controls, "sequences": self.sequences}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        level, noise, drift = arrays = [np.array(data[name], dtype=np.float64) for name in _ARRAYS]
        compounds = tuple(map(str, data["compounds"]))
        if any(array.shape != (len(compounds),) or np.isinf(array).any() for array in arrays) or (noise <= 0).any():
            raise InputError("The reference state of the controls is damaged.")
        return cls(compounds, level, noise, drift, int(data["controls"]), int(data["sequences"]))


def _noise(groups: Sequence[Floats], means: Floats, counts: Floats) -> Floats:
    """Pooled over the sequences, and drawn towards the usual compound's where there are few replicates."""
    squares = np.sum([np.nansum((group - mean) ** 2, axis=0) for group, mean in zip(groups, means, strict=True)], 0)
    degrees = np.maximum(counts - 1, 0).sum(axis=0)
    usual = np.nan_to_num(logs.median(squares / np.where(degrees > 0, degrees, np.nan)), nan=_ASSUMED_NOISE**2)
    return np.maximum(np.sqrt((squares + _POOLED_DEGREES * usual) / (degrees + _POOLED_DEGREES)), _LEAST_NOISE)


def _require_enough(usable: int) -> None:
    if usable < FEWEST_CONTROLS:
        raise InputError(
            f"A reference state takes {FEWEST_CONTROLS} controls of one material, each with {logs.FEWEST_COMPOUNDS} "
            f"compounds or more. Usable ones: {usable}."
        )

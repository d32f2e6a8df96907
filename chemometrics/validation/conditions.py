"""What casework does to a profile. Validation does the same to its own, and tries every measure on the result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.profiles import Profiles

Change = Callable[[Profiles, Floats, np.random.Generator], Profiles]
"""Takes profiles and each compound's usual share."""
INTERFERENT_TIMES, INTERFERENT_SCATTER = 30.0, 0.3


@dataclass(frozen=True)
class Condition:
    """`change` is done to one sample of each pair, or to `both`. It is tried at least `draws` times."""

    name: str
    label: str
    change: Change
    both: bool = False
    draws: int = 1


def diluted(profiles: Profiles, usual: Floats, rng: np.random.Generator, *, lost: float) -> Profiles:
    """This share of the compounds found, the smallest, sinks below a limit that nobody states."""
    areas = profiles.areas
    ranks = np.argsort(np.argsort(np.where(areas > 0, areas, np.inf), axis=1, kind="stable"), axis=1)
    gone = ranks < np.floor(lost * np.count_nonzero(areas > 0, axis=1, keepdims=True) + 0.5)
    return Profiles.of(np.where(gone, 0.0, areas))


def peak_lost(profiles: Profiles, usual: Floats, rng: np.random.Generator) -> Profiles:
    areas = profiles.areas.copy()
    areas[np.arange(len(areas)), np.argmax(rng.random(areas.shape) * (areas > 0), axis=1)] = 0
    return Profiles(areas, profiles.limits)


def interfered(profiles: Profiles, usual: Floats, rng: np.random.Generator) -> Profiles:
    """A cutting agent on one compound's ion, in every sample."""
    areas, compound = profiles.areas.copy(), rng.choice(np.flatnonzero(usual > 0))
    added = INTERFERENT_TIMES * usual[compound] * rng.lognormal(0, INTERFERENT_SCATTER, len(areas))
    areas[:, compound] += added * np.nansum(areas, axis=1)
    return Profiles(areas, profiles.limits)


def with_gaps(profiles: Profiles, usual: Floats, rng: np.random.Generator, *, lost: float) -> Profiles:
    ranks = np.argsort(rng.random(profiles.areas.shape), axis=1)
    return Profiles(np.where(ranks < int(lost * ranks.shape[1] + 0.5), np.nan, profiles.areas), profiles.limits)


def unmeasured(profiles: Profiles, usual: Floats, rng: np.random.Generator, *, lost: float) -> Profiles:
    """As `with_gaps`, but one measurement is always left."""
    count = profiles.areas.shape[1]
    return with_gaps(profiles, usual, rng, lost=min(lost, (count - 1) / count))


MEASUREMENT_CONDITIONS = (
    Condition("gaps", "Gaps", partial(unmeasured, lost=3 / 10)),
    Condition("many_gaps", "Many gaps", partial(unmeasured, lost=3 / 5)),
)
CONDITIONS = (
    Condition("weak", "Weak", partial(diluted, lost=1 / 4)),
    Condition("very_weak", "Very weak", partial(diluted, lost=2 / 5)),
    Condition("trace", "Trace", partial(diluted, lost=3 / 5)),
    Condition("both_weak", "Both weak", partial(diluted, lost=3 / 10), both=True),
    Condition("peak_lost", "Peak lost", peak_lost),
    Condition("shared_interferent", "Shared interferent", interfered, both=True, draws=3),
    Condition("gaps", "Gaps", partial(with_gaps, lost=3 / 10)),
)

"""From raw peak areas to the numbers that measures compare.

A profile is a row of areas in any unit: 0 means below a limit, and NaN undetermined or not measured.
"""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Bools, Floats
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.targets import Target, are_measurements

STAND_IN_SHARE = 1e-5
MINIMUM_SHARED = 3
# One detected compound carries no ratio: any two such profiles would be identical.
MINIMUM_DETECTED = 2
# A limit is an estimate, so a compound is missed only where more than this many times the limit was to be expected.
LIMIT_SLACK = 1.5


def feature_names(targets: Sequence[Target]) -> tuple[str, ...]:
    """The columns of `features`: each group once, where its first member stands, and no internal standard."""
    return tuple(dict.fromkeys(target.group or target.name for target in targets if target.role != "internal standard"))


def features(targets: Sequence[Target], areas: Floats, *, minimum_share: float | None) -> Floats:
    """Turn areas of shape (n, targets) or (targets,) into features of shape (n, features) or (features,).

    An area below `minimum_share` of the first internal standard's counts as not detected. The rule is off
    for a row whose standard is missing or not detected. A group with an unmeasured member is not measured.
    Measurements in their own units stay as they are.
    """
    if are_measurements(targets):
        return as_profiles(areas, len(targets), absolute=True).reshape(np.shape(areas))
    rows = as_profiles(areas, len(targets))
    standards = [column for column, target in enumerate(targets) if target.role == "internal standard"]
    if minimum_share is not None and standards:
        rows = np.where(rows < minimum_share * rows[:, standards[:1]], 0.0, rows)
    names = feature_names(targets)
    summed = np.zeros((len(rows), len(names)))
    columns = [column for column, target in enumerate(targets) if target.role == "target"]
    if len(columns) == len(names) == len(targets):
        summed += rows
    else:
        for column in columns:
            summed[:, names.index(targets[column].group or targets[column].name)] += rows[:, column]
    return summed[0] if np.ndim(areas) == 1 else summed


def pretreated(targets: Sequence[Target], profiles: Profiles, *, minimum_share: float | None) -> Profiles:
    """`features` with their limits: the detection limit or the share of the standard, whichever is higher.

    A group lies below the sum of its members' limits. So does one whose absent members could outweigh those found.
    """
    if are_measurements(targets):
        return Profiles.of(features(targets, profiles.areas, minimum_share=None))
    given = with_limits(profiles, len(targets))
    areas, limits = given.areas, given.bounds
    standards = [column for column, target in enumerate(targets) if target.role == "internal standard"]
    if minimum_share is not None and standards:
        least = minimum_share * areas[:, standards[:1]]
        limits = np.where(areas < least, np.fmax(limits, least), limits)
    found = features(targets, areas, minimum_share=minimum_share)
    hidden = features(targets, np.nan_to_num(limits), minimum_share=None)
    below = hidden > found
    whole = Profiles(np.where(below, 0.0, found), np.where(below, hidden + found, np.nan))
    return whole[0] if np.ndim(profiles.areas) == 1 else whole


def with_limits(profiles: Floats | Profiles, compounds: int | None = None, absolute: bool = False) -> Profiles:
    """`as_profiles`, keeping any limits."""
    areas = as_profiles(profiles, compounds, absolute)
    return Profiles.of(areas, profiles.limits if isinstance(profiles, Profiles) else None)


def as_profiles(profiles: Floats | Profiles, compounds: int | None = None, absolute: bool = False) -> Floats:
    """The profiles as a checked matrix; a single row becomes a matrix of one. `absolute` ones may be negative."""
    rows = np.atleast_2d(np.asarray(profiles, dtype=np.float64))
    if rows.ndim != 2:
        raise InputError(f"Profiles must be a table of samples by compounds, not an array of shape {rows.shape}.")
    if compounds is not None and rows.shape[1] != compounds:
        raise InputError(f"These profiles have {rows.shape[1]} compounds where {compounds} are expected.")
    if rows.size and rows.min() >= 0 and rows.max() < np.inf:
        return rows
    if absolute and np.isinf(rows).any():
        raise InputError("A measurement must be a finite number.")
    wrong = ((rows < 0) & (not absolute)) | np.isinf(rows)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"Profile {row + 1} has the area {rows[row, column]:g} for compound {column + 1}. "
            "An area must be a finite number, zero or more; logarithms cannot be used."
        )
    return rows


def usable(profiles: Floats, absolute: bool = False) -> Bools:
    """Which profiles hold enough to be compared with anything."""
    measured = np.count_nonzero(~np.isnan(profiles), axis=1)
    if absolute:
        return measured > 0
    return (measured >= MINIMUM_SHARED) & (np.count_nonzero(profiles > 0, axis=1) >= MINIMUM_DETECTED)


def proportions(profiles: Floats) -> Floats:
    """Rows that sum to one, with a stand-in for each absent compound. A row with nothing detected is all NaN."""
    detected = profiles > 0
    total = np.sum(profiles, axis=1, where=detected, keepdims=True)
    shares = profiles / np.where(total > 0, total, np.nan)
    smallest = np.min(shares, axis=1, where=detected, initial=np.inf, keepdims=True)
    stand_in = np.minimum(STAND_IN_SHARE, smallest / 2)
    absent = shares == 0
    return np.where(absent, stand_in, shares) / (1 + stand_in * np.count_nonzero(absent, axis=1, keepdims=True))


def fourth_roots(features: Floats) -> Floats:
    """Fourth roots of the proportions, in the shape of `features`. What was not measured stays NaN."""
    return np.sqrt(np.sqrt(proportions(as_profiles(features)))).reshape(np.shape(features))

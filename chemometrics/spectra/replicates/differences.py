"""Which m/z values tell two sets of replicate spectra apart."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.spectra.replicates.p_values import kolmogorov_smirnov, welch
from chemometrics.spectra.replicates.sets import ReplicateSet, aligned

SIGNIFICANCE = 0.05
# Ions under this share of the base peak come and go with the detector's threshold and the background.
LEAST_SHARE = 0.002


@dataclass(frozen=True, eq=False)
class Differences:
    """A column for each mass. `first` and `second` hold the mean and the deviation, of spectra of length one."""

    masses: Ints
    first: Floats
    second: Floats
    ks_p: Floats
    t_p: Floats
    telling: Ints
    """The columns that tell the sets apart, the clearest first."""


def differences(first: ReplicateSet, second: ReplicateSet) -> Differences:
    """A mass tells them apart if it is tall enough, no replicate of one set lies among the other's there, and Welch's
    test stays under 5 % after Holm's correction for the number of such tall masses. A single spectrum shows nothing."""
    masses, ours, theirs = aligned(first, second, first.moments, second.moments)
    _, x, y = aligned(first, second, first.unit, second.unit)
    t_p = welch(first, second) if min(len(first), len(second)) > 1 else np.ones(len(masses))
    taller = np.maximum(ours[0], theirs[0])
    tall = np.flatnonzero(taller >= LEAST_SHARE * taller.max())
    ordered = tall[np.argsort(t_p[tall], kind="stable")]
    adjusted = np.maximum.accumulate(t_p[ordered] * np.arange(len(ordered), 0, -1))
    apart = (x.min(axis=0) > y.max(axis=0)) | (y.min(axis=0) > x.max(axis=0))
    telling = ordered[(adjusted < SIGNIFICANCE) & apart[ordered]]
    return Differences(masses, ours, theirs, kolmogorov_smirnov(first, second), t_p, telling)

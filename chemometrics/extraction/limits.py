"""The smallest peak of a target that the extraction would have found, worked out from its own checks."""

from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.extraction.filtering import Filtered
from chemometrics.extraction.settings import Settings
from chemometrics.targets import Target

# A peak that just meets a check passes it half of the time. This many deviations more make that nine times in ten.
_MARGIN = 1.3
# To be told from another compound, a peak needs these shares of its signal: where it stands, within 1 σ, within 2 σ.
# In a qualifier, that signal counts as noise. `benchmarks/extraction_limits.py` tries the outcome by spiking.
_MASKING = np.array([0.7, 0.2, 0.08])
_QUALIFIER_MASKING = 0.05


@dataclass(frozen=True)
class Smallest:
    """`masked` says that another compound's signal sets it, and not the noise."""

    height: float
    area: float
    masked: bool


def smallest_peak(
    window: Filtered, target: Target, rt_s: float, sigma_s: float, settings: Settings, own: Floats | float = 0.0
) -> Smallest:
    """For a peak at `rt_s`. `own` is the part of the window's signal, (scans, ions), that is the target's."""
    away = np.abs(window.times_s - rt_s)
    at, sigma_s = int(away.argmin()), max(sigma_s, 0.6 * window.interval_s)
    sd, unrecorded = window.baseline_sd[at], window.unrecorded[at]
    rest = np.maximum(window.signal - own - 2 * sd, 0)
    others = np.array([rest[away <= away[at] + reach * sigma_s].max(axis=0) for reach in range(len(_MASKING))])
    # A height is read from all the scans across a peak, which averages the noise but not a neighbour.
    height_sd = sd / np.sqrt(np.sqrt(np.pi) * sigma_s / window.interval_s)

    seen = max(settings.detection_factor * sd[0], 3 * height_sd[0], unrecorded[0]) + _MARGIN * sd[0]
    alone = max(seen, _confirmed(target, height_sd[1:], unrecorded[1:], settings))
    disturbed = np.hypot(height_sd, _QUALIFIER_MASKING * others[1])
    # Beside a compound with all of its ions, only a valley can show it.
    alike = (others[1] / np.maximum([1.0, *(qualifier.ratio for qualifier in target.qualifiers)], 1e-9)).min()
    masked = max(*(_MASKING * others[:, 0]), alike, _confirmed(target, disturbed[1:], unrecorded[1:], settings))
    height = max(alone, masked)
    return Smallest(float(height), float(height * sigma_s * np.sqrt(2 * np.pi)), bool(height > 2 * alone))


def _confirmed(target: Target, height_sd: Floats, unrecorded: Floats, settings: Settings) -> float:
    """The height from which the qualifiers rise out of the noise, one is recorded, and all keep their tolerances."""
    ratios = np.array([qualifier.ratio for qualifier in target.qualifiers])
    if not ratios.any():
        return 0.0
    tolerances = np.array([settings.ratio_tolerance(ratio) for ratio in ratios])
    return float(
        max(
            (2 + _MARGIN) / np.linalg.norm(ratios / height_sd),
            ((unrecorded + _MARGIN * height_sd) / np.maximum(ratios, 1e-9)).min(),
            ((0.5 + _MARGIN) * height_sd / np.maximum(tolerances, 1e-9)).max(),
        )
    )

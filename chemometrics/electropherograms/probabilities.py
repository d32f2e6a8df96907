"""From scores to probabilities, with the run's own crowding as the prior."""

from collections.abc import Sequence

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.electropherograms.detection import Candidates
from chemometrics.electropherograms.fitting import windows
from chemometrics.signal.peak_evidence import PeakEvidence, centre_error

# The odds are those of one peak in every peak width, and are multiplied by the run's density.
_EVIDENCE = PeakEvidence(degrees_of_freedom=10, peaks_per_width=1.0)
# Even an empty run is thought to hold this many peaks.
_PRIOR_PEAKS = 3.0


def peak_density(dyes: Sequence[Candidates], expected: Floats, first_scan: int) -> float:
    """Peaks for each peak width in these dyes, from `first_scan` on: the density at which their probabilities add up.

    So a bump that is probable in a full profile is less so in a negative.
    """
    log_odds = _EVIDENCE.log_odds(np.concatenate([dye.scores[dye.peaks.centres >= first_scan] for dye in dyes]))
    widths = len(dyes) * float((1 / expected[first_scan:]).sum())
    density = (len(log_odds) + _PRIOR_PEAKS) / widths
    for _ in range(30):
        density = (float(scipy.special.expit(log_odds + np.log(density)).sum()) + _PRIOR_PEAKS) / widths
    return density


def peak_probabilities(dye: Candidates, density: float) -> Floats:
    return scipy.special.expit(_EVIDENCE.log_odds(dye.scores) + np.log(density))


def centre_probabilities(dye: Candidates, density: float, expected: Floats) -> Floats:
    """That each scan is a centre, against another scan of its window, or none. A peak's scans add up to its own."""
    odds = np.exp(_EVIDENCE.log_bayes_factor(dye.scores_elsewhere.clip(max=30))) * density / expected
    elsewhere = odds / (1 + np.convolve(odds, np.ones(2 * int(2 * np.median(expected)) + 1), "same"))
    if not len(peaks := dye.peaks):
        return elsewhere
    spreads = (peaks.widths * centre_error(dye.scores))[:, None]
    near, inside = windows(peaks.centres, 2 * expected[peaks.centres.astype(np.int64)], len(expected))
    offsets = near - peaks.centres[:, None]
    shares = (scipy.special.ndtr((offsets + 0.5) / spreads) - scipy.special.ndtr((offsets - 0.5) / spreads)) * inside
    shares *= (peak_probabilities(dye, density) / shares.sum(axis=1))[:, None]
    elsewhere[near[inside]] = 0
    return (elsewhere + np.bincount(near.ravel(), shares.ravel(), len(expected))).clip(0, 1)

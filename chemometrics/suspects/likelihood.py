"""How likely a trace is, given the intensity that a model expects in each scan.

Intensities are in units of the scan's floor. log(intensity + 1) has logistic noise, so the noise is constant near the
floor and proportional far above it. A scan without a point says only that the intensity was below the floor.
"""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats
from chemometrics.suspects.conditions import MAD_TO_SD

# No one scan decides: a point may be a stray, or be lost, whatever the model expects. These are the most that
# either costs in log likelihood.
STRAY, LOST = 8.0, 5.0
SCALE_PER_SD = np.sqrt(3) / np.pi
LEAST_NOISE = 0.13


def log_likelihood(trace: Floats, expected: NDArray, noise: float) -> NDArray:
    """Summed over the last axis, up to a term that is the same for every model.

    `trace` is one row of scans, or rows shaped (ions, 1, 1, scans). This is where screening spends its time, so it
    works in place and in single precision.
    """
    seen = (trace > 0).astype(np.float32)
    excess = np.add(expected, 1, dtype=np.float32)
    np.log(excess, out=excess)
    excess -= np.log1p(np.where(trace > 0, trace, 1), dtype=np.float32)
    excess *= np.float32(1 / (noise * SCALE_PER_SD))
    np.minimum(excess, LOST + (STRAY - LOST) * seen, out=excess)
    np.maximum(excess, -STRAY, out=excess)
    below = np.exp(excess)
    below += 1
    np.log(below, out=below)
    if seen.ndim == 1:
        return excess @ seen - below @ (1 + seen)
    seen = seen.swapaxes(-1, -2)
    return (excess @ seen - below @ (1 + seen))[..., 0]


def noise_of(trace: Floats, usual: float) -> float:
    """The run's usual noise, or the trace's own where that is greater."""
    whole = (trace[2:] > 0) & (trace[1:-1] > 0) & (trace[:-2] > 0)
    bends = np.sort(np.abs(np.diff(np.log1p(trace), 2)[whole]))
    own = MAD_TO_SD * bends[len(bends) // 2] / np.sqrt(6) if len(bends) >= 12 else 0.0
    return max(1.25 * usual, 1.25 * float(own), LEAST_NOISE)


def log_sum(values: NDArray) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).sum()))

"""How likely a trace is, given the intensity that a model expects in each scan.

Intensities are in units of the scan's floor. log(intensity + 1) has logistic noise, so the noise is constant near the
floor and proportional far above it. A scan without a point says only that the intensity was below the floor.
"""

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats
from chemometrics.suspects.conditions import MAD_TO_SD

# No one scan decides: a point may be a stray, or be lost, whatever the model expects.
LOG_STRAY, LOG_LOST = -8.0, -5.0
SCALE_PER_SD = np.sqrt(3) / np.pi
LEAST_NOISE = 0.13


def log_likelihood(trace: Floats, expected: NDArray, noise: float | Floats) -> NDArray:
    """Summed over the last axis, up to a term that is the same for every model."""
    seen = trace > 0
    level = np.log1p(np.where(seen, trace, 1)).astype(np.float32)
    excess = (np.log1p(expected, dtype=np.float32) - level) / np.asarray(noise * SCALE_PER_SD, np.float32)
    np.clip(excess, -20, 20, out=excess)
    below = np.log1p(np.exp(excess))
    terms = np.where(seen, excess - 2 * below, -below)
    return np.maximum(terms, np.where(seen, LOG_STRAY, LOG_LOST).astype(np.float32)).sum(axis=-1)


def noise_of(trace: Floats, usual: float) -> float:
    """The run's usual noise, or the trace's own where that is greater."""
    whole = (trace[2:] > 0) & (trace[1:-1] > 0) & (trace[:-2] > 0)
    bends = np.sort(np.abs(np.diff(np.log1p(trace), 2)[whole]))
    own = MAD_TO_SD * bends[len(bends) // 2] / np.sqrt(6) if len(bends) >= 12 else 0.0
    return max(1.25 * usual, 1.25 * float(own), LEAST_NOISE)


def log_sum(values: NDArray) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).sum()))

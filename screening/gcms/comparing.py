"""A screened run against the run that was subtracted, worked out from their files when it is asked for."""

from typing import Any

import numpy as np

from casework.selectors.runs import spectra_for_pages
from chemometrics.alignment import Difference, ScanMatrix, align, difference


def matrices(screening: Any) -> tuple[ScanMatrix, ScanMatrix]:
    return ScanMatrix.of(spectra_for_pages(screening.run)), ScanMatrix.of(spectra_for_pages(screening.subtrahend))


def compared(screening: Any) -> tuple[dict[str, float], Difference]:
    """The two similarities, and how much later the other run is at this run's start and end."""
    run, other = matrices(screening)
    alignment = align(run, other)
    found, scan_s = difference(run, other, alignment), float(np.median(np.diff(other.times_s)))
    shifts = {"start_shift_s": alignment.start_shift * scan_s, "end_shift_s": alignment.end_shift * scan_s}
    return {"component": found.component, "quantitative": found.quantitative, **shifts}, found

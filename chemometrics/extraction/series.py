"""Which of a run's series a method is looked for in."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chemometrics.errors import InputError
from chemometrics.extraction.results import Compound
from chemometrics.run import Run
from chemometrics.signal.widths import peak_widths
from chemometrics.targets import Target, are_measurements

# A detector is sampled far faster than its peaks need, and neighbouring points share their noise.
_POINTS_PER_WIDTH = 10
_MOST_POINTS_PER_S = 20
_NO_ION = re.compile(r" (?:of|at) m/z 0\b")


def series_for(run: Run, targets: Sequence[Target]) -> list[Run]:
    """Those that can show these targets, the main one first."""
    if are_measurements(targets):
        raise InputError("These are measurements, which are typed in or imported. No run is extracted for them.")
    if targets and not any(target.target_ion for target in targets):
        trace = next((each for each in (run, *run.others) if each.single_trace), None)
        if trace is None:
            raise InputError(
                "The targets have no ions, so they are for one detector's trace, such as an FID's, but the run holds "
                "mass spectra. Choose a method with ions, or give the detector's own file."
            )
        return [bunched(trace)]
    if run.single_trace:
        raise InputError(
            "The run is one detector's trace, such as an FID's, and holds no mass spectra. Choose a method without "
            "ions, or give the run with its spectra."
        )
    return [each for each in (run, *run.others) if not each.single_trace]


def bunched(trace: Run) -> Run:
    """The trace in means of as many points as leave its sharper peaks well drawn. Areas stay the same."""
    step = float(np.median(np.diff(trace.times_s)))
    trace = _means(trace, int(1 / (_MOST_POINTS_PER_S * step) + 1e-6))
    widths = peak_widths(trace.times_s, trace.intensity - trace.intensity.min(), 0.0)[1] if trace.scans > 9 else ()
    if not len(widths):
        return trace
    return _means(trace, int(np.quantile(widths, 0.25) / _POINTS_PER_WIDTH / np.median(np.diff(trace.times_s))))


def _means(trace: Run, size: int) -> Run:
    count = trace.scans // max(size, 1)
    if size < 2 or count < 2:
        return trace
    times, signal = (
        values[: count * size].reshape(count, size).mean(axis=1) for values in (trace.times_s, trace.intensity)
    )
    return replace(trace, times_s=times, offsets=np.arange(count + 1), mz=np.zeros(count), intensity=signal)


def without_ions(text: str) -> str:
    """What is said of a peak, for a trace that has no masses and no counts."""
    return _NO_ION.sub("", text).replace("m/z 0 has", "The trace has").replace(" counts", "")


def better_of(own: Compound, other: Compound, series: Run, place: int) -> Compound:
    """What the main series says, unless that at `place` can tell where it cannot, or shows what it misses.

    The two may differ in response, so a compound that both find always has its area from the first.
    """
    if own.detected or not other.measured:
        return own
    if not own.measured:
        return replace(other, series=place)
    where = "the selected-ion scans" if series.selected_ions else "the run's other kind of scan"
    if other.detected:
        doubt = f"Only {where} show{'' if series.selected_ions else 's'} it, and the area is from there. {other.doubt}"
        return replace(other, series=place, poor_fit=True, doubt=doubt.strip())
    if other.undetermined and not own.undetermined:
        return replace(other, series=place, reason=f"In {where}: {other.reason}")
    return own

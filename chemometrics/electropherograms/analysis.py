"""From raw traces to sized, flagged peaks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.electropherograms.abif import Electropherogram
from chemometrics.electropherograms.choices import StandardChoice, as_chosen, second_look
from chemometrics.electropherograms.crosstalk import remove_leaks
from chemometrics.electropherograms.detection import detect
from chemometrics.electropherograms.dropped import dropped_in
from chemometrics.electropherograms.filtering import HeightFilter, expected_widths, tall_peaks, white_noise
from chemometrics.electropherograms.fitting import Gaussians
from chemometrics.electropherograms.flags import artefact_flags
from chemometrics.electropherograms.probabilities import centre_probabilities, peak_density, peak_probabilities
from chemometrics.electropherograms.recognition import SKIPPED_FRAGMENT, Match, recognise
from chemometrics.electropherograms.results import Analysis, Flag, Peak
from chemometrics.electropherograms.sizing import Sizing, sizing_from

VERSION = 2
"""Version 1 took no second look at a standard that it could not recognise, and let a match begin anywhere."""
LEAST_PROBABILITY = 0.05
# Primers and free dye run below this size, and no kit has an allele there.
PRIMER_BP = 60.0
# Even a negative has small bumps, as tall in a quiet dye as in a noisy one. This is their share of the usual noise.
_STRAY_SHARE = 0.4

# In multiples of the noise. In a standard under this, close fragments merge and may be taken for each other.
_WEAK = 20.0

_TallPeaks = tuple[Ints, Floats, Floats]


def analyse(run: Electropherogram, choice: StandardChoice | None = None, *, version: int = VERSION) -> Analysis:
    """Every peak with a probability of `LEAST_PROBABILITY` or more. Noise and peak width come from the run itself.

    Raises InputError for a `choice` of standard that the run does not bear out. `version` is for recomputing.
    """
    noises = [white_noise(trace) for trace in run.traces]
    tall = [tall_peaks(trace, noise) for trace, noise in zip(run.traces, noises, strict=True)]
    standard, match = (
        (choice.channel - 1, as_chosen(choice, tall, run.off_scale)) if choice else _find_standard(run, tall, version)
    )
    hard_to_see = match is None and version > 1
    if hard_to_see:
        standard, match = _look_again(run, tall)
    apexes = tall[standard][0][match.peaks] if standard is not None and match else np.zeros(1, np.int64)
    height_filter = HeightFilter(_widths(run, tall, standard, match))
    expected = height_filter.widths

    leaks = remove_leaks(run.traces, [scans for scans, *_ in tall], run.off_scale, height_filter, standard)
    stray_sds = np.hypot(leaks.sds, _STRAY_SHARE * np.median(noises))
    clipped = run.off_scale & (run.traces == run.traces.max(axis=0))
    scans_per_bp = float(np.ptp(apexes) / np.ptp(match.sizes_bp)) if match else 0.0
    dyes = [
        detect(leaks.traces[dye], height_filter, noise, stray_sds[dye], clipped[dye], scans_per_bp)
        for dye, noise in enumerate(noises)
    ]
    density = peak_density([found for dye, found in enumerate(dyes) if dye != standard] or dyes, expected, apexes[0])
    probabilities = [peak_probabilities(dye, density) for dye in dyes]
    found = [dye.peaks.where(chances >= LEAST_PROBABILITY) for dye, chances in zip(dyes, probabilities, strict=True)]

    sizing, warnings = None, ["No size standard was recognised in any dye, so the peaks have no sizes."]
    if standard is not None and match:
        centres = _fitted_centres(apexes, found[standard])
        label = "" if choice else run.standard_label
        sizing = sizing_from(match.standard, standard + 1, centres, match.sizes_bp.astype(float), label)
        warnings = _sizing_warnings(match, sizing)
        if choice:
            warnings.append(
                "An analyst named the size standard."
                if not choice.scans
                else "An analyst placed the size standard's fragments."
            )
        elif hard_to_see or (version > 1 and np.median(tall[standard][1][match.peaks]) < _WEAK * noises[standard]):
            saturated = np.count_nonzero(run.off_scale[apexes])
            how = (
                f"saturated in {saturated} of its {len(apexes)} fragments" if saturated else "weak or among other peaks"
            )
            warnings.append(f"The size standard is {how}. Check it on the trace.")
    peaks: list[Peak] = []
    for dye, marks in enumerate(artefact_flags(found, run.off_scale, expected, leaks.pull_up_shares)):
        peaks += _peaks(dye + 1, found[dye], probabilities[dye][probabilities[dye] >= LEAST_PROBABILITY], marks, sizing)
    of_scans = np.array([centre_probabilities(dye, density, expected) for dye in dyes])
    dropped = [peak for dye, noise in enumerate(noises) for peak in dropped_in(dye, run.traces, noise, expected, peaks)]
    return Analysis(tuple(peaks), of_scans, tuple(noises), sizing, tuple(warnings), _sized(dropped, sizing))


def _sized(dropped: list[Peak], sizing: Sizing | None) -> tuple[Peak, ...]:
    """Without those among the primers."""
    if sizing is None:
        return tuple(dropped)
    sizes = sizing.size_bp(np.array([peak.centre for peak in dropped])).tolist()
    least = min(PRIMER_BP, sizing.sizes_bp[0]) - 0.5
    return tuple(replace(peak, size_bp=size) for peak, size in zip(dropped, sizes, strict=True) if size >= least)


def _peaks(
    channel: int, found: Gaussians, probabilities: Floats, marks: dict[Flag, Bools], sizing: Sizing | None
) -> Iterator[Peak]:
    sizes = sizing.size_bp(found.centres) if sizing else np.full(len(found), np.nan)
    if sizing:
        primer = sizes < min(PRIMER_BP, sizing.sizes_bp[0]) - 0.5
        outside = (sizes < sizing.sizes_bp[0] - 0.5) | (sizes > sizing.sizes_bp[-1] + 0.5)
        marks = marks | {"primer": primer, "extrapolated": outside & ~primer}
    rows = np.column_stack([found.centres, found.widths, found.heights, sizes, probabilities]).tolist()
    for n, (centre, width, height, size, probability) in enumerate(rows):
        flags = tuple(flag for flag, marked in marks.items() if marked[n])
        yield Peak(channel, centre, width, height, size if size > 0 else None, probability, flags)


def _find_standard(
    run: Electropherogram, tall: list[_TallPeaks], version: int = VERSION
) -> tuple[int | None, Match | None]:
    """The standard is nearly always in the fifth dye, or the last of four, so the search starts there."""
    for dye in sorted(range(len(tall)), key=lambda dye: (dye != 4, -dye)):
        if match := recognise(*tall[dye], run.off_scale, skip_cost=SKIPPED_FRAGMENT * (version > 1)):
            return dye, match
    return None, None


def _look_again(run: Electropherogram, tall: list[_TallPeaks]) -> tuple[int | None, Match | None]:
    """Only where a standard usually is: with less to go by, a ladder's alleles could pass for one."""
    found = [(dye, second_look(tall[dye], run.off_scale)) for dye in sorted({min(4, len(tall) - 1), len(tall) - 1})]
    return (
        max(found, key=lambda pair: pair[1].score if pair[1] else 0)
        if any(match for _, match in found)
        else (None, None)
    )


def _widths(run: Electropherogram, tall: list[_TallPeaks], standard: int | None, match: Match | None) -> Floats:
    if standard is not None and match is not None:
        scans, _, widths = (values[match.peaks] for values in tall[standard])
    else:
        scans, heights, widths = (np.concatenate(values) for values in zip(*tall, strict=True))
        tallest = np.argsort(-heights * ~run.off_scale[scans])[:60]
        scans, widths = scans[tallest], widths[tallest]
    return expected_widths(scans.astype(np.float64), widths.astype(np.float64), run.scans)


def _fitted_centres(scans: Ints, peaks: Gaussians) -> Floats:
    """The centre of the peak at each of these apexes, or the apex itself where no peak was fitted to it."""
    if not len(peaks):
        return scans.astype(np.float64)
    nearest = np.abs(peaks.centres - scans[:, None]).argmin(axis=1)
    centres = np.where(np.abs(peaks.centres[nearest] - scans) < peaks.widths[nearest], peaks.centres[nearest], scans)
    return centres if (np.diff(centres) > 0).all() else scans.astype(np.float64)


def _sizing_warnings(match: Match, sizing: Sizing) -> list[str]:
    low, high = sizing.sizes_bp[0], sizing.sizes_bp[-1]
    lost = [str(size) for size in match.standard.sizes_bp if low < size < high and size not in match.sizes_bp]
    if not lost:
        return []
    return [f"The size standard has no peak for {', '.join(lost)} bp. Sizes near there are less exact."]

"""A sample's replicate spectra against a few candidates that a library search cannot tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass

from chemometrics.errors import InputError
from chemometrics.run import nominal_mass
from chemometrics.spectra.entry import Spectrum, at_nominal_mass
from chemometrics.spectra.index import LATEST_SCAN_START
from chemometrics.spectra.replicates.differences import Differences, differences
from chemometrics.spectra.replicates.scores import SCORES, score
from chemometrics.spectra.replicates.sets import ReplicateSet

# With fewer, the paper found the harmonic KS score no better than the cosine.
ENOUGH_OF_SAMPLE, ENOUGH_OF_CANDIDATE = 3, 4


@dataclass(frozen=True, eq=False)
class Candidate:
    """`place` is its place among those given. A t score is None between two single spectra."""

    place: int
    spectra: ReplicateSet
    scores: dict[str, float | None]
    from_sample: Differences


@dataclass(frozen=True, eq=False)
class IsomerComparison:
    """Candidates come best first: by harmonic KS where there are `enough` replicates, else by the cosine."""

    sample: ReplicateSet
    candidates: list[Candidate]
    enough: bool
    between_best_two: Differences | None


def compare_isomers(sample: Sequence[Spectrum], candidates: Sequence[Sequence[Spectrum]]) -> IsomerComparison:
    """Only masses that all sets scanned are compared. With enough replicates, each candidate gives the same number,
    its newest: a test of fewer can give no p-value as small, which would favour that candidate."""
    if not sample or not candidates or not all(candidates):
        raise InputError("A comparison needs a spectrum of the sample, and at least one candidate.")
    fewest = min(map(len, candidates))
    enough = len(sample) >= ENOUGH_OF_SAMPLE and fewest >= ENOUGH_OF_CANDIDATE
    sets = [sample, *(spectra[-fewest:] if enough else spectra for spectra in candidates)]
    starts = [min(at_nominal_mass(*one)[0][:1].min(initial=LATEST_SCAN_START) for one in each) for each in sets]
    ours, *theirs = (ReplicateSet([_from(max(starts), one) for one in each]) for each in sets)
    compared = [Candidate(at, own, _scores(ours, own), differences(ours, own)) for at, own in enumerate(theirs)]
    compared.sort(key=lambda one: (one.scores["ks-harmonic"] if enough else 0, one.scores["cosine"]), reverse=True)
    between = differences(compared[0].spectra, compared[1].spectra) if len(compared) > 1 else None
    return IsomerComparison(ours, compared, enough, between)


def _from(start: int, spectrum: Spectrum) -> Spectrum:
    kept = nominal_mass(spectrum.mz) >= start
    if not spectrum.intensity[kept].any():
        raise InputError(f"A spectrum has no peak from m/z {start} up, where the others begin.")
    return Spectrum(spectrum.mz[kept], spectrum.intensity[kept])


def _scores(first: ReplicateSet, second: ReplicateSet) -> dict[str, float | None]:
    single = len(first) == len(second) == 1
    return {name: None if single and name.startswith("t-") else score(first, second, name) for name in SCORES}

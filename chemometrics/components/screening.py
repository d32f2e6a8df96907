"""A run screened against a library, before and after the subtraction of another."""

from dataclasses import dataclass

import numpy as np

from chemometrics.alignment import ScanMatrix, Subtraction, subtract
from chemometrics.alignment.matrix import unit_rows
from chemometrics.alignment.subtraction import LEEWAY_SCANS
from chemometrics.arrays import Floats, Ints
from chemometrics.components.finding import LEAST_SCANS, Component, find_components
from chemometrics.components.matching import Hit, Library, Matcher, merged, on_masses, overlap
from chemometrics.components.settings import Settings

# A hit stands if at least this share of its ions' signal outlasts the subtraction.
_OUTLASTS = 0.5
# The subtrahend holds the compound if its spectrum there is this alike, and stands this far above its noise.
_ALIKE, _CLEAR = 0.7, 6
_SELECTED_IONS = 20
# From the first excess up, what the subtrahend holds may be mere carry-over. From the second, it removes nothing.
CARRY_OVER, _TRACE = 10, 100
NOTHING_FOUND = (
    "Nothing at all was identified, not even an internal standard. That is no negative result until something shows "
    "that the injection and the file are sound."
)


@dataclass(frozen=True, eq=False)
class Finding:
    """One compound's peak: its hit `before` subtraction, `after` it, or both.

    `left` is the share of its signal that the subtraction left. For one that it removed, `excess` is how many times
    more of it the run holds than the subtrahend.
    """

    before: Hit | None
    after: Hit | None
    removed: bool = False
    left: float | None = None
    excess: float | None = None
    restored: bool = False

    @property
    def hit(self) -> Hit:
        """The better of the two."""
        return max((hit for hit in (self.before, self.after) if hit), key=lambda hit: hit.score)


@dataclass(frozen=True, eq=False)
class Screened:
    components: list[Component]
    findings: list[Finding]
    matcher: Matcher
    warnings: tuple[str, ...] = ()

    @property
    def matches(self) -> list[Hit]:
        return [finding.hit for finding in self.findings if not finding.removed]

    @property
    def removed(self) -> list[Hit]:
        return [finding.hit for finding in self.findings if finding.removed]


def screen(run: ScanMatrix, library: Library, settings: Settings | None = None) -> Screened:
    """Find the run's components and search the library for each."""
    components = find_components(run)
    matcher = Matcher.for_run(run, components, library, settings or Settings())
    findings = [Finding(hit, None) for hit in merged(matcher.hits(components), run)]
    return Screened(components, findings, matcher, _warnings(run, matcher) + (() if findings else (NOTHING_FOUND,)))


def after_subtraction(screened: Screened, run: ScanMatrix, subtrahend: ScanMatrix) -> tuple[Screened, Subtraction]:
    """Subtract, search what is left, and pair its hits with those of `screened`, which is the plain screening."""
    matcher = screened.matcher
    subtraction = subtract(run, subtrahend, scaling=matcher.settings.scaling)
    judge = _Judge(run, subtrahend, subtraction, matcher.library)
    later = merged(matcher.hits(find_components(subtraction.left, like=run)), run)
    findings = []
    for before in (finding.before for finding in screened.findings if finding.before):
        after = next(
            (hit for hit in later if hit.name == before.name and overlap(hit.component, before.component)), None
        )
        if after:
            later.remove(after)
        left, excess = judge.left(before), judge.excess(before)
        removed = left < _OUTLASTS and excess is not None and excess < _TRACE
        findings.append(Finding(before, None if removed else after, removed, left, excess if removed else None))
    standing = [finding.hit for finding in findings if not finding.removed]
    for hit in later:
        # The ragged remains of a peak that both runs hold, or of one that has its name, are no discovery.
        if (left := judge.left(hit)) >= _OUTLASTS and judge.is_new(hit, standing):
            findings.append(Finding(None, hit, left=left))
    findings.sort(key=lambda finding: finding.hit.rt_s)
    warnings = (*screened.warnings, *_subtraction_warnings(run, subtraction))
    return Screened(screened.components, findings, matcher, warnings), subtraction


@dataclass(frozen=True, eq=False)
class _Judge:
    run: ScanMatrix
    subtrahend: ScanMatrix
    subtraction: Subtraction
    library: Library

    def _scans(self, hit: Hit) -> slice:
        first, last = np.searchsorted(self.run.times_s, [hit.component.start_s, hit.component.end_s])
        first = min(first, self.run.scans - 1)
        return slice(first, max(last, first + 1))

    def _ions(self, hit: Hit) -> tuple[Ints, Floats]:
        """The ions that the hit shares with its entry, and the weight that the search gives to each."""
        mz = hit.component.mz
        expected = on_masses(*self.library.index.spectrum(hit.best.entry), mz)
        weights = mz**2 * np.sqrt(expected * hit.component.intensity)
        return mz[weights > 0], weights[weights > 0] / weights.sum()

    def left(self, hit: Hit) -> float:
        masses, weights = self._ions(hit)
        before, after = (one.at_masses(masses, self._scans(hit)) for one in (self.run, self.subtraction.left))
        return float(weights @ np.minimum(after.sum(axis=0) / np.maximum(before.sum(axis=0), 1e-300), 1))

    def excess(self, hit: Hit) -> float | None:
        """How many times more of the hit's ions the run holds; None if the subtrahend has no such peak there."""
        masses, _ = self._ions(hit)
        own, scans = on_masses(hit.component.mz, hit.component.intensity, masses), self._scans(hit)
        first, last = self.subtraction.alignment.nearest[[scans.start, scans.stop - 1]]
        margin = LEEWAY_SCANS + 3 * (last - first + 1)
        around = self.subtrahend.at_masses(masses, slice(max(first - margin, 0), last + margin + 1))
        near = self.subtrahend.at_masses(masses, slice(max(first - LEEWAY_SCANS, 0), last + LEEWAY_SCANS + 1))
        near = np.maximum(near - np.quantile(around, 0.2, axis=0), 0)
        weighted: Floats = np.sqrt(np.vstack([own, near])) * masses.astype(np.float64)
        spectra = unit_rows(weighted)
        alike = (spectra[1:] @ spectra[0]) ** 2 >= _ALIKE
        height = near[alike].sum(axis=1).max(initial=0)
        # The baseline's noise, on a few ions, is like any spectrum of those ions.
        trace = self.subtrahend.at_masses(masses, slice(max(first - 60, 0), last + 61)).sum(axis=1)
        noise = 1.4826 * np.median(np.abs(np.diff(trace, 2))) / 6**0.5 if len(trace) > 2 else 0
        return float(own.sum() / height) if height > _CLEAR * noise else None

    def is_new(self, hit: Hit, standing: list[Hit]) -> bool:
        masses = self.run.masses
        spectra = [hit.component, *(other.component for other in standing if overlap(other.component, hit.component))]
        own, *others = unit_rows(np.array([masses * np.sqrt(on_masses(c.mz, c.intensity, masses)) for c in spectra]))
        return all((own @ other) ** 2 < _ALIKE for other in others)


def _warnings(run: ScanMatrix, matcher: Matcher) -> tuple[str, ...]:
    warnings = []
    if run.scans < LEAST_SCANS:
        warnings.append(f"The run has {run.scans} scans, too few to find a peak in.")
    elif len(run.masses) < _SELECTED_IONS:
        warnings.append(
            f"The run holds only {len(run.masses)} masses, as if selected ions were monitored. "
            "A library search needs whole spectra, so compounds may be missed."
        )
    if matcher.retention.marker is None and any(entry.relative_retention for entry in matcher.library.entries):
        warnings.append("No internal marker was found, so relative retention was not checked.")
    return tuple(warnings)


def _subtraction_warnings(run: ScanMatrix, subtraction: Subtraction) -> list[str]:
    warnings, covered = [], subtraction.alignment.covered
    if subtraction.alignment.at_limit:
        warnings.append("The runs could not be aligned within 100 scans. Were they made by the same method?")
    if covered.mean() < 0.9:
        warnings.append(f"The subtracted run covers only {covered.mean():.0%} of this one. The rest is as it was.")
    return warnings

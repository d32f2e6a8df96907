"""Components against a library: forward and reverse search, retention, and one hit for each compound's peak."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chemometrics.alignment import ScanMatrix
from chemometrics.arrays import Floats, Ints
from chemometrics.components.finding import Component
from chemometrics.components.retention import MARKER, Known, Retention
from chemometrics.components.settings import Settings
from chemometrics.spectra import Index, Match

RUNNERS_UP = 4
_SEARCHED = 25
# AMDIS's factors for spectra of one to four ions, which fit many compounds.
_FEW_IONS = {1: 0.75, 2: 0.88, 3: 0.94, 4: 0.97}
_RETENTION_BONUS = 0.05
# Only the masses that were scanned are compared, so these must hold this share of an entry's weight.
_SCANNED = 0.15
# A reverse match ignores what it cannot explain, so it must be closer, and rest on more ions.
_REVERSE_SCORE, _REVERSE_FORWARD, _REVERSE_IONS = 0.9, 0.25, 10


@dataclass(frozen=True, eq=False)
class Library:
    """`entries[i]` describes the spectrum at place `i` of the index."""

    entries: Sequence[Known]
    index: Index


@dataclass(frozen=True)
class Candidate:
    """A library entry for a spectrum. `on_time` is None where its retention cannot be checked."""

    entry: int
    name: str
    score: float
    forward: float
    reverse: float
    on_time: bool | None


@dataclass(frozen=True, eq=False)
class Hit:
    """The best candidate for a component, whose `mz` and `intensity` are the spectrum that was searched.

    `basis` is "forward" if the entry explains the spectrum, "reverse" if it is one part of it, and "remainder" if it
    explains what another entry left over.
    """

    component: Component
    best: Candidate
    runners_up: tuple[Candidate, ...]
    basis: str = "forward"
    retention_index: float | None = None
    relative_retention: float | None = None

    @property
    def name(self) -> str:
        return self.best.name

    @property
    def rt_s(self) -> float:
        return self.component.rt_s

    @property
    def score(self) -> float:
        return self.best.score


@dataclass(frozen=True, eq=False)
class Matcher:
    library: Library
    settings: Settings
    mz_range: tuple[int, int]
    retention: Retention

    @classmethod
    def for_run(cls, run: ScanMatrix, components: list[Component], library: Library, settings: Settings) -> "Matcher":
        """Find the run's internal marker first, so that relative retention can be checked."""
        plain = Retention(settings.retention_window, settings.index_window, settings.ladder)
        matcher = cls(library, settings, run.mz_range, plain)
        markers = [entry for entry in library.entries if entry.compound_class == MARKER]
        # Of several markers, only one whose own place is known can anchor the others.
        alone = len({entry.name for entry in markers}) == 1
        anchors = {entry.name for entry in markers if alone or entry.relative_retention or entry.rt_s}
        found = [hit for hit in matcher.hits(components) if hit.name in anchors] if anchors else []
        if not found:
            return matcher
        hit = max(found, key=lambda hit: (library.entries[hit.best.entry].relative_retention == 1, hit.component.area))
        return replace(matcher, retention=replace(plain, marker=library.entries[hit.best.entry], marker_rt_s=hit.rt_s))

    def hits(self, components: list[Component]) -> list[Hit]:
        return [hit for component in components for hit in self._hits_of(component)]

    def _hits_of(self, component: Component) -> list[Hit]:
        hit = self._forward(component)
        if component.blend is not None:
            whole = replace(component, mz=component.blend[0], intensity=component.blend[1])
            joined = self._forward(whole)
            mostly_own = component.intensity.sum() > 0.5 * whole.intensity.sum()
            if joined and (hit is None or (mostly_own and joined.score > hit.score)):
                hit = joined
        hit = hit or self._reverse(component)
        if hit is None:
            return []
        second = (
            self._forward(self._remainder(hit), "remainder") if hit.best.forward < 0.85 * hit.best.reverse else None
        )
        return [hit, second] if second and len(second.component.mz) >= _REVERSE_IONS else [hit]

    def _forward(self, component: Component, basis: str = "forward") -> Hit | None:
        candidates = self._candidates(component, reverse=False)
        good = [one for one in candidates if one.score >= self.settings.min_score and one.on_time is not False]
        return self._hit(component, good, candidates, basis)

    def _reverse(self, component: Component) -> Hit | None:
        if len(component.mz) < _REVERSE_IONS:
            return None
        candidates = self._candidates(component, reverse=True)
        good = [
            one
            for one in candidates
            if one.reverse >= max(_REVERSE_SCORE, self.settings.min_score)
            and one.forward >= _REVERSE_FORWARD * self.settings.min_score / Settings.min_score
            and one.on_time is not False
            and np.isin(self.library.index.spectrum(one.entry)[0], component.mz).sum() >= _REVERSE_IONS
        ]
        return self._hit(component, good, candidates, "reverse")

    def _candidates(self, component: Component, *, reverse: bool) -> list[Candidate]:
        factor = _FEW_IONS.get(len(component.mz), 1.0)

        def candidate(match: Match) -> Candidate:
            entry = self.library.entries[match.entry]
            miss = self.retention.miss(entry, component.rt_s)
            on_time = None if miss is None else miss <= 1
            return Candidate(match.entry, entry.name, factor * match.score, match.forward, match.reverse, on_time)

        search = self.library.index.search
        found = search(component.mz, component.intensity, top=_SEARCHED, mz_range=self.mz_range, reverse=reverse)
        return [candidate(match) for match in found]

    def _hit(self, component: Component, good: list[Candidate], candidates: list[Candidate], basis: str) -> Hit | None:
        good = [one for one in good if self._scanned_share(one.entry) >= _SCANNED]
        if not good:
            return None
        entries, rt_s = self.library.entries, component.rt_s
        best = max(
            good, key=lambda one: one.score + _RETENTION_BONUS * self.retention.preference(entries[one.entry], rt_s)
        )
        others: dict[str, Candidate] = {}
        for one in candidates:
            if one.name != best.name:
                others.setdefault(one.name, one)
        runners_up = tuple(others.values())[:RUNNERS_UP]
        return Hit(component, best, runners_up, basis, self.retention.index_at(rt_s), self.retention.relative_at(rt_s))

    def _scanned_share(self, entry: int) -> float:
        mz, intensity = self.library.index.spectrum(entry)
        return float(np.average((mz >= self.mz_range[0]) & (mz <= self.mz_range[1]), weights=mz**2 * intensity))

    def _remainder(self, hit: Hit) -> Component:
        """What the hit's entry does not explain, when scaled to the ions that it has to itself."""
        component = hit.component
        expected = on_masses(*self.library.index.spectrum(hit.best.entry), component.mz)
        telling = expected >= 0.05 * expected.max()
        expected *= np.quantile(component.intensity[telling] / expected[telling], 0.3)
        rest = component.intensity - expected
        left = rest > 0.3 * expected
        share = float(rest[left].sum() / component.intensity.sum())
        return replace(component, mz=component.mz[left], intensity=rest[left], area=component.area * share)


def on_masses(mz: Ints, intensity: Floats, masses: Ints) -> Floats:
    """A spectrum's intensity at each of `masses`."""
    return np.bincount(mz, intensity, minlength=int(masses.max(initial=0)) + 1)[masses].astype(np.float64)


def merged(hits: list[Hit], run: ScanMatrix) -> list[Hit]:
    """In order of time, without hits that lie on the peak or the tail of a larger one of the same name.

    A second peak that stands on its own stays: it is another compound, perhaps an isomer.
    """
    kept: list[Hit] = []
    pieces: list[list[Component]] = []
    for hit in sorted(hits, key=lambda hit: -hit.component.area):
        twin = next((n for n, other in enumerate(kept) if other.name == hit.name and one_peak(other, hit, run)), None)
        if twin is None:
            kept.append(hit)
            pieces.append([hit.component])
            continue
        # A remainder is part of a piece that is counted already.
        if all(piece.rt_s != hit.rt_s for piece in pieces[twin]):
            pieces[twin].append(hit.component)
        if hit.score > kept[twin].score and overlap(hit.component, kept[twin].component):
            kept[twin] = hit
    return sorted(map(_whole, kept, pieces), key=lambda hit: (hit.rt_s, -hit.score))


def _whole(hit: Hit, pieces: list[Component]) -> Hit:
    """The piece with the best spectrum may be a sliver of the peak, so the size is that of all the pieces."""
    component = replace(
        hit.component,
        area=sum(piece.area for piece in pieces),
        signal_to_noise=max(piece.signal_to_noise for piece in pieces),
        saturated=any(piece.saturated for piece in pieces),
    )
    return replace(hit, component=component)


def overlap(first: Component, second: Component) -> bool:
    return abs(first.rt_s - second.rt_s) <= (first.width_s + second.width_s) / 2


def one_peak(larger: Hit, smaller: Hit, run: ScanMatrix) -> bool:
    """Whether the main ions never fall far between the two."""
    if overlap(larger.component, smaller.component):
        return True
    component = larger.component
    first, last = np.searchsorted(run.times_s, sorted([larger.rt_s, smaller.rt_s]))
    main = component.mz[np.argsort(-component.mz * component.intensity)[:3]]
    trace = run.at_masses(main, slice(first, last + 1)).sum(axis=1)
    return bool(last - first <= 1 or trace.min() > 0.35 * min(trace[:2].max(), trace[-2:].max()))

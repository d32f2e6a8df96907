"""Find a bundle's GC-MS hits again in its raw files, and score them against the library entries that it discloses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from casework.reporting.checking import Outcome, Passage, agrees, raw_file, reading_of, recomputing
from chemometrics import components, computation
from chemometrics.alignment import ScanMatrix, subtract
from chemometrics.components import Component, Ladder, Library, Screened, Settings
from chemometrics.components.matching import Matcher, on_masses
from chemometrics.components.retention import Retention
from chemometrics.spectra import Entry, Index
from screening.checking import check_names, named_on_first_page

SECTION = "screening"
# Under this score, a compound that the library lacks is often the better explanation.
STRONG_FROM = 0.8
SCORE_TOLERANCE, TIME_TOLERANCE_S, SAME_SPECTRUM = 0.005, 0.05, 0.999


def cells(sample: str, name: str, rt_s: float, score: float) -> tuple[str, ...]:
    """How a hit's row begins. Issued PDFs have it so."""
    return sample, name, f"{rt_s:.1f}", f"{score:.2f}"


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    yield from named_on_first_page(disclosed.get("samples", {}))
    for hit in disclosed["screening_hits"]:
        row = cells(hit["sample"], hit["name"], hit["rt_s"], hit["score"])
        yield Passage(f"{hit['name']} in sample {hit['sample']}", row)


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    if "screenings" not in disclosed:
        outcome.attested.append("The GC-MS identifications: release 0.1.0 disclosed too little to recompute them.")
        return
    hits, screenings = disclosed["screening_hits"], disclosed["screenings"]
    for number, sample in disclosed["samples"].items():
        check_names(sample, [hit for hit in hits if screenings[hit["screening"]]["sample"] == number], outcome)
    for number, stated in screenings.items():
        sample, library = disclosed["samples"][stated["sample"]], disclosed["libraries"][stated["library"]]
        name = f"Sample {sample['name']}, by GC-MS"
        with recomputing(name, outcome):
            again = _Again(stated, library["entries"], files)
            _check_run(name, stated, [hit for hit in hits if hit["screening"] == number], again, outcome)
        if sample["negative"]:
            outcome.attested.append(
                f"{name}: that no other spectrum of the library matches, on which its negative result rests. "
                "An expert can screen the raw file with a library of their own, by “samebatch screen”."
            )
    for library in disclosed["libraries"].values():
        given = sum(bool(entry["mz"]) for entry in library["entries"].values())
        outcome.attested.append(
            f"The library {library['name']}: that its spectra are what they are called, and that none of the others "
            f"fits a peak better. It may be licensed, so the bundle holds only {given:,} of its {library['size']:,}."
        )
    outcome.notes.append(f"Tolerances of GC-MS screening: scores {SCORE_TOLERANCE:g}, times {TIME_TOLERANCE_S:g} s.")


class _Again:
    """A run screened once more, with the disclosed entries in place of the library."""

    def __init__(self, stated: dict[str, Any], entries: dict[str, Any], files: dict[str, Path]) -> None:
        reading = reading_of(stated["software_version"], "screening", components.ALGORITHM_VERSION)
        self.run, *others = (
            sha256 and ScanMatrix.of(computation.reading(reading, raw_file(files, sha256)))
            for sha256 in (stated["file"], stated["subtracted"], stated["second_subtracted"])
        )
        self.entries = {
            number: Entry(**entry | {name: np.array(entry[name], dtype=float) for name in ("mz", "intensity")})
            for number, entry in sorted(entries.items(), key=lambda item: int(item[0]))
        }
        ladder = stated["settings"]["ladder"]
        ladder = ladder and Ladder(tuple(ladder["carbons"]), tuple(ladder["times_s"]))
        self.settings, self.others = Settings(**stated["settings"] | {"ladder": ladder}), list(filter(None, others))
        self.plain = components.screen(self.run, _library(list(self.entries.values())), self.settings)
        self.after = [components.after_subtraction(self.plain, self.run, other)[0] for other in self.others]
        self.first: Screened | None = self.after[0] if stated["subtracted"] else None

    def peak_of(self, hit: dict[str, Any]) -> Component | None:
        """The peak at the hit's time that has the hit's spectrum."""
        mz, intensity = np.array(hit["peaks"], dtype=float).T
        masses = np.arange(int(self.run.masses[-1]) + 1)

        def weighted(mz: Any, intensity: Any) -> Any:
            weights = masses * np.sqrt(on_masses(mz, intensity, masses))
            return weights / np.linalg.norm(weights)

        stated = weighted(np.clip(mz, 0, masses[-1] + 1).astype(int), intensity)
        for pool in self._pools():
            near = [peak for peak in pool if agrees(hit["rt_s"], peak.rt_s, TIME_TOLERANCE_S)]
            near += [replace(peak, mz=peak.blend[0], intensity=peak.blend[1]) for peak in near if peak.blend]
            alike = [float(stated @ weighted(peak.mz, peak.intensity)) ** 2 for peak in near]
            if max(alike, default=0) >= SAME_SPECTRUM:
                return near[int(np.argmax(alike))]
        return None

    def _pools(self) -> Iterator[list[Component]]:
        """With a part of the library a peak may go to another entry, so every peak is tried, before and after."""
        findings = (finding for screened in (self.plain, *self.after) for finding in screened.findings)
        yield [*self.plain.components, *(hit.component for one in findings for hit in (one.before, one.after) if hit)]
        for other in self.others:
            left = subtract(self.run, other, scaling=self.settings.scaling).left
            yield components.find_components(left, like=self.run)

    def scores(self, peak: Component, hit: dict[str, Any]) -> list[float]:
        """What the entry scores there. A runner-up that was chosen may come from either search."""
        alone = _library([self.entries[hit["entry"]]])
        matcher = Matcher(alone, Settings(min_score=1e-9), self.run.mz_range, Retention(1, 1))
        best = next((found.best for found in matcher.hits([replace(peak, blend=None)])), None)
        forward, reverse = (best.score, best.reverse) if best else (0.0, 0.0)
        return {"reverse": [reverse], "chosen": [forward, reverse]}.get(hit["basis"], [forward])


def _library(entries: Sequence[Entry]) -> Library:
    return Library(entries, Index(entries))


def _check_run(name: str, stated: dict[str, Any], hits: list[dict[str, Any]], again: _Again, outcome: Outcome) -> None:
    peaks = len(again.plain.components)
    if agrees(stated["peaks"], peaks, 1 + 0.02 * peaks):
        outcome.checked.append(f"{name}: the raw file has {peaks} peaks.")
    else:
        outcome.faults.append(f"{name}: the report has {stated['peaks']} peaks, the raw file gives {peaks}.")
    for hit in hits:
        peak, about = again.peak_of(hit), f"{name}: {hit['name']} at {hit['rt_s']:.1f} s"
        if peak is None and stated["withheld"]:
            outcome.attested.append(f"{about}, whose spectrum was cleaned with a run from outside the report.")
            for found in (finding.hit for finding in again.plain.findings if finding.hit.name == hit["name"]):
                if hit["start_s"] <= found.rt_s <= hit["end_s"]:
                    outcome.checked.append(f"{about} is in the raw file, where uncleaned it scores {found.score:.2f}.")
        elif peak is None:
            outcome.faults.append(f"{about}: the raw file has no peak with that spectrum there.")
        elif problem := _disagreement(hit, peak, again):
            outcome.faults.append(f"{about}: {problem}.")
        else:
            aside = ", and the run that was subtracted holds it too" * bool(hit["removed"] and again.first)
            outcome.checked.append(f"{about} is in the raw file, with the score {hit['score']:.2f}{aside}.")
    if stated["withheld"]:
        outcome.attested.append(f"{name}: the subtraction of a run from outside the report.")
    for found in (finding.hit for finding in again.plain.findings if stated["current"]):
        listed = any(hit["name"] == found.name or hit["start_s"] <= found.rt_s <= hit["end_s"] for hit in hits)
        if found.score >= STRONG_FROM + SCORE_TOLERANCE and not listed:
            said = f"{found.name} at {found.rt_s:.1f} s, with the score {found.score:.2f}"
            outcome.faults.append(f"{name}: the raw file also matches {said}, which the report leaves out.")


def _disagreement(hit: dict[str, Any], peak: Component, again: _Again) -> str:
    entry, scores = again.entries[hit["entry"]], again.scores(peak, hit)
    if entry.name != hit["name"]:
        return f"it was scored against the entry {entry.name}"
    if not any(agrees(hit["score"], score, SCORE_TOLERANCE) for score in scores):
        return f"the report has the score {hit['score']:.3f}, recomputing gives {scores[0]:.3f}"
    if hit["weak"] != (round(hit["score"], 2) < STRONG_FROM):
        return "the report misstates whether the match is weak"
    miss = again.plain.matcher.retention.miss(entry, peak.rt_s)
    if hit["on_time"] != (None if miss is None else miss <= 1) and not agrees(1, miss, 0.01):
        return "the report misstates whether its retention time agrees"
    # A repeat along a tour may have restored what the first subtraction removed.
    for finding in again.first.findings if again.first and not hit["restored"] else ():
        same = finding.hit.name == hit["name"] and agrees(hit["rt_s"], finding.hit.rt_s, TIME_TOLERANCE_S)
        if same and finding.removed != hit["removed"] and not agrees(0.5, finding.left, 0.01):
            return "the report misstates whether the run that was subtracted holds it too"
    return ""

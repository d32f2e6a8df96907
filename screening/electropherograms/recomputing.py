"""Find, size and name the peaks of a bundle's electropherograms again."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from casework.reporting.checking import Outcome, Passage, agrees, chance, raw_file, recomputing, version_of
from chemometrics.electropherograms import Peak, StandardChoice, analyse, read_electropherogram
from chemometrics.electropherograms.alleles import Ladder, find_ladder, main_alleles, name_alleles
from chemometrics.electropherograms.analysis import VERSION
from chemometrics.electropherograms.kits import Kit
from chemometrics.electropherograms.results import Analysis

SECTION = "electropherograms"
SIZE_TOLERANCE_BP, HEIGHT_TOLERANCE, PROBABILITY_TOLERANCE = 0.01, 0.005, 0.01


def cells(peak: Peak) -> tuple[str, ...]:
    """A peak's figures, as issued PDFs have them."""
    size = "—" if peak.size_bp is None else f"{peak.size_bp:.2f}"
    return peak.allele or "—", size, f"{peak.height:,.0f}", chance(peak.probability)


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    for stated in (table for table in disclosed.values() if "file" in table):
        kept = [peak for place, peak in enumerate(_peaks(stated)) if str(place) not in stated["set_aside"]]
        standard = stated["sizing"] and stated["sizing"]["channel"]
        probable = [p for p in kept if p.probability > 0.5 and p.channel != standard and "primer" not in p.flags]
        if probable:
            yield Passage(f"{stated['title']}, the number of peaks", (stated["title"], str(len(probable))), 40)
        listed = [peak for peaks in main_alleles(kept).values() for peak in peaks] if stated["ladder"] else probable
        for peak in listed:
            yield Passage(f"{stated['title']}, the peak at scan {peak.scan}", (peak.locus, *cells(peak)))


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    for stated in disclosed.values():
        if "file" not in stated:
            outcome.attested.append("An electropherogram: release 0.1.0 disclosed too little to recompute it.")
            continue
        with recomputing(stated["title"], outcome):
            analysis = _analysed(stated, files)
            found = list(analysis.peaks)
            if stated["ladder"]:
                found = name_alleles(found, analysis.sizing, _ladder(stated, files, outcome))
            _compare(stated["title"], _peaks(stated), found, outcome)
        if stated["standard_choice"]:
            outcome.attested.append(f"{stated['title']}: the size standard, which an analyst named or placed.")
        if stated["set_aside"]:
            outcome.attested.append(f"{stated['title']}: the grounds on which an analyst set peaks aside.")
    outcome.notes += any("file" in stated for stated in disclosed.values()) * [
        f"Tolerances of electropherograms: sizes {SIZE_TOLERANCE_BP:g} bp, heights {HEIGHT_TOLERANCE:.1%}, "
        f"probabilities {PROBABILITY_TOLERANCE:g}."
    ]


def _analysed(stated: dict[str, Any], files: dict[str, Path]) -> Analysis:
    version = version_of(stated["software_version"], "peaks", VERSION)
    choice = StandardChoice.from_dict(stated["standard_choice"]) if stated["standard_choice"] else None
    return analyse(read_electropherogram(raw_file(files, stated["file"])), choice, version=version)


def _peaks(stated: dict[str, Any]) -> list[Peak]:
    return [Peak(**peak | {"flags": tuple(peak["flags"])}) for peak in stated["peaks"]]


def _ladder(stated: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> Ladder:
    if "ladder_run" not in stated:
        outcome.attested.append(f"{stated['title']}: the ladder's sizes, as its run is filed under another sample.")
        return Ladder(stated["ladder_standard"], Kit.from_dict({"name": "", "loci": stated["ladder"]}).loci, ())
    analysis = _analysed(stated["ladder_run"], files)
    outcome.attested.append(f"{stated['title']}: the definition of the kit {stated['kit']['name']}.")
    return find_ladder(analysis.peaks, analysis.sizing, Kit.from_dict(stated["kit"]))


def _compare(name: str, stated: Sequence[Peak], found: Sequence[Peak], outcome: Outcome) -> None:
    """Both ways, among the probable peaks: none may be made up, and none left out."""
    ways = (
        (stated, found, "the raw file does not give the report's peak"),
        (found, stated, "the report lacks or misstates the peak"),
    )
    faults = [
        f"{name}: {problem} in dye {peak.channel} at scan {peak.scan}."
        for some, others, problem in ways
        for peak in some
        if peak.probability > 0.5 and not any(_is_same(peak, other) for other in others)
    ]
    outcome.faults += faults[:10]
    if not faults:
        count = sum(peak.probability > 0.5 for peak in found)
        outcome.checked.append(
            f"{name}: all {count} probable peaks, counting those of the size standard and the primers, follow from "
            "the raw file, with sizes and alleles."
        )


def _is_same(one: Peak, other: Peak) -> bool:
    return (
        (one.channel, one.locus, one.allele, set(one.flags))
        == (other.channel, other.locus, other.allele, set(other.flags))
        and agrees(one.centre, other.centre, 0.1)
        and agrees(one.size_bp, other.size_bp, SIZE_TOLERANCE_BP)
        and agrees(one.height, other.height, HEIGHT_TOLERANCE * abs(one.height))
        and agrees(one.probability, other.probability, PROBABILITY_TOLERANCE)
    )

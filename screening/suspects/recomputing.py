"""Screen a bundle's LC-HRMS runs again, for the suspects and against the interferents that it discloses."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from casework.reporting.checking import Outcome, Passage, agrees, raw_file, reading_of, recomputing
from chemometrics import computation
from chemometrics.suspects.lists import Interferent, Suspect
from chemometrics.suspects.results import HIT_FROM, Finding
from screening.checking import check_names, named_on_first_page

SECTION = "suspects"
STRONG_FROM = 0.9
PROBABILITY_TOLERANCE, TIME_TOLERANCE_S, PPM_TOLERANCE = 0.01, 0.05, 0.05


def probability_text(probability: float) -> str:
    """The model's assumptions do not carry more digits than these, nor a certainty."""
    return "> 0.99" if probability > 0.99 else "< 0.01" if probability < 0.01 else f"{probability:.2f}"


def cells(name: str, formula: str, probability: float, details: dict[str, Any]) -> tuple[str, ...]:
    """A hit's row, as issued PDFs have it. One with a high prior may have no peak."""
    peak, expected_s = next(iter(details["peaks"]), None), details["expected_rt_s"]
    ion, rt_s, ppm = (peak["adduct"], f"{peak['rt_s']:.1f}", f"{peak['error_ppm']:+.1f}") if peak else ("—",) * 3
    chances = probability_text(probability), f"{details['prior']:.2g}"
    return f"{name} ({formula})", ion, *chances, rt_s, f"{expected_s:.1f}" if expected_s else "—", ppm


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    yield from named_on_first_page(disclosed.get("samples", {}))
    for hit in (hit for stated in disclosed["screenings"] if "sample" in stated for hit in stated["hits"]):
        yield Passage(f"the suspect {hit['name']}", cells(hit["name"], hit["formula"], hit["probability"], hit))


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    from chemometrics.suspects.screening import screen

    if "samples" not in disclosed:
        outcome.attested.append("The LC-HRMS hits: release 0.1.0 disclosed too little to recompute them.")
        return
    for number, sample in disclosed["samples"].items():
        own = [hit for stated in disclosed["screenings"] if stated["sample"] == number for hit in stated["hits"]]
        check_names(sample, own, outcome)
    for stated in disclosed["screenings"]:
        name = f"Sample {disclosed['samples'][stated['sample']]['name']}, by LC-HRMS"
        with recomputing(name, outcome):
            reading = reading_of(stated["software_version"], "suspects")
            run = computation.hrms_reading(reading, raw_file(files, stated["run_sha256"]), centroid=True)
            rivals = disclosed["interferents"][stated["interferents"]] if stated["interferents"] else ()
            suspects = list(map(Suspect.from_dict, stated["suspects"]))
            _compare(name, stated, screen(run, suspects, [Interferent(*one) for one in rivals]).findings, outcome)
    outcome.attested.append("The suspect lists: their formulas, expected times and prior probabilities.")
    outcome.notes.append(
        f"Tolerances of LC-HRMS screening: probabilities {PROBABILITY_TOLERANCE:g}, times {TIME_TOLERANCE_S:g} s, "
        f"mass errors {PPM_TOLERANCE:g} ppm."
    )


def _compare(name: str, stated: dict[str, Any], findings: list[Finding], outcome: Outcome) -> None:
    before = len(outcome.faults)
    hits = {hit["position"]: hit for hit in stated["hits"]}
    for position, hit in hits.items():
        found, chance = findings[position], probability_text(findings[position].probability)
        if _is_same(hit, found):
            outcome.checked.append(f"{name}: {found.name} has the probability {chance} in the raw file, as stated.")
        else:
            said = f"{hit['name']} with the probability {hit['probability']:.3f}"
            outcome.faults.append(
                f"{name}: the report has {said}. Recomputing gives {found.name} with {found.probability:.3f}, "
                "or another time or mass."
            )
    for position, found in enumerate(findings):
        if position not in hits and found.probability > HIT_FROM + PROBABILITY_TOLERANCE:
            outcome.faults.append(
                f"{name}: the raw file also gives a hit for {found.name}, which the report leaves out."
            )
    if (measured := sum(found.measured for found in findings)) != stated["measured"]:
        outcome.faults.append(f"{name}: the run covers {measured} suspects, and the report says {stated['measured']}.")
    if len(outcome.faults) == before:
        outcome.checked.append(f"{name}: of the {measured:,} suspects that the run covers, no other is a hit.")


def _is_same(hit: dict[str, Any], found: Finding) -> bool:
    peak: dict[str, Any] = next(iter(hit["peaks"]), {})
    return (
        (hit["name"], hit["formula"], hit["prior"]) == (found.name, found.formula, found.prior)
        and agrees(hit["probability"], found.probability, PROBABILITY_TOLERANCE)
        and hit["weak"] == (hit["probability"] > HIT_FROM and round(hit["probability"], 2) < STRONG_FROM)
        and agrees(peak.get("rt_s"), found.rt_s, TIME_TOLERANCE_S)
        and agrees(peak.get("error_ppm"), found.peaks[0].error_ppm if found.peaks else None, PPM_TOLERANCE)
    )

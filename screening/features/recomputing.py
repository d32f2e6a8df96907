"""Detect the features of a bundle's LC-HRMS runs again."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from casework.reporting.checking import Outcome, Passage, agrees, chance, raw_file, reading_of, recomputing
from chemometrics import computation
from chemometrics.untargeted import Feature, detect

SECTION = "features"
PPM_TOLERANCE, TIME_TOLERANCE_S, AREA_TOLERANCE, PROBABILITY_TOLERANCE = 0.1, 0.05, 1e-3, 0.005


def cells(feature: dict[str, Any]) -> tuple[str, ...]:
    """A feature's figures, as issued PDFs have them."""
    return f"{feature['mz']:.4f}", f"{feature['rt_s']:.1f}", f"{feature['area']:,.0f}", chance(feature["probability"])


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    for feature in (feature for stated in disclosed.get("maps", ()) for feature in stated["features"]):
        # The polarity stands among them, in words.
        yield Passage(f"the feature at m/z {feature['mz']:.4f}", cells(feature), 20)


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    if "maps" not in disclosed:
        outcome.attested.append("The unidentified peaks: release 0.1.0 disclosed too little to recompute them.")
        return
    for stated in disclosed["maps"]:
        name = f"Sample {stated['sample']}, unidentified peaks"
        with recomputing(name, outcome):
            reading = reading_of(stated["software_version"], "features")
            found = detect(computation.hrms_reading(reading, raw_file(files, stated["file"]))).features
            _compare(name, stated, found, outcome)
    outcome.notes.append(
        f"Tolerances of unidentified peaks: m/z {PPM_TOLERANCE:g} ppm, times {TIME_TOLERANCE_S:g} s, "
        f"areas {AREA_TOLERANCE:.1%}, probabilities {PROBABILITY_TOLERANCE:g}."
    )


def _compare(name: str, stated: dict[str, Any], found: Sequence[Feature], outcome: Outcome) -> None:
    # The site keeps the likeliest 200,000.
    probable = min(sum(feature.probability > 0.5 for feature in found), 200_000)
    faults = [
        f"{name}: the raw file does not give the feature at m/z {feature['mz']:.4f} with the report's figures."
        for feature in stated["features"]
        if not any(_is_same(feature, one) for one in found)
    ]
    if not agrees(stated["probable"], probable, 0.005 * probable):
        faults.append(f"{name}: the report has {stated['probable']:,} features, the raw file gives {probable:,}.")
    outcome.faults += faults
    if not faults:
        listed = len(stated["features"])
        outcome.checked.append(
            f"{name}: the raw file has {probable:,} features, and gives the {listed} that are listed."
        )


def _is_same(stated: dict[str, Any], found: Feature) -> bool:
    return (
        agrees(stated["mz"], found.mz, PPM_TOLERANCE * 1e-6 * found.mz)
        and stated["polarity"] == found.polarity
        and agrees(stated["rt_s"], found.rt_s, TIME_TOLERANCE_S)
        and agrees(stated["area"], found.area, AREA_TOLERANCE * found.area)
        and agrees(stated["probability"], found.probability, PROBABILITY_TOLERANCE)
    )

"""Extract a bundle's profiles again from its raw files, and recompute its scores and likelihood ratios."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from chemometrics import computation
from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.targets import Qualifier, Target
from samebatch.bundle.outcome import Outcome
from samebatch.bundle.trouble import raise_if_machine_failed

# Another machine's mathematical libraries round differently, and a fit ends a little sooner or later.
AREA_TOLERANCE = 1e-3
SCORE_TOLERANCE = 1e-3
LOG10_LR_TOLERANCE = 0.01
# Kept under its released name; `chemometrics.computation` has the versions of every stage.
ALGORITHMS = {
    version: (computation.extraction(version).extract, computation.extraction(version).correct)
    for version in computation.STAGES["extraction"]
}


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    compared = {}
    for number, profile in disclosed["profiles"].items():
        name, method = f"Profile {number} of {profile['sample']}", disclosed["methods"][profile["method"]]
        targets = [_target(stored) for stored in method["targets"]]
        areas = np.array(profile["areas"], dtype=float)
        if profile["file"] is None:
            outcome.attested.append(f"{name}: it was imported from a table, and has no raw file.")
        elif profile["file"] in files:
            try:
                found = _extracted(files[profile["file"]], profile, method, targets)
            except computation.UnknownVersion as error:
                outcome.unchecked.append(f"{name}: {error}")
            except InputError as error:
                raise_if_machine_failed(error)
                outcome.faults.append(f"{name} cannot be extracted: {error}")
            else:
                _compare_areas(name, targets, areas, found, outcome)
                areas = found
        else:
            outcome.faults.append(f"{name} cannot be extracted without its raw file.")
        if profile["corrections"]:
            outcome.attested.append(f"{name}: the grounds for its manual corrections, which were applied as recorded.")
        compared[number] = areas
    for comparison in disclosed["comparisons"]:
        scorer = disclosed["scorings"][comparison["scoring"]]["scorer"]
        method = disclosed["methods"][disclosed["profiles"][comparison["first"][0]]["method"]]
        targets = [_target(stored) for stored in method["targets"]]
        sides = [np.array([compared[number] for number in comparison[end]]) for end in ("first", "second")]
        figures = computation.comparison(scorer["format"])(scorer, targets, sides, [], method["minimum_share"])
        _compare_figures(comparison, figures, outcome)
        outcome.attested.append(f"{comparison['name']}: how many profiles were searched ({comparison['searched']:,}).")
    for scoring in disclosed["scorings"].values():
        if rates := scoring["error_rates"]:
            outcome.attested.append(
                f"The calibration's parameters and its error rates: {rates['false_link_rate']:.3%} false links, "
                f"{rates['missed_link_rate']:.3%} missed links, Cllr {rates['cllr']:.3f}."
            )
    outcome.notes.append(
        f"Tolerances: areas {AREA_TOLERANCE:.1%}, scores {SCORE_TOLERANCE:g} (relative above 1), "
        f"log10 likelihood ratios {LOG10_LR_TOLERANCE:g}."
    )


def _target(stored: dict[str, Any]) -> Target:
    return Target(**stored | {"qualifiers": tuple(Qualifier(**qualifier) for qualifier in stored["qualifiers"])})


def _extracted(path: Path, profile: dict[str, Any], method: dict[str, Any], targets: list[Target]) -> Floats:
    run = computation.reading(profile.get("reading", 1), path)
    compounds = computation.extracted_again(
        profile["algorithm"], run, targets, method["settings"], method["noise"], profile["corrections"]
    )
    return np.array([compound.area if compound.measured else np.nan for compound in compounds])


def _compare_areas(name: str, targets: list[Target], stated: Floats, found: Floats, outcome: Outcome) -> None:
    same = np.isclose(found, stated, rtol=AREA_TOLERANCE, atol=0, equal_nan=True)
    for target, agrees, then, now in zip(targets, same, stated, found, strict=True):
        if not agrees:
            outcome.faults.append(
                f"{name}, {target.name}: the report has area {then:.6g}, the raw file gives {now:.6g}."
            )
    if same.all():
        outcome.checked.append(f"{name}: all {len(targets)} areas follow from the raw file.")


def _compare_figures(stated: dict[str, Any], figures: dict[str, float], outcome: Outcome) -> None:
    recomputed = (
        ("score", "score", figures["score"], SCORE_TOLERANCE * max(1, abs(figures["score"]))),
        ("pearson", "similarity", figures["pearson"], SCORE_TOLERANCE),
        ("log10_lr", "log10 likelihood ratio", figures["log10_lr"], LOG10_LR_TOLERANCE),
    )
    for key, words, found, tolerance in recomputed:
        then = math.nan if stated[key] is None else stated[key]
        if abs(found - then) <= tolerance:
            outcome.checked.append(f"{stated['name']}: the {words} is {found:.5g}, as stated.")
        elif not (math.isnan(found) and math.isnan(then)):
            outcome.faults.append(
                f"{stated['name']}: the report has {words} {then:.5g}, recomputing gives {found:.5g}."
            )

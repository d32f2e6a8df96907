"""Extract a bundle's profiles again from its raw files, and recompute its scores and likelihood ratios."""

import math
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from casework.reporting.checking import Outcome, Passage, raise_if_machine_failed
from chemometrics import computation
from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.targets import Target, are_measurements
from profiling import numerals
from profiling.reporting.recomputing_drift import checked_factors

SECTION = "comparisons"
# Another machine's mathematical libraries round differently, and a fit ends a little sooner or later.
AREA_TOLERANCE = 1e-3
LIMIT_TOLERANCE = 0.01
SCORE_TOLERANCE = 1e-3
LOG10_LR_TOLERANCE = 0.01
_RATES = ("false_link_rate", "missed_link_rate")


def recompute(disclosed: dict[str, Any], files: dict[str, Path], outcome: Outcome) -> None:
    controls, profiles = (
        {
            number: _checked_profile(number, profile, disclosed["methods"][profile["method"]], files, outcome)
            for number, profile in disclosed.get(kind, {}).items()
        }
        for kind in ("controls", "profiles")
    )
    for number, profile in disclosed["profiles"].items():
        if "response" in profile:
            targets = list(map(Target.from_dict, disclosed["methods"][profile["method"]]["targets"]))
            name = f"Profile {number} of {profile['sample']}"
            profiles[number] = profiles[number] / checked_factors(name, profile, targets, controls, outcome)
    for comparison in disclosed["comparisons"]:
        method = disclosed["methods"][disclosed["profiles"][comparison["first"][0]]["method"]]
        sides = [np.array([profiles[number] for number in comparison[end]]) for end in ("first", "second")]
        try:
            figures = computation.comparison(comparison.get("comparison", 1))(
                disclosed["scorings"][comparison["scoring"]]["scorer"],
                list(map(Target.from_dict, method["targets"])),
                [side[:, 0] for side in sides],
                [side[:, 1] for side in sides],
                method["minimum_share"],
            )
        except computation.UnknownVersion as error:
            outcome.unchecked.append(f"{comparison['name']}: {error}")
            continue
        if comparison.get("withheld"):
            outcome.attested.append(f"{comparison['name']}: that a doubtful peak keeps it from a likelihood ratio.")
            figures["log10_lr"] = math.nan
        _compare_figures(comparison, figures, outcome)
        first, second = ({disclosed["profiles"][n]["file"] for n in comparison[end]} for end in ("first", "second"))
        if first & second - {None}:
            outcome.cautions.append(
                f"{comparison['name']}: one file was compared with itself, so the figures say nothing of a batch."
            )
        outcome.attested.append(f"{comparison['name']}: how many profiles were searched ({comparison['searched']:,}).")
        if "comparison" not in comparison and not all(side[:, 0].all() for side in sides):
            outcome.cautions.append(
                f"{comparison['name']}: release 0.1.0 took an absent compound for a measurement, and these profiles "
                "have some. The figures follow from its arithmetic, but may mislead. Ask the laboratory for new ones."
            )
    for scoring in disclosed["scorings"].values():
        if rates := scoring["error_rates"]:
            false, missed = (f"{rates[key]:.3%}" if rates[key] else "none seen" for key in _RATES)
            outcome.attested.append(
                f"The calibration's parameters and its error rates: false links {false}, missed links {missed}, "
                f"Cllr {rates['cllr']:.3f}."
            )
    outcome.notes.append(
        f"Tolerances: areas {AREA_TOLERANCE:.1%}, limits {LIMIT_TOLERANCE:.0%}, "
        f"scores {SCORE_TOLERANCE:g} (relative above 1), log10 likelihood ratios {LOG10_LR_TOLERANCE:g}."
    )


def printed(disclosed: dict[str, Any]) -> Iterator[Passage]:
    for stated in disclosed["comparisons"]:
        name, similarity = stated["name"], numerals.similarity(stated["pearson"])
        if (log10_lr := stated["log10_lr"]) is not None:
            ratio = numerals.ratio(log10_lr)
            yield Passage(f"{name}, the likelihood ratio among the findings", (name, f"{ratio}."), 60)
            yield Passage(f"{name}, the likelihood ratio", (name, f"{ratio} (log10 = {log10_lr:.3f})"), 60)
        elif stated["pearson"] is not None:
            yield Passage(f"{name}, the similarity among the findings", (name, similarity), 120)
        scores = [f"{stated['score']:.5g}"] if stated["score"] is not None else []
        yield Passage(f"{name}, the score and the similarity", (name, *scores, similarity), 400)
        if stated.get("comparison") in computation.STAGES["comparison"]:
            yield from (Passage(f"{name}, the values of {row[0]}", row) for row in _table(stated, disclosed))


def _table(stated: dict[str, Any], disclosed: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    """Each compound with its two values as they were compared, in each sample's newest profile."""
    code = import_module(computation.STAGES["comparison"][stated["comparison"]])
    newest = [disclosed["profiles"][stated[end][0]] for end in ("first", "second")]
    method = disclosed["methods"][newest[0]["method"]]
    targets = list(map(Target.from_dict, method["targets"]))
    given = Profiles.listed([(profile["areas"], profile["limits"]) for profile in newest])
    both = code.pretreated(targets, given, minimum_share=method["minimum_share"])
    for place, name in enumerate(code.feature_names(targets)):
        unit = targets[place].unit if are_measurements(targets) else None
        pairs = zip(both.areas[:, place].tolist(), both.bounds[:, place].tolist(), strict=True)
        yield name, *(numerals.value(area, limit, unit) for area, limit in pairs)


def _checked_profile(
    number: str, profile: dict[str, Any], method: dict[str, Any], files: dict[str, Path], outcome: Outcome
) -> Floats:
    """Its areas and its limits as measured, in two rows: from the raw file if that can be had, else as stated."""
    name, targets = f"Profile {number} of {profile['sample']}", list(map(Target.from_dict, method["targets"]))
    measured = profile.get("response", profile)
    values = np.array([measured["areas"], measured.get("limits") or [None] * len(targets)], dtype=float)
    if profile["corrections"]:
        outcome.attested.append(f"{name}: the grounds for its manual corrections, which were applied as recorded.")
    if profile["file"] is None:
        outcome.attested.append(f"{name}: it was imported from a table or typed in, and has no raw file.")
        return values
    if profile["file"] not in files:
        outcome.faults.append(f"{name} cannot be extracted without its raw file.")
        return values
    try:
        run = computation.reading(profile.get("reading", 1), files[profile["file"]])
        found = computation.extracted_again(
            profile["algorithm"], run, targets, method["settings"], method["noise"], profile["corrections"]
        )
    except computation.UnknownVersion as error:
        outcome.unchecked.append(f"{name}: {error}")
        return values
    except InputError as error:
        raise_if_machine_failed(error)
        outcome.faults.append(f"{name} cannot be extracted: {error}")
        return values
    _compare_areas(name, targets, values[0], found[0], outcome)
    wrong = (found[0] == 0) & ~np.isclose(found[1], values[1], rtol=LIMIT_TOLERANCE, atol=0, equal_nan=True)
    outcome.faults += [
        f"{name}, {targets[k].name}: the report has the limit {values[1, k]:.6g}, the raw file gives {found[1, k]:.6g}."
        for k in np.flatnonzero(wrong)
    ]
    return found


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

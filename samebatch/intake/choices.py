"""The upload options, given in words on the command line."""

import re
from collections.abc import Mapping

from casework import registry
from chemometrics.errors import InputError

ADDED_TO_NAME = re.compile(r"(,? v(ersion )?\d+)?( \(simulated\))?$")


def resolve_options(given: Mapping[str, str], kind: str) -> dict[str, int]:
    """Each option's choice, from its name or its id."""
    if kind and kind not in registry.run_kinds:
        raise InputError(f"There is no kind of run {kind!r}. The kinds are {', '.join(registry.run_kinds)}.")
    chosen = {}
    for name, text in given.items():
        if name not in registry.analyses:
            raise InputError(f"There is no option {name!r}. The options are {', '.join(registry.analyses)}.")
        analysis = registry.analyses[name]
        if kind and analysis.kind != kind:
            raise InputError(f"The option {name} is for runs of the kind {analysis.kind}, not {kind}.")
        chosen[name] = _choice(name, text.strip().casefold(), dict(analysis.choices()))
    return chosen


def with_defaults(chosen: Mapping[str, int], kind: str) -> dict[str, int]:
    """As on the upload page, a choice that must be made and has one candidate is made."""
    defaults = {}
    for name, analysis in registry.analyses.items():
        if analysis.kind == kind and not analysis.unchosen and len(choices := analysis.choices()) == 1:
            defaults[name] = choices[0][0]
    return defaults | dict(chosen)


def _choice(option: str, text: str, choices: Mapping[int, str]) -> int:
    labels = {number: str(label).casefold() for number, label in choices.items()}
    for found in (
        [number for number, label in labels.items() if label == text],
        [number for number in labels if str(number) == text],
        [number for number, label in labels.items() if ADDED_TO_NAME.sub("", label) == text],
    ):
        if len(found) == 1:
            return found[0]
    listed = "; ".join(f"{label} (id {number})" for number, label in choices.items()) or "none yet"
    raise InputError(f"{text!r} does not name one {option}. The choices are: {listed}.")

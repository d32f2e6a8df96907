"""What a run is of. Nobody checks these matches before they are used, so one in doubt is not made."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from casework.models import Run, Sample, User
from casework.selectors.placing import match_stated_names
from casework.selectors.runs import ROLE_WORDS, NameMatch, match_file_names
from samebatch.intake.sheet import Line, Sheet, path_key

# What follows a reference in the name of a sample's part: S-12-3 and S-12-B are not S-12.
SUB_ITEM = r"(\d{1,3}[^\W\d]?|[^\W\d]\d?)"
# Many a seizure has a sample "1".
MOST_NAMESAKES = 20_000
# A released name.
LADDER = re.compile(rf"\b{ROLE_WORDS[Run.Role.REFERENCE].pattern}\b")


class Unmatched(Exception):
    """Says why, and what to do."""


@dataclass(frozen=True)
class Place:
    role: str
    sample: Sample | None
    matched_by: str
    material: str = ""
    position: int | None = None
    sequence: str = ""
    instrument: str = ""

    def __str__(self) -> str:
        return f"sample {_label(self.sample)}" if self.sample else f"a {self.role}"


def place_of(user: User, name: str, name_in_file: str, sheet: Sheet, *, loose: bool) -> Place:
    if lines := sheet.lines_of.get(name):
        if len(lines) > 1:
            raise Unmatched(f"Rows {lines[0].row} and {lines[1].row} of the sheet both name this file.")
        if len(sheet.files_of[lines[0]]) > 1:
            raise Unmatched(f"Row {lines[0].row} of the sheet fits files in several folders. Give the folder too.")
        return _by_line(user, lines[0])
    return _by_names(user, name, name_in_file, loose)


def _by_line(user: User, line: Line) -> Place:
    role, sample = line.role, None
    if not role:
        role = match_stated_names(user, [line.sample])[0].role
    if role == Run.Role.SAMPLE:
        samples = Sample.objects.visible_to(user).filter(voided_at=None).select_related("seizure__case")
        found = list(samples.filter(match_key=key)[:MOST_NAMESAKES]) if (key := Sample.key_of(line.sample)) else []
        found = [one for one in found if not line.case or Sample.key_of(line.case) in _keys_of(one)]
        found = [one for one in found if one.reference.casefold() == line.sample.casefold()] or found
        found = [one for one in found if Sample.key_of(one.seizure.reference) == Sample.key_of(line.seizure)] or found
        if not found:
            within = f" in case {line.case}" if line.case else ""
            raise Unmatched(f"Row {line.row} of the sheet names “{line.sample}”, and there is no such sample{within}.")
        if len(found) > 1:
            raise Unmatched(f"Row {line.row} of the sheet fits {_listed(found)}. Give the case and the seizure too.")
        sample = found[0]
    return Place(
        role, sample, f"row {line.row} of the sheet", line.material, line.position, line.sequence, line.instrument
    )


def _by_names(user: User, name: str, name_in_file: str, loose: bool) -> Place:
    sources = ("the file's name", f"the name in the file, “{name_in_file}”")
    places, doubts = [], []
    matches = [*match_file_names(user, [name]), *match_stated_names(user, [name_in_file])]
    for source, match in zip(sources, matches, strict=True):
        if match.role != Run.Role.SAMPLE:
            places.append(Place(match.role, None, source))
        elif match.samples and not (match.exact or loose or any(_is_clear(match, one) for one in match.samples)):
            doubts.append(f"Only a part of {source} fits {_listed(match.samples)}. If that is right, add --loose.")
        elif len(match.samples) > 1:
            raise Unmatched(f"Several samples fit {source}: {_listed(match.samples)}. Say which in a sheet.")
        elif match.samples:
            places.append(Place(match.role, match.samples[0], source if match.exact else f"a part of {source}"))
    if not places:
        named = " or ".join(sources if name_in_file else sources[:1])
        raise Unmatched(next(iter(doubts), f"No sample fits {named}. Register it, or say which in a sheet."))
    first, last = places[0], places[-1]
    if (first.role, first.sample) != (last.role, last.sample):
        raise Unmatched(f"It is {first} by {first.matched_by}, but {last} by {last.matched_by}. Say which in a sheet.")
    return first


def _keys_of(sample: Sample) -> set[str]:
    """Its case, with and without the agency."""
    return {Sample.key_of(sample.case.reference), Sample.key_of(str(sample.case))}


def _is_clear(match: NameMatch, sample: Sample) -> bool:
    """Whether the reference is unlikely to stand in the name by chance, as a vial's number or a date would."""
    key = sample.match_key
    letters, digits = (len(re.findall(pattern, key)) for pattern in (r"[^\W\d]", r"\d"))
    distinctive = (letters and digits and letters + digits >= 3) or digits >= 7
    return bool(distinctive) and not re.search(f"-{re.escape(key)}-{SUB_ITEM}-", f"-{path_key(match.name)[0]}-")


def _label(sample: Sample) -> str:
    return f"{sample} (case {sample.case})"


def _listed(samples: Sequence[Sample]) -> str:
    return ", ".join(map(_label, samples[:5])) + (" and more" if len(samples) > 5 else "")

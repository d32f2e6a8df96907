"""What a run is of, by its file's name and by the name that the instrument wrote into it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import Run, Sample, User
from casework.models.cases import name_parts
from casework.selectors.runs import NameMatch, match_file_names

_AMOUNT = re.compile(
    r"\d+([.,]\d+)?[\s_-]*(pp[mbt]|[munpµμ]?g[\s_-]*[/_-]?[\s_-]*[mµμu]?l|[munµμ](ol/l|m))(?![^\W\d_])"
)
_STANDARD = re.compile(r"(?<!internal )(?<!int )\b(standard|std|cal|calibrant|calibrator|calibration)\d{0,2}\b")
_CALIBRANT = re.compile(r"\b(cal|calibrant|calibrator|calibration)\d{0,2}\b")
_CHECK = re.compile(r"\b(check|chk|ccv)\d{0,2}\b")


@dataclass(frozen=True)
class Proposal:
    """For a person to check. `samples` has one for an answer, and several or none for a question."""

    name: str
    role: str
    exact: bool
    samples: list[Sample]
    material: str = ""
    name_in_file: str = ""
    by_name_in_file: bool = False
    cautions: list[str] = field(default_factory=list)
    unreadable: str = ""


def as_file_name(reference: str) -> str:
    """A slash in a reference is no folder."""
    return re.sub(r"[/\\]", "-", reference)


def match_stated_names(user: User, names: Sequence[str]) -> list[NameMatch]:
    """As for file names, but an operator also calls a vial `25 ug/mL etizolam` or `check standard`."""
    matches = match_file_names(user, [as_file_name(name) for name in names])
    return [
        NameMatch(match.name, role, False, []) if (role := _standard_role(name, match)) else match
        for name, match in zip(names, matches, strict=True)
    ]


def material_of(name_in_file: str) -> str:
    """Controls of one name share a chart. A bare `QC 3` is only numbered, and names no material."""
    return " ".join(name_in_file.split())[:100] if _AMOUNT.search(name_in_file.casefold()[:200]) else ""


def propose(user: User, name: str, name_in_file: str = "", acquired_at: datetime | None = None) -> Proposal:
    (outer,), (inner,) = match_file_names(user, [name]), match_stated_names(user, [name_in_file])
    telling = [match for match in (inner, outer) if match.role != Run.Role.SAMPLE or match.samples]
    # A vial's number in a file's name may fit a sample by chance.
    sure = [match for match in telling if match.exact or match.role != Run.Role.SAMPLE] or telling
    best = sure[0] if sure else outer
    samples = [sample for sample in best.samples if all(sample in match.samples for match in sure)]
    if len({match.role for match in sure}) > 1 or (best.samples and not samples):
        problem = _("The file's name and the name in it, “%s”, disagree. Say which sample it is.") % name_in_file
        return Proposal(name, Run.Role.SAMPLE, False, [], "", name_in_file, cautions=[problem])
    material = material_of(name_in_file) if best.role == Run.Role.CONTROL else ""
    cautions = _cautions(samples[0], inner, name_in_file, acquired_at) if len(samples) == 1 else []
    return Proposal(name, best.role, best.exact, samples, material, name_in_file, best is inner, cautions)


def add_cautions(user: User, runs: Sequence[Run]) -> None:
    """Give each run its `cautions`: why it may be on the wrong sample. They go once the slip is mended."""
    for run, stated in zip(runs, match_stated_names(user, [run.name_in_file for run in runs]), strict=True):
        vars(run)["cautions"] = []
        if run.sample and not run.voided_at and run.role == Run.Role.SAMPLE:
            vars(run)["cautions"] = _cautions(run.sample, stated, run.name_in_file, run.acquired_at)
        elif not run.voided_at and not run.sample and stated.exact and stated.samples:
            named = {"name": run.name_in_file, "role": run.get_role_display().lower()}
            vars(run)["cautions"] = [_("The file names sample “%(name)s”, but was taken as a %(role)s.") % named]


def cautions(run: Run, user: User) -> list[str]:
    add_cautions(user, [run])
    return vars(run)["cautions"]


def _cautions(sample: Sample, stated: NameMatch, name: str, acquired_at: datetime | None) -> list[str]:
    found = []
    key = "-".join(name_parts(name))
    names_it = f"-{sample.match_key}-" in f"-{key}-" and (not stated.exact or sample.match_key == key)
    other = any(stated.exact or len(one.match_key) > 3 for one in stated.samples)
    alike = len(key) > 3 and re.sub(r"\d+", "0", key) == re.sub(r"\d+", "0", sample.match_key)
    if not names_it and (other or alike or stated.role != Run.Role.SAMPLE):
        found.append(_("The file names “%(name)s”, not sample %(sample)s.") % {"name": name, "sample": sample})
    if acquired_at and sample.seizure.seized_on:
        day = timezone.localdate(acquired_at) if acquired_at.tzinfo else acquired_at.date()
        if day < sample.seizure.seized_on:
            dates = {"acquired": day, "seized": sample.seizure.seized_on}
            found.append(_("The run was acquired on %(acquired)s, before the seizure on %(seized)s.") % dates)
    return found


def _standard_role(name: str, match: NameMatch) -> str:
    """None for a name that may hold a sample's reference, registered or not."""
    text = name.casefold()[:200]
    rest = " ".join(name_parts(_AMOUNT.sub(" ", text)))
    in_rest = any(f" {sample.match_key.replace('-', ' ')} " in f" {rest} " for sample in match.samples)
    if (
        match.role != Run.Role.SAMPLE
        or match.exact
        or re.search(r"\d{3}", rest)
        or (in_rest and not _is_numbered(rest))
    ):
        return ""
    amount = _AMOUNT.search(text)
    if _CHECK.search(rest) and (amount or _STANDARD.search(rest)):
        return Run.Role.CHECK
    if _STANDARD.search(rest) or (amount and (amount.start() == 0 or not re.search(r"\d", rest))):
        return Run.Role.CALIBRANT if amount or _CALIBRANT.search(rest) else Run.Role.REFERENCE
    return ""


def _is_numbered(text: str) -> bool:
    """`Std 3` is the third standard, though many a seizure has a sample 3."""
    return bool(re.fullmatch(r"(check )?(standard|std|cal|calibrant|calibrator|calibration)( level)? \d{1,2}", text))

"""What author and reviewer should know before a report is issued, and what it must say where it is silent."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from django.db.models import Q
from django.utils.translation import gettext as _

from casework import registry
from casework.models import Job, Report, Run, Sample, User
from casework.models.requests import Ask
from casework.registry.sections import Scope, Section
from casework.reporting.overstating import overstatements
from casework.selectors import placing
from casework.selectors.laboratory import signatory_of
from casework.selectors.requests import open_only, requests_for, with_purity
from casework.selectors.runs import runs_for


def warnings(
    report: Report, scope: Scope, sections: Sequence[Section], runs: Sequence[Run], analysts: Sequence[User]
) -> Iterator[str]:
    """They are not printed, and may differ with who is reading."""
    yield from _on_wording(report, sections)
    yield from (text for section in sections for text in section.warnings)
    if report.opinion and scope.outsider:
        yield _("%s is neither an analyst nor a reviewer, so the opinion is set apart as theirs.") % report.author
    old = report.amends
    if old and report.opinion and (old.opinion == report.opinion and old.author != report.author):
        named = {"old": old.author, "number": old, "new": report.author}
        yield _("The opinion was written by %(old)s for %(number)s. It will be printed as that of %(new)s.") % named
    approver = [scope.user] if scope.user.can_review and scope.user != report.author else []
    if approver and scope.user in analysts:
        yield _("You took part in the analysis. If you approve the report, it will say so.")
    for person in dict.fromkeys((report.author, *approver, *analysts)):
        own = signatory_of(person)
        if not (own.full_name and own.position and own.qualifications):
            yield (
                _("The full name, position or qualifications of %s are missing: see Your account, Signatories.")
                % person
            )
    yield from _on_purity(report, scope)
    own_runs = runs_for(scope.user).filter(sample__in=scope.samples, voided_at=None)
    if not scope.personal and own_runs.filter(personal=True).exists():
        yield _("The samples have electropherograms, which this report does not include.")
    for run in (run for run in runs if run.sample):
        twins = Run.objects.visible_to(scope.user).filter(_same_as(run), voided_at=None).exclude(sample=run.sample)
        if twin := twins.exclude(sample__in=scope.samples).first():
            both = {"sample": run.sample, "other": twin.sample or twin.get_role_display()}
            yield _("The run of %(sample)s is also filed as %(other)s. One of the two is probably wrong.") % both


def _on_purity(report: Report, scope: Scope) -> Iterator[str]:
    seizures = {sample.seizure_id for sample in scope.samples}
    asking = requests_for(scope.user).filter(
        seizure__in=seizures, seizure__case=report.case, asks__contains=[Ask.PURITY]
    )
    if waiting := list(open_only(asking)):
        given = with_purity(report)
        answered = {sample.seizure_id for sample in scope.samples if sample.pk in given}
        text = _(
            "%(request)s asks how pure seizure %(seizure)s is. This report does not say, so the request stays open."
        )
        yield from (
            text % {"request": one, "seizure": one.seizure} for one in waiting if one.seizure_id not in answered
        )


def _same_as(run: Run) -> Q:
    return Q(file=run.file_id) | Q(data_sha256=run.data_sha256) if run.data_sha256 else Q(file=run.file_id)


def _on_wording(report: Report, sections: Sequence[Section]) -> Iterator[str]:
    typed = [getattr(report, name) for name in (*Report.TEXT, "amendment_reason")]
    typed += [text for section in sections for text in section.quotations]
    advice = _(
        "“%s” seems to say how probable or certain a proposition is. No analysis can say that, since it depends on "
        "the other evidence too. Say how probable the findings are under each proposition, or leave it out."
    )
    return (advice % found[:300] for found in dict.fromkeys(one for text in typed for one in overstatements(text)))


def obstacles(scope: Scope, runs: Sequence[Run]) -> Iterator[str]:
    yield from (_("Sample %s is voided.") % sample for sample in scope.samples if sample.voided_at)
    compared = set(map(frozenset, scope.comparisons))
    for one, other in combinations([run for run in runs if run.sample], 2):
        same = one.file_id == other.file_id or (one.data_sha256 and one.data_sha256 == other.data_sha256)
        # A comparison says so itself.
        if same and one.sample != other.sample and {one.sample, other.sample} not in compared:
            problem = _("%(first)s and %(second)s hold the very same data. Void or move the run that is misfiled.")
            yield problem % {"first": one.sample, "second": other.sample}


def misplacings(user: User, runs: Sequence[Run]) -> Iterator[str]:
    """Reservations on runs that may be of another sample."""
    own = [run for run in runs if run.sample]
    if own:
        placing.add_cautions(user, own)
    return (f"{_('Sample %s') % run.sample}: {text}" for run in own for text in vars(run)["cautions"])


def silences(report: Report, scope: Scope, runs: Sequence[Run]) -> Iterator[str]:
    """Reservations, so that saying nothing of a sample never reads as having found nothing in it."""
    covered = {run.sample for run in runs} | {sample for pair in scope.comparisons for sample in pair}
    own = Run.objects.filter(sample__in=scope.samples, voided_at=None, role=Run.Role.SAMPLE)
    states = list(own.values_list("sample", "job__state", "personal"))
    with_runs = {sample for sample, *_rest in states}
    unread = {sample for sample, state, personal in states if state != Job.State.DONE and personal <= scope.personal}
    silent = [sample for sample in scope.samples if sample not in covered]
    kinds = (
        (_("Not analysed here: %s. That is no negative result."), [s for s in silent if s.pk not in with_runs]),
        (_("No result is reported for %s. That is no negative result."), [s for s in silent if s.pk in with_runs]),
        (_("A run of %s has failed or is still being analysed."), [s for s in scope.samples if s.pk in unread]),
    )
    yield from (text % _names(those) for text, those in kinds if those)
    for name, write in registry.report_sections.items():
        those = [sample for sample in scope.samples if sample.pk in report.left_out.get(name, ())]
        if those and (omitted := write(replace(scope, samples=those, comparisons=(), brief=True))):
            text = _("The author has left out “%(section)s” for %(samples)s. There are such results.")
            yield text % {"section": omitted.title, "samples": _names(those)}


def _names(samples: Sequence[Sample]) -> str:
    return ", ".join(map(str, samples))

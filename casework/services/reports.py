"""Draft, submit, return and approve reports."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.files import evidence
from casework.models import Case, Citation, IssuedReport, Report, ReportComment, Sample, User
from casework.reporting.document import Approval, Document, compose
from casework.reporting.printing import print_pdf
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.services.numbers import next_number
from casework.services.permissions import (
    require_access,
    require_officer,
    require_open,
    require_reason,
    require_reviewer,
    require_team,
)
from casework.services.requests import note_report
from casework.trail.hashing import canonical

State = Report.State
MOST_SAMPLES = 100
MOST_COMPARISONS = 50
Pairs = Iterable[Sequence[Sample]]


@transaction.atomic
def draft_report(
    *, actor: User, case: Case, comparisons: Pairs = (), samples: Iterable[Sample] = (), **details: Any
) -> Report:
    """A report on the compared samples and on any further ones. Given none, it is on all the case's samples."""
    require_officer(actor, case)
    report = Report(case=case, author=actor, **_subjects(case, comparisons, samples), **details)
    report.left_out = _left_out(report.left_out, report.sample_ids)
    return _open(actor, report, "report.drafted")


@transaction.atomic
def amend_report(*, actor: User, report: Report, reason: str, withdraw: bool = False) -> Report:
    """Draft the report that replaces an issued one, or that withdraws it."""
    require_officer(actor, report.case.living)
    _require_all_cases(actor, report)
    if report.state != State.APPROVED:
        raise ValidationError(_("Only an issued report is amended or withdrawn. Its author can edit a draft."))
    if report.withdraws:
        raise ValidationError(_("A withdrawal has no findings to change. Draft a new report."))
    if report.amendments.filter(state=State.APPROVED).exists():
        raise ValidationError(_("A later report has replaced this one. Amend that one."))
    kept = ("customer", "personal") if withdraw else (*Report.TEXT, "personal", "comparisons", "samples", "left_out")
    amendment = Report(
        case=report.case.living,
        author=actor,
        amends=report,
        withdraws=withdraw,
        amendment_reason=require_reason(reason),
        **{name: getattr(report, name) for name in kept},
    )
    return _open(actor, amendment, "report.withdrawal_drafted" if withdraw else "report.amendment_drafted")


@transaction.atomic
def edit_report(*, actor: User, report: Report, **changes: Any) -> Report:
    _require_own_draft(actor, report)
    if changes.pop("case", report.case) != report.case:
        raise ValidationError({"case": _("A report stays in the case where it was drafted.")})
    if {"comparisons", "samples"} & set(changes):
        if report.withdraws:
            raise ValidationError(_("A withdrawal has no samples."))
        known = Sample.objects.in_bulk(report.sample_ids)
        pairs = changes.get("comparisons", [[known[pk] for pk in pair] for pair in report.comparisons])
        changes |= _subjects(report.case, pairs, changes.get("samples", [known[pk] for pk in report.samples]))
    if report.amends and not changes.get("amendment_reason", report.amendment_reason).strip():
        raise ValidationError({"amendment_reason": _("An amendment must give its reason.")})
    if report.personal and not changes.get("personal", True):
        raise ValidationError({"personal": _("Its history may hold personal data now. Draft a new report.")})
    if "left_out" in changes:
        changes["left_out"] = _left_out(changes["left_out"], Report(**_chosen(report, changes)).sample_ids)
    audit.change("report.changed", report, changes, actor=actor, case=report.case)
    _cite(actor, report)
    return report


@transaction.atomic
def submit_report(*, actor: User, report: Report) -> Report:
    _require_own_draft(actor, report)
    findings = _without_obstacles(compose(report, actor, brief=True))["findings"]
    _move(actor, report, "report.submitted", state=State.SUBMITTED, submitted_findings=_statements(findings))
    note_report(report)
    return report


@transaction.atomic
def return_report(*, actor: User, report: Report, comment: str) -> Report:
    """A reviewer sends it back. Its author may take it back too."""
    if actor != report.author:
        require_reviewer(actor)
    _require_submitted(actor, report)
    if not comment.strip():
        raise ValidationError({"comment": _("Say what is to be changed.")})
    remark = ReportComment(report=report, reviewer=actor, text=comment.strip())
    remark.full_clean()
    remark.save()
    _move(actor, report, "report.returned", reason=remark.text, state=State.RETURNED)
    return report


@transaction.atomic
def approve_report(*, actor: User, report: Report) -> Report:
    """Freeze the report's content, give it its number and issue its PDF."""
    require_reviewer(actor)
    if actor == report.author:
        raise PermissionDenied(_("A report is never approved by its author."))
    _require_submitted(actor, report)
    approval = Approval(next_number("R", 4), actor, timezone.now())
    document = _without_obstacles(compose(report, actor, approval))
    if has_changed(report, document):
        raise ValidationError(_("The findings have changed since the report was submitted. Return it to its author."))
    content, pdf = canonical(document), evidence.store(ContentFile(print_pdf(document)))
    IssuedReport.objects.create(
        report=report, content=content.decode(), pdf=pdf, approved_by=actor, issued_at=approval.at
    )
    note_report(report)
    _move(actor, report, "report.approved", state=State.APPROVED, number=approval.number)
    hashes = {"pdf_sha256": pdf.sha256, "content_sha256": hashlib.sha256(content).hexdigest()}
    # An answered request leaves the worklists, so whoever made it must hear of the answer.
    askers = [request.requested_by for request in report.requests.select_related("requested_by")]
    record_and_tell(audit.event("report.issued", report, actor=actor, case=report.case, after=hashes), askers)
    if report.amends:
        action = "report.withdrawn" if report.withdraws else "report.amended"
        audit.record(action, report.amends, actor=actor, case=report.case, after={"by": report.number})
    return report


def _subjects(case: Case, comparisons: Pairs, samples: Iterable[Sample]) -> dict[str, Any]:
    pairs = list({frozenset(pair): list(pair) for pair in comparisons}.values())
    if any(len(pair) != 2 or pair[0] == pair[1] for pair in pairs):
        raise ValidationError({"comparisons": _("Each comparison is of two different samples.")})
    compared = {sample for pair in pairs for sample in pair}
    others = [sample for sample in dict.fromkeys(samples) if sample not in compared]
    if not compared and not others:
        others = list(Sample.objects.filter(seizure__case=case, voided_at=None).order_by("id")[: MOST_SAMPLES + 1])
    if len(compared) + len(others) > MOST_SAMPLES or len(pairs) > MOST_COMPARISONS:
        limits = {"samples": MOST_SAMPLES, "pairs": MOST_COMPARISONS}
        raise ValidationError(_("A report takes up to %(samples)s samples and %(pairs)s comparisons.") % limits)
    if not any(sample.case == case for sample in (*compared, *others)):
        raise ValidationError(_("At least one sample must be of case %s.") % case)
    return {"comparisons": [[sample.pk for sample in pair] for pair in pairs], "samples": [s.pk for s in others]}


def _chosen(report: Report, changes: dict[str, Any]) -> dict[str, Any]:
    return {name: changes.get(name, getattr(report, name)) for name in ("comparisons", "samples")}


def _left_out(given: dict[str, list[int]], samples: Sequence[int]) -> dict[str, list[int]]:
    if unknown := set(given) - set(registry.report_sections):
        named = {"unknown": min(unknown), "known": ", ".join(registry.report_sections)}
        raise ValidationError({"left_out": _("There is no section %(unknown)s. There are: %(known)s.") % named})
    kept = {name: [pk for pk in samples if pk in those] for name, those in given.items()}
    return {name: those for name, those in kept.items() if those}


def _open(actor: User, report: Report, action: str) -> Report:
    audit.create(action, report, actor=actor, case=report.case, reason=report.amendment_reason)
    _cite(actor, report)
    return report


def _cite(actor: User, report: Report) -> None:
    cases = {report.case_id, *Sample.objects.filter(pk__in=report.sample_ids).values_list("seizure__case", flat=True)}
    if report.amends:
        cases |= set(report.amends.citations.values_list("case", flat=True))
    Citation.objects.bulk_create([Citation(report=report, case_id=pk) for pk in sorted(cases)], ignore_conflicts=True)
    _require_all_cases(actor, report)


def _require_all_cases(actor: User, report: Report) -> None:
    for citation in report.citations.select_related("case"):
        (require_team if report.personal else require_access)(actor, citation.case)


def _lock(actor: User, report: Report) -> None:
    report.refresh_from_db(from_queryset=Report.objects.select_for_update(no_key=True))
    _require_all_cases(actor, report)
    require_open(report.case)


def _require_own_draft(actor: User, report: Report) -> None:
    """Only the author writes, so that a reviewer never approves words of their own."""
    require_officer(actor)
    if actor != report.author:
        raise PermissionDenied(_("Only its author may change or submit a report."))
    _lock(actor, report)
    if report.state == State.APPROVED:
        raise ValidationError(_("An issued report never changes. Amend it with a new one."))
    if not report.is_editable:
        raise ValidationError(_("The report is with its reviewer. Take it back first."))


def _require_submitted(actor: User, report: Report) -> None:
    _lock(actor, report)
    if report.state != State.SUBMITTED:
        raise ValidationError(
            _("Only a submitted report is approved or returned. This one: %s.") % report.get_state_display()
        )


def _without_obstacles(document: Document) -> Document:
    if document["obstacles"]:
        raise ValidationError(document["obstacles"])
    return document


def has_changed(report: Report, document: dict[str, Any]) -> bool:
    """Whether the findings of a submitted report, as composed now, are other than its author saw."""
    return _statements(document["findings"]) != report.submitted_findings


def _statements(findings: list[dict[str, Any]]) -> list[str]:
    return [
        text
        for found in findings
        if found["kind"] != "open"
        for text in (found["title"], *(said["text"] for said in found["statements"] if not said["moving"]))
    ]


def _move(actor: User, report: Report, action: str, reason: str = "", **changes: Any) -> None:
    audit.change(action, report, changes, actor=actor, case=report.case, reason=reason)

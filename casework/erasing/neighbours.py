"""What an erased case leaves in records that are not its own: others' runs, drafts and requests, and shared things."""

from collections.abc import Collection
from typing import Any

from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db.models import Q
from django.utils.translation import gettext as _

from casework.database.queries import query
from casework.erasing.names import ERASED
from casework.erasing.reach import Reach, events_about
from casework.files import evidence
from casework.models import (
    AnalysisRequest,
    AuditEvent,
    EvidenceFile,
    IssuedReport,
    Job,
    PlannedRun,
    Report,
    Run,
    Sample,
    Seizure,
    Sequence,
)
from casework.selectors.reports_on import reports_on
from casework.services import audit
from casework.services.alerts import record_and_tell

FINDINGS = ("title", "question", "deviations", "opinion")
WORDS_OF_A_REPORT = (*FINDINGS, "amendment_reason", "submitted_findings")
FILES_OF_REPORTS = f"""SELECT DISTINCT file ->> 'sha256' FROM {IssuedReport._meta.db_table},
    json_array_elements(content::json -> 'files') AS file WHERE report_id = ANY(%s)"""


def take_misfiled_runs(reach: Reach) -> None:
    """A run that was moved here has left a voided twin where it was filed by mistake, with the same file."""
    moved = Run.objects.filter(pk__in=reach.ids(Run), moved_to=None, moved_from__isnull=False)
    for run in moved.select_related("file"):
        earlier: Run | None = run
        while earlier and (earlier := earlier.moved_from):
            reports = reports_on([earlier.sample_id or 0]).exclude(pk__in=reach.ids(Report))
            if run.file.sha256 not in _files_of(list(reports.values_list("id", flat=True))):
                reach.take(Run, [earlier.pk])


def mend_reports(reach: Reach) -> None:
    """Other cases' reports that cite the case, or once did. None that is issued still does."""
    samples = set(reach.ids(Sample))
    for report in Report.objects.filter(citations__case__in=reach.cases).exclude(case__in=reach.cases).distinct():
        reach.rewrite(report.comments.all(), text=ERASED)
        history = events_about(Report, [report.pk]).exclude(action="report.issued")
        for event in history:
            _blank(reach, event.pk, reason=event.reason, before=event.before, after=event.after)
        reach.scrub_events(history)
        if report.number is None:
            _mend_draft(reach, report, samples)


def _blank(reach: Reach, event: int, **fields: Any) -> None:
    for name, value in fields.items():
        if isinstance(value, str):
            clean: Any = value and ERASED
        else:
            clean = value | {key: ERASED for key in WORDS_OF_A_REPORT if value.get(key)}
        if clean != value:
            reach.event_changes[event][name] = clean


def _mend_draft(reach: Reach, draft: Report, gone: set[int]) -> None:
    """Its words took access to the erased case, and would now be open to anyone who sees its own."""
    row = Report.objects.filter(pk=draft.pk)
    reach.scrub(row, *Report.TEXT, "amendment_reason", "submitted_findings")
    amends_erased = draft.amends_id in reach.rows[Report]
    if gone.isdisjoint(draft.sample_ids) and not (reach.restricted or amends_erased):
        return
    pairs = [pair for pair in draft.comparisons if gone.isdisjoint(pair)]
    placed = gone | {pk for pair in pairs for pk in pair}
    left_out = {name: [pk for pk in those if pk not in gone] for name, those in draft.left_out.items()}
    reach.rewrite(
        row,
        **dict.fromkeys(FINDINGS, ""),
        comparisons=pairs,
        samples=[pk for pk in draft.sample_ids if pk not in placed],
        left_out={name: those for name, those in left_out.items() if those},
        state=Report.State.DRAFT,
        submitted_findings=[],
        withdraws=draft.withdraws and not amends_erased,
        amendment_reason=ERASED if draft.amends_id and not amends_erased else "",
    )
    why = _("A case that it cited was erased. Its samples and the draft's own words were taken out.")
    event = audit.event("report.cut_by_an_erasure", draft, actor=None, case=draft.case, reason=why)
    record_and_tell(event, [draft.author])


def mend_requests(reach: Reach) -> None:
    gone = reach.ids(Seizure)
    for request in AnalysisRequest.objects.filter(compare_with__overlap=gone).exclude(seizure__in=gone):
        row = AnalysisRequest.objects.filter(pk=request.pk)
        reach.rewrite(row, compare_with=[pk for pk in request.compare_with if pk not in reach.rows[Seizure]])
        reach.scrub(row, "question")
        reach.scrub_events(events_about(AnalysisRequest, [request.pk]))
        why = _("A seizure that it was to be compared with was erased.")
        event = audit.event("request.cut_by_an_erasure", request, actor=None, case=request.case, reason=why)
        record_and_tell(event, [] if request.withdrawn_at else [request.requested_by, request.assignee])


def take_jobs(reach: Reach) -> None:
    own = set(Job.objects.filter(case__in=reach.cases).values_list("id", flat=True))
    shared = reach.take_unused(Job, own | reach.named_by_taken(Job))
    reach.rewrite(Job.objects.filter(pk__in=shared & own), private=True)
    others = Job.objects.filter(Q(case=None) | Q(pk__in=shared) | ~Q(error=""))
    reach.scrub(others, "title", "step", "error", "bookmark")


def take_sequences(reach: Reach) -> None:
    """A sequence is often named after what was in it, and so are its blanks."""
    kept = Sequence.objects.filter(pk__in=reach.take_unused(Sequence, reach.named_by_taken(Sequence)))
    reach.scrub(kept, "pattern")
    blanks = Run.objects.filter(sequence__in=kept, sample=None)
    for file_name in filter(reach.names.are_in, set(blanks.values_list("file_name", flat=True))):
        # Their results are named after them.
        reach.scrub_events(AuditEvent.objects.filter(case=None, object_name__contains=file_name))
    reach.scrub(blanks, "file_name", "name_in_file")
    reach.scrub(PlannedRun.objects.filter(sequence__in=kept), "file_name")
    for sequence in kept:
        runs = sequence.runs.exclude(pk__in=reach.ids(Run))
        planned = sequence.planned.exclude(sample=None).exclude(pk__in=reach.ids(PlannedRun))
        if reach.names.are_in(sequence.name, loosely=True) or not (runs.exists() or planned.exists()):
            name = f"{ERASED} {sequence.pk}"
            reach.rewrite(Sequence.objects.filter(pk=sequence.pk), name=name)
            for event in events_about(Sequence, [sequence.pk]):
                before, after = (v | {"name": name} if "name" in v else v for v in (event.before, event.after))
                reach.event_changes[event.pk] |= {"object_name": name, "before": before, "after": after}
            reach.scrub_events(events_about(Sequence, [sequence.pk]))


def take_files(reach: Reach) -> list[str]:
    """The hashes of the files that nothing else uses."""
    files = dict(EvidenceFile.objects.filter(pk__in=reach.named_by_taken(EvidenceFile)).values_list("id", "sha256"))
    for sha256 in sorted(files.values()):
        evidence.take_turn(sha256)
    # A report's bundle names files by their hashes. Without citing a case, it can hold only its blanks and standards.
    lent = Run.objects.filter(pk__in=reach.ids(Run)).exclude(role=Run.Role.SAMPLE).exists()
    reports = IssuedReport.objects.exclude(pk__in=reach.ids(IssuedReport)).values_list("report", flat=True)
    disclosed = _files_of(list(reports)) if lent else set()
    reach.take_unused(EvidenceFile, [pk for pk, sha256 in files.items() if sha256 not in disclosed])
    reach.shared_files |= files.keys() - reach.rows[EvidenceFile]
    return [files[pk] for pk in reach.ids(EvidenceFile)]


def _files_of(reports: Collection[int]) -> set[str]:
    return {sha256 for (sha256,) in query(FILES_OF_REPORTS, list(reports))} if reports else set()


def take_admin_history(reach: Reach) -> None:
    """Django's admin keeps a list of its own of what was changed, by name."""
    for kind in ContentType.objects.filter(pk__in=LogEntry.objects.values("content_type")):
        if (model := kind.model_class()) and (gone := set(map(str, reach.ids(model)))):
            entries = LogEntry.objects.filter(content_type=kind).values_list("id", "object_id")
            reach.take(LogEntry, [pk for pk, about in entries if about in gone])

"""Pages for reports."""

import base64
from functools import partial
from typing import Any

import django_filters
from django.contrib import messages
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from casework.database import prepared
from casework.filters import IdFilter, TextSearch
from casework.forms.reports import AmendForm, ReportForm, ReturnForm, Subjects, subject_rows
from casework.forms.ticking import Ticks
from casework.models import Case, Report, Sample, Seizure, User
from casework.reporting.document import basis_changes, compose, scope_of
from casework.reporting.printing import print_pdf, with_pictures, words
from casework.selectors.reports import reports_awaiting, reports_for, standing_samples
from casework.services import audit, disclosure, reports
from casework.services.permissions import require_officer
from casework.views.base import Request, form_page, list_page, posted, refusal_as_message, refusal_on


class ReportFilter(django_filters.FilterSet):
    search = TextSearch("number", "title", "customer", "case__reference")
    state = django_filters.ChoiceFilter(choices=Report.State.choices, empty_label=gettext_lazy("Any"))
    case = IdFilter()


def report_list(request: Request) -> HttpResponse:
    return list_page(request, "casework/report_list.html", reports_for(request.user), ReportFilter)


def _report(request: Request, pk: int) -> Any:
    return get_object_or_404(reports_for(request.user), pk=pk)


def _named(request: Request, model: Any, parameter: str) -> Any:
    """The record whose id is in the address's query, if one is."""
    text = request.GET.get(parameter, "")
    return get_object_or_404(model.objects.visible_to(request.user), pk=text) if text.isdecimal() else None


def new_report(request: Request) -> HttpResponse:
    require_officer(request.user)
    chosen = [sample for name in ("sample", "other") if (sample := _named(request, Sample, name))]
    seizure, case = _named(request, Seizure, "seizure"), _named(request, Case, "case")
    samples = standing_samples(seizure or case) if seizure or case else chosen if len(chosen) == 1 else []
    case = case or next((thing.case for thing in (seizure, *chosen) if thing), None)
    report = Report(case=case) if case else Report()
    if asked := seizure and seizure.requests.filter(withdrawn_at=None).select_related("requested_by").first():
        report.question = asked.in_words[:1000]
        report.customer = ", ".join(filter(None, (str(asked.requested_by), seizure.agency)))
    return _writing(request, report, [chosen] if chosen else [], samples)


def edit_report(request: Request, pk: int) -> HttpResponse:
    report = _report(request, pk)
    require_officer(request.user)
    scope = scope_of(report, request.user)
    alone = [[sample] for sample in scope.samples if sample.pk in report.samples]
    samples = dict.fromkeys([*scope.samples, *standing_samples(report.case)[: reports.MOST_SAMPLES]])
    return _writing(request, report, [*map(list, scope.comparisons), *alone], [] if report.withdraws else [*samples])


def _writing(request: Request, report: Report, rows: list[list[Sample]], samples: Any) -> HttpResponse:
    """`rows` are in it already, and `samples` are offered."""
    form, samples = ReportForm(*posted(request), report=report), list(samples[: reports.MOST_SAMPLES + 1])
    ticks = Ticks(posted(request)[0], request.user, samples[: reports.MOST_SAMPLES], report)
    initial = subject_rows([row for row in rows if not ticks.has(row)])
    subjects: Any = Subjects(*posted(request), prefix="rows", initial=initial, form_kwargs={"user": request.user})
    if form.is_valid() and (report.withdraws or subjects.is_valid()):
        with refusal_on(form):
            given = form.cleaned_data | ({} if report.withdraws else ticks.add_to(subjects.subjects()))
            if report.pk:
                return redirect(reports.edit_report(actor=request.user, report=report, **given))
            named = [*(pair[0] for pair in given["comparisons"]), *given["samples"]]
            if case := report.case if report.case_id else named and named[0].case:
                return redirect(reports.draft_report(actor=request.user, case=case, **given))
            form.add_error(None, _("Name at least one sample."))
    context = {"form": form, "rows": subjects, "report": report, "case": report.case if report.case_id else None}
    context |= {"ticks": ticks.rows, "more": len(samples) > reports.MOST_SAMPLES}
    return render(request, "casework/report_form.html", context)


def report_page(request: Request, pk: int) -> HttpResponse:
    report, user = _report(request, pk), request.user
    document = report.issued.document if report.number else compose(report, user)
    shown = with_pictures(document)
    for block in (block for section in shown["sections"] for block in section["blocks"] if "svg" in block):
        block["source"] = "data:image/svg+xml;base64," + base64.b64encode(block["svg"].encode()).decode()
    submitted = report.state == Report.State.SUBMITTED
    can_return = submitted and (user.can_review or user == report.author)
    overtaken = can_return and reports.has_changed(report, document)
    undecided = () if report.number else document["undecided"]
    context = {
        "report": report,
        "case": report.case,
        "document": shown,
        "fixed": words(document),
        "changes": basis_changes(report, user) if report.number else (),
        "warnings": document.get("warnings"),
        "undecided": [one for one in undecided if one["strong"]],
        "weak": [one for one in undecided if not one["strong"]],
        "signers": [*shown.get("analysts", ()), *shown.get("signers", ())],
        "comments": report.comments.select_related("reviewer"),
        "amendments": reports_for(user).filter(amends=report),
        "can_edit": report.is_editable and user == report.author,
        "overtaken": overtaken,
        "can_approve": submitted and user.can_review and user != report.author and not overtaken,
        "can_return": can_return,
    }
    return render(request, "casework/report.html", context)


def report_mark(request: Request, pk: int) -> HttpResponse:
    """Whether an issued report's basis has changed. Lists ask for it row by row, as it takes a moment."""
    report = _report(request, pk)
    changed = report.number and basis_changes(report, request.user)
    return render(request, "parts/report_mark.html", {"changed": changed})


@require_POST
def submit_report(request: Request, pk: int) -> HttpResponse:
    report = _report(request, pk)
    with refusal_as_message(request):
        reports.submit_report(actor=request.user, report=report)
        messages.success(request, _("The report is submitted. A reviewer other than you can now approve it."))
    return redirect(report)


@require_POST
def approve_report(request: Request, pk: int) -> HttpResponse:
    report = _report(request, pk)
    with refusal_as_message(request):
        reports.approve_report(actor=request.user, report=report)
        messages.success(request, _("Report %s is issued.") % report)
    return redirect(report)


def return_report(request: Request, pk: int) -> HttpResponse:
    report = _report(request, pk)
    send_back = partial(reports.return_report, actor=request.user, report=report)
    title = _("Return %s to its author") % report
    return form_page(request, ReturnForm(*posted(request)), send_back, title=title, button=_("Return it"), back=report)


def amend_report(request: Request, pk: int) -> HttpResponse:
    report = _report(request, pk)
    require_officer(request.user)
    return form_page(
        request,
        AmendForm(*posted(request)),
        partial(reports.amend_report, actor=request.user, report=report),
        title=_("Amend or withdraw %s") % report,
        lead=_("An issued report never changes. This drafts a new one, which replaces it once a reviewer approves it."),
        button=_("Draft the new report"),
        back=report,
    )


def pdf_of(report: Report, user: User) -> FileResponse:
    return FileResponse(disclosure.open_pdf(actor=user, report=report), filename=f"{report}.pdf")


def bundle_of(report: Report, user: User) -> FileResponse:
    bundle = disclosure.open_bundle(actor=user, report=report)
    return FileResponse(bundle, as_attachment=True, filename=f"{report}.zip")


def report_pdf(request: Request, pk: int) -> HttpResponseBase:
    """Until it is issued, the PDF is made afresh and says on every page that it is a draft."""
    report = _report(request, pk)
    with refusal_as_message(request):
        if report.number:
            return pdf_of(report, request.user)
        draft = print_pdf(compose(report, request.user))
        audit.record("report.draft_downloaded", report, actor=request.user, case=report.case)
        return HttpResponse(draft, content_type="application/pdf")
    return redirect(report)


def report_bundle(request: Request, pk: int) -> HttpResponseBase:
    report = _report(request, pk)
    with refusal_as_message(request):
        return bundle_of(report, request.user)
    return redirect(report)


def dashboard_panel(request: Request, record: None) -> dict[str, Any]:
    reports = prepared.fetch(lambda user: reports_awaiting(user)[:10], request.user)
    return {"reports": reports, "heading": _("Reports that await you")}


def case_panel(request: Request, case: Case) -> dict[str, Any]:
    reports = prepared.fetch(lambda user, case: reports_for(user).filter(citations__case=case)[:20], request.user, case)
    return {"reports": reports, "heading": _("Reports")}

"""The page where an analyst's day starts and ends: a sequence, from its plan to its accepted results."""

from functools import partial
from urllib.parse import urlsplit

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from casework.forms.runs import InstrumentForm
from casework.forms.sequences import PlanForm
from casework.models import PlannedRun, Run, Sequence, User
from casework.selectors.cases import count_of
from casework.selectors.plans import for_pasting, plan_table
from casework.selectors.sequences import work_on
from casework.services import audit, instruments, sequences
from casework.services.permissions import require_analyst, require_officer
from casework.views.base import Request, csv_download, form_page, page_of, posted, refusal_as_message
from chemometrics.tables import csv_lines

STEPPING = "stepping"


def _found(request: Request, pk: int) -> Sequence:
    return get_object_or_404(Sequence.objects.visible_to(request.user), pk=pk)


def sequence_list(request: Request) -> HttpResponse:
    runs = Run.objects.visible_to(request.user).filter(voided_at=None)
    planned = PlannedRun.objects.visible_to(request.user).filter(dropped=False)
    counts = {"run_count": count_of(runs, "sequence"), "planned_count": count_of(planned, "sequence")}
    listed = Sequence.objects.visible_to(request.user).annotate(**counts)
    return render(request, "casework/sequence_list.html", {"page": page_of(request, listed)})


def sequence_page(request: Request, pk: int) -> HttpResponse:
    work = work_on(request.user, _found(request, pk))
    if "HX-Request" in request.headers:
        waiting = render(request, "casework/sequence_progress.html", {"work": work})
        return waiting if work.pending else HttpResponseClientRefresh()
    request.session[STEPPING] = {"sequence": pk, "passed": []}
    header, rows = plan_table(request.user, work.sequence)
    context = {
        "sequence": work.sequence,
        "work": work,
        "runs": work.runs,
        "keys": [sequences.key_of(note) for _line, note in work.clean],
        "table": for_pasting(header, rows) if rows else "",
        "unseen": bool(rows) and len(rows) < work.sequence.planned.filter(dropped=False).count(),
    }
    return render(request, "casework/sequence.html", context)


def next_doubt(request: Request) -> HttpResponse | None:
    """Where `n` leads from the last sequence that was opened, or from one of its results. None from elsewhere."""
    stepping, leaving = request.session.pop(STEPPING, None), urlsplit(request.headers.get("Referer", "")).path
    sequence = stepping and Sequence.objects.visible_to(request.user).filter(pk=stepping["sequence"]).first()
    if not sequence:
        return None
    work = work_on(request.user, sequence)
    here = {note.url for line in work.lines for note in line.notes if _shows(note.url, leaving)}
    if not here and leaving not in (sequence.get_absolute_url(), *stepping["passed"]):
        return None
    passed = list({*stepping["passed"], *here})
    if url := next((note.url for _line, note in work.doubtful if note.url and note.url not in passed), None):
        request.session[STEPPING] = stepping | {"passed": [*passed, url]}
        return redirect(url)
    messages.success(request, _("You have been through all that is doubtful in this sequence."))
    return redirect(sequence)


def _shows(url: str, path: str) -> bool:
    """A result's own page, or one below it, such as a profile's peak."""
    return bool(own := urlsplit(url).path) and path.startswith(own)


@require_POST
def accept_clean(request: Request, pk: int) -> HttpResponse:
    sequence = _found(request, pk)
    with refusal_as_message(request):
        shown, reason = set(request.POST.get("shown", "").splitlines()), request.POST.get("reason", "")[:2000]
        accepted, left = sequences.accept_clean(actor=request.user, sequence=sequence, reason=reason, shown=shown)
        messages.success(request, _("Results accepted: %s.") % accepted)
        if left:
            messages.warning(request, _("Changed since you opened the page, and so left as they are: %s.") % left)
    return redirect(sequence)


def plan(request: Request, pk: int | None = None) -> HttpResponse:
    sequence = None if pk is None else _found(request, pk)
    require_analyst(request.user)
    form = PlanForm(*posted(request), user=request.user, sequence=sequence)
    return form_page(
        request,
        form,
        lambda **_fields: sequences.plan_sequence(actor=request.user, again=sequence is not None, **form.plan()),
        "casework/sequence_plan.html",
        title=_("Plan %s again") % sequence if sequence else _("Plan a sequence"),
        lead=_("Choose the samples. Blanks, controls and calibrants are put in place, as in your last plan."),
        back=sequence,
    )


def plan_file(request: Request, pk: int) -> HttpResponseBase:
    return sheet_of(_found(request, pk), request.user)


def sheet_of(sequence: Sequence, user: User) -> HttpResponseBase:
    audit.record("sequence.plan_exported", sequence, actor=user, private=True)
    return csv_download(f"{sequence} plan.csv", csv_lines(*plan_table(user, sequence)))


def name_instrument(request: Request, pk: int) -> HttpResponse:
    sequence = _found(request, pk)
    require_officer(request.user)
    return form_page(
        request,
        InstrumentForm(*posted(request), initial={"instrument": sequence.instrument}),
        partial(instruments.name_instrument, actor=request.user, of=sequence),
        title=_("The instrument of %s") % sequence,
        lead=_("The name holds for all its runs. Give each instrument one name, and keep to it."),
        back=sequence,
    )

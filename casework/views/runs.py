"""Pages for runs and sequences."""

from functools import partial

from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.filters import RunFilter
from casework.forms.mending import ReanalysisForm
from casework.forms.runs import InstrumentForm, ManyUploadsForm, MoveForm, ReasonForm
from casework.models import Run, User
from casework.selectors.cases import history
from casework.selectors.effects import effects_on_run
from casework.selectors.placing import add_cautions
from casework.selectors.runs import runs_for
from casework.services import audit, instruments, runs
from casework.services.permissions import require_officer
from casework.views.base import (
    Request,
    drawing,
    evidence_download,
    form_page,
    long_list_page,
    may_change,
    posted,
    refusal_as_message,
    whereabouts,
)
from casework.views.mending import TEMPLATE as MENDING
from casework.views.sequences import sequence_list as sequence_list
from casework.views.sequences import sequence_page as sequence_page


def run_list(request: Request) -> HttpResponse:
    return long_list_page(request, "casework/run_list.html", runs_for, RunFilter)


def run_page(request: Request, pk: int) -> HttpResponse:
    visible = runs_for(request.user)
    run = get_object_or_404(visible, pk=pk)
    add_cautions(request.user, [run])
    analyses = [(registry.analyses[name], chosen) for name, chosen in run.options.items() if name in registry.analyses]
    context = {
        "run": run,
        "options": [(analysis.label, dict(analysis.choices()).get(chosen, chosen)) for analysis, chosen in analyses],
        "may_change": may_change(request, run.case) and not (run.sample and run.sample.voided_at),
        "has_overview": run.scans and registry.run_kinds[run.kind].overview is not None,
        "kind": registry.run_kinds[run.kind],
        **whereabouts(run.sample),
        "moved_to": visible.filter(moved_from=run).first(),
        "moved_from": visible.filter(moved_to=run).first(),
        "events": history(request.user, run)[:50],
    }
    return render(request, "casework/run.html", context)


def upload_many(request: Request) -> HttpResponse:
    require_officer(request.user)
    form = ManyUploadsForm(initial={"sequence": request.GET.get("sequence", "")})
    return render(request, "casework/upload.html", {"form": form, "roles": Run.Role.choices})


def chromatogram(request: Request, pk: int) -> JsonResponse:
    run = get_object_or_404(Run.objects.visible_to(request.user), pk=pk, scans__isnull=False)
    overview = registry.run_kinds[run.kind].overview
    if overview is None:
        raise Http404
    return drawing(partial(overview, run))


def download(request: Request, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run.objects.visible_to(request.user), pk=pk)
    with refusal_as_message(request):
        return file_of(run, request.user)
    return redirect(run)


def file_of(run: Run, user: User) -> FileResponse:
    answer = evidence_download(run.file, run.file_name)
    audit.record("run.downloaded", run, actor=user, case=run.case)
    return answer


def void_run(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    require_officer(request.user, run.case)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(runs.void_run, actor=request.user, run=run),
        MENDING,
        title=_("Void %s") % run,
        heading=_("What it affects"),
        effects=effects_on_run(request.user, run),
        lead=_(
            "Its profile leaves the search, and its links and notices are withdrawn. The file and its history stay."
        ),
        button=_("Void the run"),
        back=run,
    )


def move_run(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    require_officer(request.user, run.case)
    return form_page(
        request,
        MoveForm(*posted(request), user=request.user, run=run),
        partial(runs.move_run, actor=request.user, run=run),
        MENDING,
        title=_("Move %s") % run,
        heading=_("What it affects"),
        effects=effects_on_run(request.user, run),
        lead=_("The run is voided here, with its links and notices, and its file is analysed afresh where it belongs."),
        button=_("Move the run"),
        back=run,
    )


def reanalyse_run(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    require_officer(request.user, run.case)
    form = ReanalysisForm(*posted(request), run=run)

    def again(kind: str, reason: str, **chosen: int | None) -> Run:
        return runs.reanalyse_run(actor=request.user, run=run, options=chosen, kind=kind, reason=reason)

    return form_page(
        request,
        form,
        again,
        MENDING,
        title=_("Analyse %s again") % run,
        lead=_(
            "The stored file is analysed as you choose here. This run is voided, with its results, and stays in view."
        ),
        heading=_("What it affects"),
        effects=effects_on_run(request.user, run),
        button=_("Analyse it again"),
        back=run,
    )


def reinstate_run(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    require_officer(request.user, run.case)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(runs.reinstate_run, actor=request.user, run=run),
        title=_("Reinstate %s") % run,
        lead=_("Its file is analysed afresh, as a new run."),
        button=_("Reinstate it"),
        back=run,
    )


def name_instrument(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    require_officer(request.user, run.case)
    return form_page(
        request,
        InstrumentForm(*posted(request), initial={"instrument": run.instrument}),
        partial(instruments.name_instrument, actor=request.user, of=run),
        title=_("The instrument of %s") % run,
        lead=_("The name holds for every run of the sequence %s.") % run.sequence if run.sequence else "",
        back=run,
    )

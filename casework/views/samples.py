"""Pages for samples."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.database import prepared
from casework.filters import SampleFilter
from casework.forms.cases import SampleForm
from casework.forms.runs import UploadForm
from casework.selectors.cases import samples_for, seizures_for
from casework.selectors.placing import add_cautions
from casework.selectors.runs import runs_for
from casework.services import cases
from casework.services.permissions import require_officer
from casework.services.runs import upload_run
from casework.views.base import (
    Request,
    form_page,
    found_or_404,
    long_list_page,
    may_change,
    posted,
    refusal_on,
    whereabouts,
)


def sample_list(request: Request) -> HttpResponse:
    return long_list_page(request, "casework/sample_list.html", samples_for, SampleFilter)


def sample_page(request: Request, pk: int) -> HttpResponse:
    sample = found_or_404(samples_for, request.user, pk)
    form = UploadForm(*posted(request))
    if form.is_valid():
        with refusal_on(form):
            given = {name: form.cleaned_data[name] for name in ("file", "sequence", "kind")}
            upload_run(actor=request.user, sample=sample, options=form.options(), **given)
            return redirect(sample)
    runs = prepared.fetch(lambda user, sample: runs_for(user).filter(sample=sample), request.user, sample)
    add_cautions(request.user, runs)
    standing = [run for run in runs if not run.voided_at]
    context = {
        **whereabouts(sample),
        "form": form,
        "runs": runs,
        "may_change": may_change(request, sample.case),
        "failed": [run for run in standing if run.job.state == "failed"],
        "unfinished": [run.job for run in standing if run.job.state != "done"],
        "duplicates": [run for run in standing if run.duplicate_of],
        "shown_run": next((run for run in standing if run.scans and registry.run_kinds[run.kind].overview), None),
    }
    return render(request, "casework/sample.html", context)


def new_sample(request: Request, pk: int) -> HttpResponse:
    seizure = get_object_or_404(seizures_for(request.user), pk=pk)
    require_officer(request.user, seizure.case)
    form = SampleForm(*posted(request), user=request.user)
    create = partial(cases.create_sample, actor=request.user, seizure=seizure)
    return form_page(
        request, form, create, title=_("Add a sample to %s") % seizure, button=_("Add the sample"), back=seizure
    )


def edit_sample(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(samples_for(request.user), pk=pk)
    require_officer(request.user, sample.case)
    form = SampleForm(*posted(request), user=request.user, sample=sample)
    update = partial(cases.update_sample, actor=request.user, sample=sample)
    return form_page(request, form, update, title=_("Edit sample %s") % sample, back=sample)

"""Pages for hits: samples by compound, and one hit with its evidence and its decision."""

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.selectors.runs import spectra_for_pages
from casework.views.base import Request, drawing, list_page, posted, refusal_on
from screening.gcms import plots
from screening.gcms.filters import ContentsFilter
from screening.gcms.forms import DecisionForm
from screening.gcms.report_blocks import CLOSE as CLOSE
from screening.gcms.selectors import contents, hits_for
from screening.gcms.services.decisions import decide_hit
from screening.gcms.views.panels import place_of
from screening.libraries.models import LibraryEntry
from screening.libraries.plots import head_to_tail


def hit_list(request: Request) -> HttpResponse:
    return list_page(request, "screening/gcms/hit_list.html", contents(request.user).defer("peaks"), ContentsFilter)


def hit_page(request: Request, pk: int) -> HttpResponse:
    hit = get_object_or_404(hits_for(request.user), pk=pk)
    form = DecisionForm(*posted(request), hit=hit)
    if form.is_valid():
        with refusal_on(form):
            decided = decide_hit(actor=request.user, hit=hit, **form.cleaned_data)
            messages.success(request, f"{decided}: {decided.get_state_display().lower()}.")
            return redirect(decided)
    asked = next((one["entry"] for one in hit.runners_up if str(one["entry"]) == request.GET.get("against")), None)
    against = LibraryEntry.objects.get(pk=asked or hit.entry_id)
    context = {
        "hit": hit,
        "screening": hit.screening,
        "form": form,
        "against": against,
        "spectra": head_to_tail(hit.spectrum, _("the run"), against.spectrum, against.name),
        "rivals": [one for one in hit.runners_up if one["score"] >= hit.score - CLOSE and one["on_time"] is not False],
        "decisions": hit.decisions.select_related("analyst"),
    }
    return render(request, "screening/gcms/hit.html", context | place_of(hit.run))


def hit_traces(request: Request, pk: int) -> JsonResponse:
    hit = get_object_or_404(hits_for(request.user), pk=pk)
    return drawing(lambda: plots.ion_traces(spectra_for_pages(hit.run), hit))

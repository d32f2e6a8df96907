"""Pages for hits: samples by compound, and one hit with its evidence and its decision."""

from functools import partial

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.selectors.runs import spectra_for_pages
from casework.views.base import Request, drawing, list_page, posted
from casework.views.verdicts import decided, verdicts_context
from screening.gcms import plots
from screening.gcms.filters import ContentsFilter
from screening.gcms.forms import DecisionForm
from screening.gcms.models import Hit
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
    if answer := decided(request, form, partial(decide_hit, hit=hit), _("The hit is %s.")):
        return answer
    asked = next((one["entry"] for one in hit.runners_up if str(one["entry"]) == request.GET.get("against")), None)
    against = LibraryEntry.objects.get(pk=asked or hit.entry_id)
    context = verdicts_context(request, form, stands=hit.standing, hit=hit) | {
        "hit": hit,
        "screening": hit.screening,
        "choice": form["entry"] if hit.runners_up else None,
        "against": against,
        "spectra": head_to_tail(hit.spectrum, _("the run"), against.spectrum, against.name),
        "rivals": [one for one in hit.runners_up if one["score"] >= hit.score - CLOSE and one["on_time"] is not False],
    }
    if hit.runners_up and context["no"]:
        # One of them may be confirmed in the place of a hit that is confirmed already.
        context["yes"] = Hit.State.CONFIRMED
    return render(request, "screening/gcms/hit.html", context | place_of(hit.run))


def hit_traces(request: Request, pk: int) -> JsonResponse:
    hit = get_object_or_404(hits_for(request.user), pk=pk)
    return drawing(lambda: plots.ion_traces(spectra_for_pages(hit.run), hit))

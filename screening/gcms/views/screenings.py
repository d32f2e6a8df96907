"""Pages for one run's screening, and for the comparison with the run that was subtracted."""

from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.selectors.runs import spectra_for_pages
from casework.services.permissions import require_analyst
from casework.views.base import Request, drawing, form_page, posted
from chemometrics.alignment import subtract
from chemometrics.errors import InputError
from screening.gcms import plots
from screening.gcms.comparing import compared, matrices
from screening.gcms.forms import ScreeningForm
from screening.gcms.models import Hit, Screening
from screening.gcms.selectors import blank_for, hits_for, screenable, screenings_for
from screening.gcms.services.starting import start_screening
from screening.gcms.views.panels import place_of

UNNAMED_SHOWN = 15


def new_screening(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(screenable(request.user), pk=pk)
    require_analyst(request.user, run.case)
    last, blank = run.screenings.first(), blank_for(run)
    version = last.version.library.current if last else None
    initial = {"subtrahend": blank and blank.pk, "version": version and version.pk}
    form = ScreeningForm(*posted(request), user=request.user, run=run, earlier=last.chosen if last else None, **initial)

    def start(**given: Any) -> Screening:
        chosen = {"version": given["version"], "settings": form.settings(), "subtrahend": form.subtrahend()}
        return start_screening(actor=request.user, run=run, **chosen)

    title = _("Screen %(run)s") % {"run": run}
    lead = _("The result replaces any earlier one. Decisions carry over to the same compound at the same peak.")
    return form_page(request, form, start, title=title, lead=lead, button=_("Screen the run"), back=run)


def screening_page(request: Request, pk: int) -> HttpResponse:
    screening = get_object_or_404(screenings_for(request.user), pk=pk)
    of_run = hits_for(request.user).filter(screening__run=screening.run_id).order_by("rt_s", "pk")
    hits = list(of_run.filter(screening=screening))
    counted = [hit for hit in hits if not hit.is_marker and hit.basis != "chosen"]
    unnamed = [one for one in screening.components if not any(h.start_s <= one["rt_s"] <= h.end_s for h in hits)]
    context = {
        "screening": screening,
        "hits": hits,
        "before": sum(hit.score_before is not None for hit in counted),
        "after": sum(not hit.removed for hit in counted),
        "weak": sum(hit.is_weak and not hit.removed for hit in counted),
        "waiting": next((h for h in counted if h.standing and h.state == Hit.State.TENTATIVE and not h.removed), None),
        "kept": of_run.filter(standing=True).exclude(screening=screening) if screening.current else [],
        "unnamed": sorted(unnamed, key=lambda one: -one["area"])[:UNNAMED_SHOWN],
        "unnamed_count": len(unnamed),
    }
    return render(request, "screening/gcms/screening.html", context | place_of(screening.run))


def chromatogram(request: Request, pk: int) -> JsonResponse:
    screening = get_object_or_404(screenings_for(request.user), pk=pk)

    def draw() -> dict[str, Any]:
        left = (
            subtract(*matrices(screening), scaling=screening.chosen.scaling).left if screening.sees_subtrahend else None
        )
        hits = list(screening.hits.exclude(state=Hit.State.REJECTED))
        return plots.before_and_after(spectra_for_pages(screening.run), left, hits)

    return drawing(draw)


def _with_subtrahend(request: Request, pk: int) -> Any:
    return get_object_or_404(screenings_for(request.user), pk=pk, sees_subtrahend=True)


def comparison_page(request: Request, pk: int) -> HttpResponse:
    screening = _with_subtrahend(request, pk)
    context: dict[str, Any] = {"screening": screening}
    try:
        figures, difference = compared(screening)
        context |= {"figures": figures, "difference": plots.difference_plot(difference)}
    except InputError as error:
        context["error"] = str(error)
    return render(request, "screening/gcms/comparison.html", context | place_of(screening.run))


def correlation_image(request: Request, pk: int) -> JsonResponse:
    screening = _with_subtrahend(request, pk)
    return drawing(lambda: plots.correlation_plot(*matrices(screening)))

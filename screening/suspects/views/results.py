"""Pages for a screening and for one suspect in it."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.models import Run
from casework.services.permissions import require_officer
from casework.views.base import Request, csv_download, page_of, posted, refusal_as_message, whereabouts
from casework.views.verdicts import decided, verdicts_context
from screening.suspects import plots, selectors, wording
from screening.suspects.forms import DecisionForm, ScreenForm
from screening.suspects.kind import POLARITIES
from screening.suspects.models import SuspectDecision
from screening.suspects.services import screenings


def as_rows(results: Iterable[Any]) -> list[Any]:
    rows = list(results)
    for result in rows:
        result.probability_text = wording.probability_text(result.probability)
        result.peak = next(iter(result.details["peaks"]), None)
    return rows


def _origin(run: Run, screening: Any) -> dict[str, Any]:
    return {
        "screening": screening,
        "run": run,
        **whereabouts(run.sample),
        "figures": [each | {"label": POLARITIES[each["polarity"]]} for each in screening.figures],
        "without_interferents": wording.WITHOUT_INTERFERENTS,
    }


@require_POST
def start(request: Request) -> HttpResponse:
    require_officer(request.user)
    form = ScreenForm(request.user, request.POST)
    if not form.is_valid():
        messages.error(request, _("Choose an LC-HRMS run and a suspect list that is in use."))
        return redirect("suspect-lists")
    with refusal_as_message(request):
        screening = screenings.start_screening(actor=request.user, **form.cleaned_data)
        if screening.finished_at:
            messages.info(request, _("The run has been screened with this version already."))
    return redirect(form.cleaned_data["run"])


def screening_page(request: Request, pk: int) -> HttpResponse:
    screening = get_object_or_404(selectors.screenings_for(request.user), pk=pk)
    results = selectors.results_for(request.user).filter(screening=screening)
    # PostgreSQL cannot hold the NUL character.
    sought = request.GET.get("name", "").replace("\x00", "").strip()
    page = page_of(request, results.filter(name__icontains=sought).order_by("-measured", "-probability", "position"))
    context = {
        "page": page,
        "results": as_rows(page),
        "sought": sought,
        "found": sum(
            verdict != "rejected" for verdict in selectors.noteworthy(results).values_list("verdict", flat=True)
        ),
    }
    return render(request, "screening/suspects/screening.html", context | _origin(screening.run, screening))


def export(request: Request, pk: int) -> HttpResponseBase:
    screening = get_object_or_404(selectors.screenings_for(request.user), pk=pk)
    return csv_download(f"{screening}.csv", screenings.export_results(actor=request.user, screening=screening))


def result_page(request: Request, pk: int) -> HttpResponse:
    [result] = as_rows([get_object_or_404(selectors.results_for(request.user), pk=pk)])
    screening = selectors.screenings_for(request.user).get(pk=result.screening_id)
    form = DecisionForm(*posted(request))
    if answer := decided(request, form, partial(screenings.decide, result=result), _("The suspect is %s.")):
        return answer
    stands = not (result.superseded or screening.run.voided_at)
    barred = [SuspectDecision.Verdict.CONFIRMED] if result.rt_s is None else []
    context = verdicts_context(request, form, stands=stands, barred=barred, result=result) | {
        "result": result,
        "details": result.details,
        "alternative": wording.likeliest_alternative(result),
        "contributions": wording.contributions(result),
        "pictures": {
            "ions": plots.traces(result, 1),
            "fragments": plots.traces(result, 2),
            "isotopes": plots.isotopes(result),
            "contributions": plots.contributions(result),
        },
        "in_blanks": selectors.hits_in_blanks(request.user, result),
    }
    return render(request, "screening/suspects/result.html", context | _origin(screening.run, screening))

"""Pages for a batch that is screened along its shortest tour."""

from typing import Any

import numpy as np
from django.db.models import Count, Prefetch
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.models import Job, Sequence
from casework.selectors.runs import in_injection_order
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, page_of, posted
from chemometrics.alignment import BatchSimilarity
from screening.gcms import plots
from screening.gcms.forms import TourForm
from screening.gcms.models import Hit, Tour
from screening.gcms.selectors import screenable, screenings_for
from screening.gcms.services.starting import start_tour
from screening.libraries.models import CompoundClass


def tour_list(request: Request) -> HttpResponse:
    tours = Tour.objects.visible_to(request.user).select_related("job", "created_by", "version__library")
    rows = tours.defer("component", "quantitative").annotate(runs=Count("members")).order_by("-id")
    return render(request, "screening/gcms/tour_list.html", {"page": page_of(request, rows)})


def new_tour(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user)
    form = TourForm(*posted(request), runs=in_injection_order(list(screenable(request.user).filter(sequence=sequence))))

    def start(**given: Any) -> Tour:
        return start_tour(actor=request.user, runs=given["runs"], version=given["version"], settings=form.settings())

    title = _("Screen %(sequence)s as a batch") % {"sequence": sequence}
    lead = _("Each run has a similar one subtracted. This suits batches in which few samples are positive.")
    return form_page(request, form, start, title=title, lead=lead, button=_("Screen the batch"), back=sequence)


def tour_page(request: Request, pk: int) -> HttpResponse:
    tour = get_object_or_404(Tour.objects.visible_to(request.user), pk=pk)
    context = {"tour": tour, "job": Job.objects.visible_to(request.user).filter(pk=tour.job_id).first()}
    return render(request, "screening/gcms/tour.html", context | (_results(request, tour) if tour.finished_at else {}))


def _results(request: Request, tour: Tour) -> dict[str, Any]:
    hits = Hit.objects.exclude(compound_class=CompoundClass.INTERNAL_MARKER).exclude(basis="chosen")
    screenings = list(
        screenings_for(request.user)
        .filter(tour=tour)
        .defer("components")
        .prefetch_related(Prefetch("hits", hits.defer("peaks").order_by("rt_s")))
        .order_by("run_id")
    )
    place_of = {screening.run_id: place for place, screening in enumerate(screenings)}
    order, stops = [place_of[run] for run in tour.order], []
    for place in order:
        screening = screenings[place]
        other = place_of[screening.subtrahend_id]
        stops.append(
            {
                "screening": screening,
                "component": tour.component[place][other],
                "quantitative": tour.quantitative[place][other],
                "before": sum(hit.score_before is not None for hit in screening.hits.all()),
                "left": [hit for hit in screening.hits.all() if not hit.removed],
            }
        )
    distances = BatchSimilarity(np.array(tour.component), np.array(tour.quantitative)).distances
    names = [f"{order.index(place) + 1}. {one.run.sample or one.run}" for place, one in enumerate(screenings)]
    picture, share = plots.tour_map(distances, names, [one.get_absolute_url() for one in screenings], order)
    return {
        "stops": stops,
        "before": sum(stop["before"] for stop in stops),
        "after": sum(len(stop["left"]) for stop in stops),
        "positive": sum(bool(stop["left"]) for stop in stops),
        "simulated": any(one.run.case and one.run.case.simulated for one in screenings),
        "tree": plots.tree(distances, names),
        "map": picture,
        "share": share,
    }

"""Pages for feature maps and features, and their panel on a sample's and a run's page."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import Job, Run, Sample
from casework.views.base import Request, csv_download, drawing, page_of, posted, whereabouts
from casework.views.verdicts import decided, verdicts_context
from chemometrics.untargeted import Feature
from screening.features import plots, services, wording
from screening.features.forms import DecisionForm, FeatureFilter
from screening.features.models import FeatureMap
from screening.features.packing import feature_at
from screening.features.selectors import Window, maps_for, points_in, verdicts_of


def _map(request: Request, pk: int) -> FeatureMap:
    return get_object_or_404(maps_for(request.user), pk=pk)


def _about(feature_map: FeatureMap) -> dict[str, Any]:
    sample = feature_map.run.sample
    place = whereabouts(sample)
    return {"map": feature_map, "scope": wording.SCOPE, **place}


def map_page(request: Request, pk: int) -> HttpResponse:
    feature_map, chosen = _map(request, pk), FeatureFilter(request.GET)
    places, verdicts = chosen.places(feature_map), verdicts_of(feature_map)
    page = page_of(request, places)
    shown = [(place, feature_at(feature_map.features, place)) for place in page]
    context = {
        "answer": wording.answer(feature_map),
        "filter": chosen,
        "filtered": chosen.has_changed(),
        "query": request.GET.urlencode(),
        "page": page,
        "rows": [(place, feature, wording.relation_of(feature), verdicts.get(place)) for place, feature in shown],
        "figure": plots.feature_figure(feature_map, places) if places else None,
        "most": plots.MOST_MARKS if len(places) > plots.MOST_MARKS else None,
        "decided": [
            (wording.name_of(feature_at(feature_map.features, place)), last) for place, last in verdicts.items()
        ],
        "conditions": [(wording.POLARITIES[found["polarity"]], found) for found in feature_map.conditions],
    }
    return render(request, "screening/features/map.html", context | _about(feature_map))


def point_map(request: Request, pk: int) -> JsonResponse:
    feature_map, chosen = _map(request, pk), FeatureFilter(request.GET)
    if not chosen.is_valid():
        return JsonResponse({"error": _("Correct the filter first.")})
    return drawing(lambda: plots.point_figure(points_in(feature_map, chosen.window())))


def export(request: Request, pk: int) -> HttpResponseBase:
    feature_map, chosen = _map(request, pk), FeatureFilter(request.GET)
    if not chosen.is_valid():
        return redirect(f"{feature_map.get_absolute_url()}?{request.GET.urlencode()}")
    lines = services.export_features(actor=request.user, feature_map=feature_map, places=chosen.places(feature_map))
    return csv_download(f"{feature_map.run} features.csv", lines)


def _feature(feature_map: FeatureMap, place: int) -> Feature:
    if place >= feature_map.count:
        raise Http404
    return feature_at(feature_map.features, place)


def _around(feature: Feature, mz_reach: float) -> Window:
    margin_s = max(1.5 * (feature.end_s - feature.start_s), 15)
    times = (round(feature.start_s - margin_s, 1), round(feature.end_s + margin_s, 1))
    return Window(round(feature.mz - mz_reach, 5), round(feature.mz + mz_reach, 5), *times, feature.polarity or None)


def feature_page(request: Request, pk: int, place: int) -> HttpResponse:
    feature_map = _map(request, pk)
    feature, form = _feature(feature_map, place), DecisionForm(*posted(request))
    decide = partial(services.decide_feature, feature_map=feature_map, place=place)
    if answer := decided(request, form, decide, _("The feature is %s.")):
        return answer
    context = verdicts_context(request, form, stands=not feature_map.run.voided_at, map=feature_map, place=place) | {
        "feature": feature,
        "place": place,
        "name": wording.name_of(feature),
        "relation": wording.relation_of(feature),
        "polarity": wording.POLARITIES[feature.polarity],
        "nearby": "&".join(
            f"{name}={value}" for name, value in vars(_around(feature, 2.2)).items() if value is not None
        ),
    }
    return render(request, "screening/features/feature.html", context | _about(feature_map))


def trace_plot(request: Request, pk: int, place: int) -> JsonResponse:
    feature_map = _map(request, pk)
    feature = _feature(feature_map, place)
    ppm = next(found["tolerance_ppm"] for found in feature_map.conditions if found["polarity"] == feature.polarity)
    # Twice the tolerance, so that the shifted top of a saturated peak shows.
    window = _around(feature, 2e-6 * ppm * feature.mz)
    return drawing(lambda: plots.trace_figure(points_in(feature_map, window), feature))


def _panel(maps: Any, jobs: Any = ()) -> dict[str, Any]:
    return {"maps": [(one, wording.answer(one)) for one in maps], "jobs": jobs, "scope": wording.SCOPE}


def sample_panel(request: Request, sample: Sample) -> dict[str, Any]:
    if not prepared.exists(lambda sample: FeatureMap.objects.filter(run__sample=sample), sample):
        return {}
    return _panel(maps_for(request.user).filter(run__sample=sample, run__voided_at=None))


def run_panel(request: Request, run: Run) -> dict[str, Any]:
    jobs = () if run.voided_at else services.jobs_of(run).exclude(state=Job.State.DONE)
    return _panel(maps_for(request.user).filter(run=run), jobs)

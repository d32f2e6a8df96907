"""The map of seizures, the land beneath it, and picking a seizure's place."""

from django.contrib import messages
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control

from casework.selectors.cases import seizures_for
from casework.services.cases import update_seizure
from casework.services.permissions import require_officer
from casework.views.base import Request, page_of, refusal_as_message
from intelligence import gazetteer, outlines
from intelligence.filters import MapFilter
from intelligence.forms import PlaceSearch
from intelligence.plots import geography as plots
from intelligence.selectors.batches import any_simulated
from intelligence.selectors.geography import Geography, Spot
from intelligence.views.base import beyond_scope, filter_context, is_behind, with_filters


def map_page(request: Request) -> HttpResponse:
    form = MapFilter(request.GET)
    context = filter_context(request, form) | {
        "behind": is_behind(),
        "outlines": outlines.CREDIT,
        "names": gazetteer.CREDIT,
    }
    if form.is_valid():
        found = context["found"] = Geography(request.user, form.scope, **beyond_scope(form))
        whole = with_filters(request, "seizure-map", south=None, north=None, west=None, east=None)

        def listing(spot: Spot) -> str:
            return f"{whole}&south={spot.south}&north={spot.north}&west={spot.west}&east={spot.east}"

        if found.spots:
            newest = found.seizures.select_related("case").order_by("-id")
            context |= {
                "figure": plots.drawing(found.spots, found.trails, listing),
                "page": page_of(request, newest, 25),
            }
            context["simulated"] = any_simulated(found.seizures)
        context["whole"] = whole if request.GET.get("south") else ""
    return render(request, "intelligence/map.html", context)


@cache_control(private=True, max_age=86400)
def backdrop(request: Request, zoom: int, column: int, row: int) -> JsonResponse:
    if zoom > plots.DEEPEST or max(column, row) >= 2**zoom:
        raise Http404
    return JsonResponse(plots.backdrop(zoom, column, row), json_dumps_params={"separators": (",", ":")})


def locate(request: Request, pk: int) -> HttpResponse:
    seizure = get_object_or_404(seizures_for(request.user), pk=pk)
    require_officer(request.user, seizure.case)
    if request.method == "POST":
        number = request.POST.get("place", "")
        place = (
            gazetteer.place_numbered(int(number))
            if number.isascii() and number.isdigit() and len(number) < 19
            else None
        )
        if place is None:
            messages.error(request, _("Pick a place from the list."))
        else:
            with refusal_as_message(request):
                changes = {
                    "latitude": place.latitude,
                    "longitude": place.longitude,
                    "place": seizure.place or place.name,
                }
                reason = _("Picked from the gazetteer: %s") % f"{place.name}, {place.country}"
                update_seizure(actor=request.user, seizure=seizure, reason=reason, **changes)
                return redirect(seizure)
    form = PlaceSearch({"search": request.GET.get("search", seizure.place)})
    sought = form.cleaned_data["search"] if form.is_valid() else ""
    context = {"seizure": seizure, "case": seizure.case, "filter": form, "sought": sought, "names": gazetteer.CREDIT}
    return render(request, "intelligence/locate.html", context | {"places": gazetteer.find_places(sought)})

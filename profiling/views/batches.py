"""The map of profiles."""

from collections.abc import Callable, Sequence

from django.http import HttpResponse
from django.shortcuts import redirect, render

from casework.filters import OriginFilter
from casework.models import Sample
from casework.views.base import Request
from chemometrics.comparison import Group
from profiling.plots import batches as plots
from profiling.selectors import batches
from profiling.selectors.methods import methods_for

MOST_CASE_PAIRS = 200


def batch_list(request: Request) -> HttpResponse:
    """This and the next two are released names. The pages themselves belong to `intelligence`."""
    return redirect("batches")


def batch_page(request: Request, pk: int) -> HttpResponse:
    return redirect("batch", pk)


def network(request: Request) -> HttpResponse:
    return redirect("network")


def profile_map(
    request: Request, batches_of: Callable[[int, list[Sample]], Sequence[Group]] | None = None
) -> HttpResponse:
    """`batches_of` gets the method's id and the samples. Without it, chains of links are marked."""
    versions = [version for method in methods_for(request.user) if (version := method.current)]
    version = next((v for v in versions if str(v.pk) == request.GET.get("version")), versions[0] if versions else None)
    chosen = OriginFilter(request.GET, Sample.objects.all())
    context = {"versions": versions, "version": version, "filter": chosen.form, "most": batches.MOST_MAPPED}
    if version:
        samples, coordinates, shown = batches.mapped_samples(request.user, version, chosen.qs)
        if samples:
            marked = batches_of(version.method_id, samples) if batches_of else batches.newest_groups(request.user)[0]
            figure = plots.profile_map(samples, coordinates, marked)
            context |= {"figure": figure, "count": len(samples), "shown": shown, "marked": len(plots.BATCH_SYMBOLS)}
    return render(request, "profiling/map.html", context)

"""Pages that show links at large: batches, the network of cases and the map."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from casework.filters import OriginFilter
from casework.models import Sample
from casework.selectors.cases import samples_for
from casework.views.base import Request, page_of
from profiling.plots import batches as plots
from profiling.selectors import batches
from profiling.selectors.methods import methods_for

MOST_CASE_PAIRS = 200


def batch_list(request: Request) -> HttpResponse:
    groups, cut_short = batches.newest_groups(request.user)
    page = page_of(request, groups, 25)
    context = {
        "page": page,
        "batches": batches.as_batches(request.user, page),
        "newest": batches.NEWEST_LINKS if cut_short else None,
    }
    return render(request, "profiling/batch_list.html", context)


def batch_page(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(samples_for(request.user), pk=pk)
    context: dict[str, object] = {"sample": sample}
    if found := batches.batch_of(request.user, sample):
        batch, pairs = found
        context |= {
            "batch": batch,
            "timeline": plots.timeline(batch, pairs) if batch.dates else None,
            "members": [(member, (min(pk, member.pk), max(pk, member.pk)) in pairs) for member in batch.samples],
        }
    return render(request, "profiling/batch.html", context)


def network(request: Request) -> HttpResponse:
    joined = batches.case_links(request.user)
    shown = joined[:MOST_CASE_PAIRS]
    context = {"joined": shown, "left_out": len(joined) - len(shown), "figure": plots.network(shown) if shown else None}
    return render(request, "profiling/network.html", context)


def profile_map(request: Request) -> HttpResponse:
    versions = [version for method in methods_for(request.user) if (version := method.current)]
    version = next((v for v in versions if str(v.pk) == request.GET.get("version")), versions[0] if versions else None)
    chosen = OriginFilter(request.GET, Sample.objects.all())
    context = {"versions": versions, "version": version, "filter": chosen.form, "most": batches.MOST_MAPPED}
    if version:
        samples, coordinates, shown = batches.mapped_samples(request.user, version, chosen.qs)
        if samples:
            figure = plots.profile_map(samples, coordinates, batches.newest_groups(request.user)[0])
            context |= {"figure": figure, "count": len(samples), "shown": shown, "marked": len(plots.BATCH_SYMBOLS)}
    return render(request, "profiling/map.html", context)

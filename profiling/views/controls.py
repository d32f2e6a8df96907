"""Pages of control charts."""

from itertools import compress

from django.db.models import Count
from django.http import Http404, HttpResponse
from django.shortcuts import render

from casework.views.base import Request, page_of
from profiling.models import Profile
from profiling.plots.controls import control_figure
from profiling.selectors.controls import control_series, controls_among
from profiling.views.methods import version_or_404


def control_list(request: Request) -> HttpResponse:
    controls = controls_among(Profile.objects.visible_to(request.user))
    series = controls.values("version", "version__number", "version__method__name", "run__material")
    ordered = series.annotate(runs=Count("pk")).order_by("version__method__name", "-version__number", "run__material")
    return render(request, "profiling/control_list.html", {"page": page_of(request, ordered)})


def control_charts(request: Request, pk: int) -> HttpResponse:
    version, material = version_or_404(request, pk), request.GET.get("material", "").replace("\x00", "")
    series = control_series(Profile.objects.visible_to(request.user), version, material)
    if not series.profiles:
        raise Http404
    context = {
        "version": version,
        "material": material,
        "runs": len(series.profiles),
        "outside": [(profile, names) for profile in series.profiles if (names := series.outside(profile))],
        "too_wide": list(compress(series.names, series.chart.too_wide[-1])),
        "charts": [(name, control_figure(series, column)) for column, name in enumerate(series.names)],
    }
    return render(request, "profiling/control_charts.html", context)

"""Trends, and the bulletin on a period."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from casework.views.base import Request, page_of
from intelligence.filters import BulletinFilter, TrendFilter
from intelligence.plots import trends as plots
from intelligence.selectors.trends import Trends
from intelligence.services.exports import period_bulletin
from intelligence.views.base import download, filter_context, is_behind, with_filters

MOST_LISTED, MOST_UNITS = 20, 3


def trends_page(request: Request) -> HttpResponse:
    form = TrendFilter(request.GET)
    context = filter_context(request, form) | {"behind": is_behind(), "most": MOST_LISTED}
    if form.is_valid() and (trends := Trends(request.user, form.scope, form.cleaned_data["by"])).cells:
        charts = {
            _("Seizures"): plots.by_group(trends, _("Seizures"), lambda tally: tally.seizures),
            _("New batches"): plots.by_group(trends, _("Batches first seized"), lambda tally: tally.new_batches),
        }
        units = sorted(
            trends.total.quantity, key=lambda unit: -sum(unit in one.quantity for one in trends.cells.values())
        )
        for unit in units[:MOST_UNITS]:
            amount = lambda tally, unit=unit: float(tally.quantity.get(unit, 0))  # noqa: E731
            charts[_("Quantity seized (%s)") % (unit or _("no unit"))] = plots.by_group(trends, unit, amount)
        charts[_("Cutting agents")] = plots.cutting_agents(trends)
        charts[_("Purity")] = plots.purities(trends)
        context |= {
            "trends": trends,
            "charts": [(title, figure) for title, figure in charts.items() if figure],
            "page": page_of(request, sorted(trends.months.items(), key=lambda m: str(m[0] or ""), reverse=True), 24),
            "groups": list(trends.groups.items())[:MOST_LISTED],
            "newcomers": trends.newcomers(MOST_LISTED),
            "bulletin": with_filters(request, "period-bulletin", by=None),
            "sees_restricted": request.user.can_audit or request.user.cases.filter(restricted=True).exists(),
        }
    return render(request, "intelligence/trends.html", context)


def bulletin(request: Request) -> HttpResponse:
    if not (form := BulletinFilter(request.GET)).is_valid():
        return redirect(with_filters(request, "trends"))
    pdf = period_bulletin(actor=request.user, scope=form.scope, restricted=form.cleaned_data["restricted"])
    return download(pdf, "bulletin.pdf", "application/pdf")

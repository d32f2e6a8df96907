"""The network's page and its exports."""

from collections import defaultdict
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from casework.models import Case
from casework.views.base import Request
from intelligence.filters import NetworkFilter
from intelligence.plots.network import drawing
from intelligence.selectors.network import DRAWN, Graph, network
from intelligence.services.exports import FORMATS, export_network
from intelligence.views.base import batch_or_404, beyond_scope, download, filter_context, is_behind, with_filters


def network_page(request: Request) -> HttpResponse:
    form = NetworkFilter(request.GET)
    context = filter_context(request, form) | {"behind": is_behind(), "most": DRAWN}
    if form.is_valid():
        wanted, start = beyond_scope(form), ""
        if wanted["batch"] is not None:
            context["start"], start = batch_or_404(request, wanted["batch"]), f"batch-{wanted['batch']}"
        elif wanted["case"] is not None:
            context["start"] = get_object_or_404(Case.objects.visible_to(request.user), pk=wanted["case"])
            start = f"case-{wanted['case']}"
        graph = network(request.user, form.scope, figures=False, **wanted)

        others = with_filters(request, "network", case=None, batch=None)

        def from_case(pk: int) -> str:
            return f"{others}&case={pk}"

        if graph.edges:
            rows = [row | {"url": from_case(row["case"].record)} for row in _cases(graph)]
            context |= {"graph": graph, "figure": drawing(graph, from_case, start), "rows": rows}
            context["exports"] = {form: with_filters(request, "export-network", form=form) for form in FORMATS}
    return render(request, "intelligence/network.html", context)


def _cases(graph: Graph) -> list[dict[str, Any]]:
    """Each with the batches that it has a seizure in or a candidate for."""
    nodes, holder = (
        {node.id: node for node in graph.nodes},
        {e.target: e.source for e in graph.edges if e.kind == "holds"},
    )
    batches: dict[str, dict[str, bool]] = defaultdict(dict)
    for edge in graph.edges:
        if edge.kind != "holds":
            own = batches[holder[edge.source]]
            own[edge.target] = own.get(edge.target, True) and edge.kind == "candidate"
    return [
        {"case": node, "batches": [(nodes[key], doubtful) for key, doubtful in batches[node.id].items()]}
        for node in graph.nodes
        if node.kind == "case"
    ]


def export(request: Request) -> HttpResponse:
    form, chosen = NetworkFilter(request.GET), request.GET.get("form", "graphml")
    if not form.is_valid() or chosen not in FORMATS:
        return redirect(with_filters(request, "network", form=None))
    return download(
        export_network(actor=request.user, scope=form.scope, form=chosen, **beyond_scope(form)), *FORMATS[chosen]
    )

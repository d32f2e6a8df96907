"""The network. Its labels come in order of importance, and the page shows those that there is room for."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, GREY, ORANGE, Figure, figure, line, plain, points
from casework.models.addresses import address
from chemometrics.grouping.graph_layout import stress_layout
from intelligence.selectors.network import Graph, Node


def drawing(graph: Graph, from_case: Callable[[int], str], start: str) -> Figure:
    """`from_case` gives the address that opens the network from a case. The node `start` is ringed."""
    nodes, place = graph.nodes, {node.id: number for number, node in enumerate(graph.nodes)}
    ends = np.array([(place[edge.source], place[edge.target]) for edge in graph.edges], dtype=np.int64).reshape(-1, 2)
    at, data = stress_layout(len(nodes), ends), []
    kinds = np.array(["confirmed" if edge.confirmed else edge.kind for edge in graph.edges])
    for kind, name, colour, width, dash in (
        ("holds", "", "#b8c2cd", 1, "solid"),
        ("member", _("In the batch"), "#c98500", 1.5, "solid"),
        ("confirmed", _("Confirmed"), "#8a4b00", 3, "solid"),
        ("candidate", _("Candidate"), "#c98500", 1.5, "dot"),
    ):
        if len(own := ends[kinds == kind] if len(ends) else ends):
            x, y = np.concatenate([at[own], np.full((len(own), 1, 2), np.nan)], axis=1).reshape(-1, 2).T
            style = {"color": colour, "width": width, "dash": dash}
            data.append(line(x, y, name, hoverinfo="skip", showlegend=bool(name), line=style))
    scale = 1 if len(nodes) < 150 else 0.7
    for kind, name, colour, symbol, size, page in (
        ("seizure", _("Seizure"), GREY, "circle", 9, partial(address, "seizure")),
        ("batch", _("Batch"), ORANGE, "diamond", 17, partial(address, "batch-record")),
        ("case", _("Case"), BLUE, "square", 15, from_case),
    ):
        shown = [node for node in nodes if node.kind == kind]
        x, y = at[[place[node.id] for node in shown]].T
        trace = points(x, y, name, colour, symbol, hoverinfo="text", hovertext=[_described(node) for node in shown])
        trace["marker"] |= {"size": size * scale, "line": {"color": "#fff", "width": 1}}
        data.append(trace | {"customdata": [page(node.record) for node in shown]})
    if start in place:
        x, y = at[[place[start]]].T
        ring = points(x, y, _("Start"), "#1b2733", "circle-open", hoverinfo="skip")
        data.append(ring | {"marker": ring["marker"] | {"size": 30, "line": {"width": 2}}})
    degrees = Counter(ends.ravel().tolist())
    ranked = sorted(nodes, key=lambda n: (n.id != start, n.kind == "seizure", -degrees[place[n.id]], n.kind != "case"))
    labels = [
        [*at[place[node.id]].round(3).tolist(), plain(node.label[:30]), node.kind != "seizure"] for node in ranked
    ]
    low, high = at.min(axis=0) - 1, at.max(axis=0) + 1
    x_axis = {"visible": False, "range": [low[0], high[0]]}
    y_axis = {"visible": False, "range": [low[1], high[1]]} | ({"scaleanchor": "x"} if len(nodes) < 40 else {})
    return figure(data, x_axis, y_axis, 480 if len(nodes) < 40 else 720, dragmode="pan", meta={"labels": labels})


def _described(node: Node) -> str:
    marks = ([_("restricted")] if node.restricted else []) + ([_("simulated")] if node.simulated else [])
    told = (node.title, node.seized_on, node.place, node.drug, node.quantity, node.agency, ", ".join(marks))
    return "<br>".join(plain(part) for part in (node.label, *told) if part)

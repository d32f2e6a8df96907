"""The pictures of a result."""

from itertools import cycle
from typing import Any

from django.utils.translation import gettext as _

from casework.drawing import plots
from screening.suspects import wording
from screening.suspects.models import SuspectResult

DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def traces(result: SuspectResult, level: int) -> plots.Figure | None:
    """The ions of one MS level against time, over the band in which the suspect was expected."""
    chosen = [trace for trace in result.details["traces"] if trace["level"] == level]
    if not chosen:
        return None
    data = []
    for trace, colour, dash, symbol in zip(chosen, cycle(plots.SERIES), cycle(DASHES), cycle(SYMBOLS)):
        named = "" if trace["label"][0].isdigit() else f"{trace['label']}, "
        name = plots.plain(f"{named}m/z {trace['mz']:.4f}")
        line = plots.line(trace["times_s"], trace["intensity"], name, colour, dash)
        # Data-dependent scans may be too few to make a line.
        data.append(line | ({"mode": "lines+markers", "marker": {"symbol": symbol}} if level == 2 else {}))
    shapes: list[dict[str, Any]] = []
    tall = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    expected_s, sd_s = result.details["expected_rt_s"], result.details["rt_sd_s"]
    if expected_s and sd_s:
        band = {"x0": expected_s - 2 * sd_s, "x1": expected_s + 2 * sd_s, "fillcolor": "#eef2f6", "line": {"width": 0}}
        shapes.append({"type": "rect", "name": _("Expected time"), "showlegend": True} | tall | band)
    if result.rt_s is not None:
        style = {"color": plots.GREY, "width": 1, "dash": "dot"}
        shapes.append({"type": "line", "x0": result.rt_s, "x1": result.rt_s, "line": style} | tall)
    x, y = plots.axis(_("Retention time (s)")), plots.axis(_("Counts"), rangemode="tozero")
    return plots.figure(data, x, y, 320 if level == 1 else 260, shapes=shapes, showlegend=True)


def isotopes(result: SuspectResult) -> plots.Figure | None:
    ions = result.details["isotopes"]
    if not ions:
        return None
    labels = [plots.plain(ion["label"]) for ion in ions]
    styles = {
        "expected": (_("Expected"), {"color": plots.GREY, "pattern": {"shape": "/"}}),
        "observed": (_("Observed"), {"color": plots.BLUE}),
    }
    data = [
        {"type": "bar", "name": name, "x": labels, "y": plots.numbers([ion[key] for ion in ions]), "marker": marker}
        for key, (name, marker) in styles.items()
    ]
    return plots.figure(data, plots.axis(type="category"), plots.axis(_("Height beside the main ion")), 240)


def contributions(result: SuspectResult) -> plots.Figure | None:
    rows = wording.contributions(result)
    if not rows:
        return None
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": plots.numbers([row["log10"] for row in rows]),
        "y": [str(row["label"]) for row in rows],
        "marker": {"color": [plots.BLUE if row["log10"] > 0 else plots.RED for row in rows]},
        "hovertemplate": "%{y}: %{x:.2f}<extra></extra>",
    }
    x = plots.axis(_("← against · powers of ten · for →"))
    return plots.figure([bars], x, plots.axis(autorange="reversed", dtick=1), 340, showlegend=False)

"""Figures for the pages, as the JSON that Plotly draws in the browser."""

import html
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, cycle
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from chemometrics.arrays import Floats
from chemometrics.run import Run as Spectra

Figure = dict[str, Any]
Trace = dict[str, Any]
# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#6b7785",
)
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "star", "triangle-down", "x", "hourglass", "bowtie")
PATTERNS = ("", "/", ".", "x", "-", "|")
MOST_POINTS = 20_000


def plain(text: object) -> str:
    """Plotly reads some HTML in its labels, and users' text must stay text."""
    return html.escape(str(text), quote=False)


def numbers(values: Sequence[float | None] | Floats) -> list[float | None]:
    """Seven digits are enough to draw; a gap is null."""
    return [float(f"{value:.7g}") if value is not None and np.isfinite(value) else None for value in values]


def line(x: Any, y: Any, name: str, colour: str = BLUE, dash: str | None = None, **more: Any) -> Trace:
    style = {"color": colour, "width": 1.5} | ({"dash": dash} if dash else {})
    return {"type": "scatter", "mode": "lines", "x": numbers(x), "y": numbers(y), "name": name, "line": style} | more


def points(x: Any, y: Any, name: str, colour: str = BLUE, symbol: str | None = None, **more: Any) -> Trace:
    style = {"color": colour, "size": 8} | ({"symbol": symbol} if symbol else {})
    trace = {"type": "scatter", "mode": "markers", "x": numbers(x), "y": numbers(y), "name": name, "marker": style}
    return trace | more


def band(start: float, end: float, colour: str, dash: str = "dash") -> dict[str, Any]:
    """A stretch of the x axis, for a figure's `shapes`. Its edges show where a printer drops the tint."""
    area = {"x0": start, "x1": end, "y0": 0, "y1": 1, "yref": "paper"}
    edge = {"color": colour, "width": 1, "dash": dash}
    return {"type": "rect", "fillcolor": f"{colour}1a", "line": edge, "layer": "below", **area}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "automargin": True, "gridcolor": "#e8ecf0", "zerolinecolor": "#c5ced8"} | more


def figure(data: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 320, **more: Any) -> Figure:
    """A trace may carry `customdata`: for each point, the address that a click opens.

    Named traces that only their colours would tell apart get dashes, symbols or patterns, unless they have their own.
    """
    alike = defaultdict(list)
    for trace in data:
        if trace.get("name") and trace.get("type") in ("scatter", "bar"):
            alike[trace["type"], trace.get("mode"), trace.get("fill"), _is_mirrored(trace, data)].append(trace)
    for traces in alike.values():
        _tell_apart(traces)
    return {"data": data, "layout": {"xaxis": x, "yaxis": y, "height": height} | more}


def _is_mirrored(trace: Trace, data: list[Trace]) -> bool:
    """Whether it is the lower half of a head-to-tail figure, which its place tells apart."""

    def signs(trace: Trace) -> set[bool]:
        return {value > 0 for value in trace.get("y", ()) if isinstance(value, float) and value}

    return signs(trace) == {False} and signs(data[0]) == {True}


def _tell_apart(traces: list[Trace]) -> None:
    """For traces that are drawn the same way. Each colour gets the first look that no other has."""
    looks: Sequence[str]
    part = "line" if "lines" in traces[0].get("mode", "") else "marker"
    styles = [trace.setdefault(part, {}) for trace in traces]
    colours = [str(style.get("color")) for style in styles]
    if traces[0]["type"] == "bar":
        key, looks = "shape", PATTERNS
        styles = [style.setdefault("pattern", {"fillmode": "overlay", "solidity": 0.2}) for style in styles]
    else:
        key, looks = ("dash", DASHES) if part == "line" else ("symbol", SYMBOLS)
    taken = {style.get(key) for style in styles if isinstance(style.get(key), str)}
    free = chain((look for look in looks if look not in taken), cycle(looks))
    given: dict[str, str] = defaultdict(lambda: next(free))
    for colour, style in zip(colours, styles, strict=True):
        if key not in style:
            style[key] = given[colour]


def total_ion_current(spectra: Spectra, most_points: int = MOST_POINTS) -> tuple[Floats, Floats]:
    """A very long run keeps the tallest scan of each stretch, so that no peak is lost."""
    current = spectra.total_ion_current()
    stretch = -(-len(current) // most_points)
    padded = np.pad(current, (0, -len(current) % stretch), constant_values=-np.inf).reshape(-1, stretch)
    kept = padded.argmax(axis=1) + stretch * np.arange(len(padded))
    return spectra.times_s[kept], current[kept]


def chromatogram(spectra: Spectra, marks: Sequence[tuple[float, str]]) -> Figure:
    times_s, current = total_ion_current(spectra)
    data = [line(times_s, current, _("Total ion current"), hovertemplate="%{x:.1f} s: %{y:.4s}<extra></extra>")]
    if marks:
        at = [time_s for time_s, name in marks]
        names = [plain(name) for time_s, name in marks]
        hover = "%{text}, %{x:.1f} s<extra></extra>"
        heights = np.interp(at, times_s, current)
        data.append(points(at, heights, _("Compounds found"), RED, "triangle-down", text=names, hovertemplate=hover))
    return figure(data, axis(_("Retention time (s)")), axis(_("Counts"), rangemode="tozero"))

"""Figures for the pages, as the JSON that Plotly draws in the browser."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from chemometrics.arrays import Floats
from chemometrics.run import Run as Spectra

Figure = dict[str, Any]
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
MOST_POINTS = 20_000


def plain(text: object) -> str:
    """Plotly reads some HTML in its labels, and users' text must stay text."""
    return html.escape(str(text), quote=False)


def numbers(values: Sequence[float | None] | Floats) -> list[float | None]:
    """Seven digits are enough to draw; a gap is null."""
    return [float(f"{value:.7g}") if value is not None and np.isfinite(value) else None for value in values]


def line(x: Any, y: Any, name: str, colour: str = BLUE, dash: str = "solid", **more: Any) -> dict[str, Any]:
    style = {"color": colour, "width": 1.5, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": numbers(x), "y": numbers(y), "name": name, "line": style} | more


def points(x: Any, y: Any, name: str, colour: str = BLUE, symbol: str = "circle", **more: Any) -> dict[str, Any]:
    marker = {"color": colour, "size": 8, "symbol": symbol}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": numbers(x),
        "y": numbers(y),
        "name": name,
        "marker": marker,
    } | more


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "automargin": True, "gridcolor": "#e8ecf0", "zerolinecolor": "#c5ced8"} | more


def figure(data: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], height: int = 320, **more: Any) -> Figure:
    """A trace may carry `customdata`: for each point, the address that a click opens."""
    return {"data": data, "layout": {"xaxis": x, "yaxis": y, "height": height} | more}


def total_ion_current(spectra: Spectra) -> tuple[Floats, Floats]:
    """A very long run keeps the tallest scan of each stretch, so that no peak is lost."""
    current = spectra.total_ion_current()
    stretch = -(-spectra.scans // MOST_POINTS)
    padded = np.pad(current, (0, -spectra.scans % stretch), constant_values=-np.inf).reshape(-1, stretch)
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

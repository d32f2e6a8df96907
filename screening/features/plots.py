"""Maps of features and of points, and one feature's trace. Probable things are filled, and the others open."""

from typing import Any

import numpy as np
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.drawing import plots
from chemometrics.arrays import Floats
from chemometrics.untargeted import Feature
from screening.features.models import FeatureMap
from screening.features.selectors import Points

MOST_MARKS = 3000
_CELLS = (240, 160)
# From light to dark, so that it reads without colour.
_SCALE = [[0, "#c9d1da"], [0.5, plots.SKY], [1, "#08306b"]]


def _scale() -> dict[str, Any]:
    return {"colorscale": _SCALE, "colorbar": {"title": {"text": _("Probability"), "side": "right"}, "thickness": 12}}


def _marks(x: Floats, y: Floats, probability: Floats, size: Any, hover: str, **more: Any) -> dict[str, Any]:
    symbols = np.where(probability > 0.5, "circle", "circle-open").tolist()
    marker = {"color": plots.numbers(probability), "cmin": 0, "cmax": 1, "size": size, "symbol": symbols} | _scale()
    hover += ", P = %{marker.color:.2f}<extra></extra>"
    return plots.points(x, y, _("Points"), marker=marker, hovertemplate=hover, showlegend=False, **more)


def _sizes(heights: Floats, least: float, most: float) -> list[float]:
    logs = np.log1p(heights)
    return (least + (most - least) * (logs - logs.min()) / max(np.ptp(logs), 1)).round(1).tolist() if len(logs) else []


def _plane(data: dict[str, Any]) -> plots.Figure:
    return plots.figure([data], plots.axis(_("Retention time (s)")), plots.axis("m/z"), height=420)


def feature_figure(feature_map: FeatureMap, places: list[int]) -> plots.Figure:
    """The tallest of these features, larger the taller they are. A click opens one."""
    columns = [np.array(feature_map.features[name])[places] for name in ("rt_s", "mz", "probability", "height")]
    tallest = np.argsort(columns[-1])[-MOST_MARKS:]
    rt_s, mz, probability, height = (values[tallest] for values in columns)
    addresses = [reverse("feature", args=[feature_map.pk, places[n]]) for n in tallest]
    hover = "m/z %{y:.4f}, %{x:.1f} s"
    return _plane(_marks(rt_s, mz, probability, _sizes(height, 4, 15), hover, customdata=addresses))


def point_figure(points: Points) -> plots.Figure:
    """Every point, or where they are too many, the tallest one in each cell of a grid."""
    if len(points.mz) <= MOST_MARKS:
        sizes = _sizes(points.intensity, 4, 10)
        return _plane(_marks(points.rt_s, points.mz, points.probability, sizes, "m/z %{y:.4f}, %{x:.1f} s"))
    scans, (columns, rows) = len(points.scan_times_s), _CELLS
    columns = min(columns, scans)
    low, step = points.mz.min(), max(np.ptp(points.mz), 1e-6) / rows
    cells = np.minimum((points.mz - low) / step, rows - 1).astype(np.int64) * columns + points.scans * columns // scans
    tallest, grid = np.zeros(rows * columns), np.full(rows * columns, np.nan)
    np.maximum.at(tallest, cells, points.intensity)
    on_top = points.intensity == tallest[cells]
    grid[cells[on_top]] = points.probability[on_top]
    heatmap = {
        "type": "heatmap",
        "x": plots.numbers(points.scan_times_s[((np.arange(columns) + 0.5) * scans / columns).astype(np.int64)]),
        "y": plots.numbers(low + step * (np.arange(rows) + 0.5)),
        "z": [plots.numbers(row) for row in grid.reshape(rows, columns)],
        "zmin": 0,
        "zmax": 1,
        "hoverongaps": False,
        "hovertemplate": "m/z %{y:.2f}, %{x:.1f} s, P = %{z:.2f}<extra></extra>",
    }
    return _plane(heatmap | _scale())


def trace_figure(points: Points, feature: Feature) -> plots.Figure:
    """The tallest point of each scan."""
    trace, probability = np.zeros(len(points.scan_times_s)), np.zeros(len(points.scan_times_s))
    order = np.argsort(points.intensity)
    trace[points.scans[order]], probability[points.scans[order]] = points.intensity[order], points.probability[order]
    times, lit = points.scan_times_s, trace > 0
    data = [
        plots.line(times, trace, _("Trace"), plots.GREY, showlegend=False, hoverinfo="skip"),
        _marks(times[lit], trace[lit], probability[lit], 8, "%{x:.1f} s: %{y:.4s}"),
    ]
    extent = {"type": "rect", "x0": feature.start_s, "x1": feature.end_s, "y0": 0, "y1": 1, "yref": "paper"}
    shapes = [extent | {"fillcolor": "#edf6fb", "line": {"width": 0}, "layer": "below"}]
    return plots.figure(
        data, plots.axis(_("Retention time (s)")), plots.axis(_("Counts"), rangemode="tozero"), shapes=shapes
    )

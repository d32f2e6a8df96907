"""A report's pictures, drawn to survive a black-and-white printer."""

import io
import json
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from casework.drawing.plots import BLUE, GREEN, ORANGE, PURPLE
from casework.reporting.traces import staggered

STYLES = ((BLUE, "", "-"), (ORANGE, "////", "--"), (GREEN, "....", ":"), (PURPLE, "xxxx", "-."))
MOST_NAMES = 60
matplotlib.rc("font", size=8)
matplotlib.rc("text", parse_math=False)
matplotlib.rc("svg", hashsalt="samebatch")
matplotlib.rc("hatch", linewidth=0.5)
matplotlib.rc("axes.spines", top=False, right=False)


def draw(picture: dict[str, Any]) -> str:
    """A `Picture` block as SVG."""
    return _draw(json.dumps(picture))


# A report's page shows the same pictures at every visit, and its PDF once more. Each takes tenths of a second.
@lru_cache(maxsize=128)
def _draw(described: str) -> str:
    picture = json.loads(described)
    figure = Figure(figsize=(7, 2.5), layout="constrained")
    axes, all_series = figure.subplots(), picture["series"]
    drawn: list[Any] = []
    for place, series in enumerate(all_series):
        colour, hatch, dash = STYLES[place % len(STYLES)]
        heights = np.array(series["y"], dtype=float)
        if picture["style"] == "bars":
            width = 0.8 / len(all_series)
            at = np.arange(len(heights)) - 0.4 + width * (place + 0.5)
            drawn.append(axes.bar(at, heights, width, color=colour, hatch=hatch, edgecolor="black", linewidth=0.3))
        elif picture["style"] == "sticks":
            drawn.append(axes.vlines(series["x"], 0, heights, color=colour, linewidth=0.9))
        elif picture["style"] == "fit" and place:
            drawn += axes.plot(series["x"], heights, "ox"[place > 1], color=colour, markersize=4)
        else:
            drawn += axes.plot(series["x"], heights, dash, color=colour, linewidth=0.8)
    if picture["style"] == "bars":
        names = [textwrap.shorten(str(name), 28, placeholder="…") for name in all_series[0]["x"]]
        step = -(-len(names) // MOST_NAMES)
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if max(map(len, names)) > 3 else {}
        axes.set_xticks(range(0, len(names), step), names[::step], **slant)
    axes.set(xlabel=picture["x_label"], ylabel=picture["y_label"])
    if picture.get("root"):
        axes.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
        axes.set(yticks=[0, 1, 5, 10, 25, 50, 100], ylim=(0, 105))
    _mark(axes, picture.get("marks", ()))
    if len(all_series) > 1:
        labels = [series["name"][:50] for series in all_series]
        figure.legend(drawn, labels, loc="outside upper right", ncols=min(len(labels), 4), frameon=False)
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def _mark(axes: Any, marks: Sequence[tuple[float, str]]) -> None:
    for x, label, line in staggered(marks[:MOST_NAMES], np.ptp(axes.get_xlim())):
        axes.axvline(x, color="0.75", linewidth=0.4, zorder=0)
        axes.text(x, 1.01 + 0.07 * line, label, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=7)

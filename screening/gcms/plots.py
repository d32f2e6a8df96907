"""Figures of hits, of two runs against each other, and of a batch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing import plots
from casework.drawing.plots import Figure, axis, figure, line, numbers, plain, points
from chemometrics.alignment import Difference, ScanMatrix, batch_map, batch_tree, correlation_image
from chemometrics.arrays import Floats
from chemometrics.run import Run as Spectra
from screening.gcms.models import Hit

TRACED_IONS = 5
MOST_SPOTS = 6000
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def ion_traces(spectra: Spectra, hit: Hit) -> Figure:
    """The base peak and the most telling other ions, as recorded. Those of one compound rise and fall together."""
    mz, intensity = hit.spectrum
    telling = np.argsort(-mz * np.sqrt(intensity))
    ions = list(dict.fromkeys(int(mz[place]) for place in (intensity.argmax(), *telling)))[:TRACED_IONS]
    margin_s = max(5 * (hit.end_s - hit.start_s), 6)
    scans = slice(*np.searchsorted(spectra.times_s, [hit.rt_s - margin_s, hit.rt_s + margin_s]))
    data = [
        line(spectra.times_s[scans], trace, f"m/z {ion}", colour, dash)
        for ion, trace, colour, dash in zip(
            ions, spectra.ion_traces(ions, scans).T, plots.SERIES, _DASHES, strict=False
        )
    ]
    band = {"type": "rect", "x0": hit.start_s, "x1": hit.end_s, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    shapes = [band | {"fillcolor": "#edf6fb", "line": {"width": 0}}]
    return figure(data, axis(_("Retention time (s)")), axis(_("Counts"), rangemode="tozero"), shapes=shapes)


def before_and_after(spectra: Spectra, left: ScanMatrix | None, hits: Sequence[Hit]) -> Figure:
    times_s, current = plots.total_ion_current(spectra)
    hover = {"hovertemplate": "%{x:.1f} s: %{y:.4s}<extra></extra>"}
    data = [line(times_s, current, _("As recorded"), plots.GREY if left else plots.BLUE, **hover)]
    if left:
        data[0]["line"]["width"] = 1
        rest = np.interp(times_s, left.times_s, left.counts.sum(axis=1))
        data.append(line(times_s, rest, _("After subtraction"), fill="tozeroy", **hover))
    for removed, name, colour, symbol in (
        (False, _("Hit"), plots.RED, "triangle-down"),
        (True, _("Removed by subtraction"), plots.GREY, "x"),
    ):
        if some := [hit for hit in hits if hit.removed == removed]:
            at = [hit.rt_s for hit in some]
            links = {"text": [plain(hit.name) for hit in some], "customdata": [hit.get_absolute_url() for hit in some]}
            heights, label = np.interp(at, times_s, current), "%{text}, %{x:.1f} s<extra></extra>"
            data.append(points(at, heights, name, colour, symbol, hovertemplate=label, **links))
    return figure(data, axis(_("Retention time (s)")), axis(_("Counts"), rangemode="tozero"))


def difference_plot(found: Difference) -> Figure:
    """A spot for each scan, or for the largest of a very long run. The largest are drawn last."""
    shown = np.argsort(found.size)[-MOST_SPOTS:]
    marker = {
        "size": numbers((3 + 17 * np.sqrt(found.size[shown] / found.size.max(initial=1e-300))).round(1)),
        "color": numbers(found.cosine[shown].round(3)),
        "colorscale": "Cividis",
        "cmin": 0,
        "cmax": 1,
        "line": {"width": 0},
        "colorbar": {"title": {"text": _("Likeness of the spectra"), "side": "right"}, "thickness": 12},
    }
    hover = "%{x:.1f} s: × %{y:.3g}, %{marker.color:.2f}<extra></extra>"
    spots = points(found.times_s[shown], found.ratio[shown], "", marker=marker, hovertemplate=hover)
    return figure([spots], axis(_("Retention time (s)")), axis(_("This run ÷ the other"), type="log", dtick=1), 380)


def correlation_plot(run: ScanMatrix, other: ScanMatrix) -> Figure:
    times_s, other_times_s, cosines = correlation_image(run, other)
    image = {
        "type": "heatmap",
        "x": numbers(times_s),
        "y": numbers(other_times_s),
        "z": cosines.T.round(2).tolist(),
        "colorscale": "Greys",
        "zmin": 0,
        "zmax": 1,
        "colorbar": {"title": {"text": _("Likeness of the spectra"), "side": "right"}, "thickness": 12},
        "hovertemplate": "%{x:.0f} s, %{y:.0f} s: %{z}<extra></extra>",
    }
    return figure([image], axis(_("Time in this run (s)")), axis(_("Time in the other run (s)")), 520)


def tree(distances: Floats, names: Sequence[str]) -> Figure:
    leaves, places, heights = batch_tree(distances)
    x, y = (np.column_stack([part, np.full(len(part), np.nan)]).ravel() for part in (heights, places))
    labels: dict[str, Any] = {
        "tickvals": list(range(len(leaves))),
        "ticktext": [plain(names[leaf][:40]) for leaf in leaves],
    }
    return figure(
        [line(x, y, "", hovertemplate="%{x:.3f}<extra></extra>")],
        axis(_("Component distance"), range=[0, 1.05 * float(np.max(heights)) or 1]),
        axis(showgrid=False, zeroline=False, **labels),
        max(340, 80 + 18 * len(leaves)),
    )


def tour_map(distances: Floats, names: Sequence[str], urls: Sequence[str], order: list[int]) -> tuple[Figure, float]:
    """The runs numbered along the tour, and the share of their differences that the map shows."""
    coordinates, share = batch_map(distances)
    x, y = coordinates[[*order, order[0]]].T
    stops: dict[str, Any] = {
        "mode": "markers+text",
        "text": [str(number) for number in range(1, len(order) + 1)],
        "textposition": "top center",
        "hovertext": [plain(names[place]) for place in order],
        "hoverinfo": "text",
        "customdata": [urls[place] for place in order],
        "cliponaxis": False,
    }
    data = [line(x, y, "", plots.GREY, "dot", hoverinfo="skip"), points(x[:-1], y[:-1], "", **stops)]
    return figure(data, axis(_("First axis")), axis(_("Second axis"), scaleanchor="x"), 340, showlegend=False), share

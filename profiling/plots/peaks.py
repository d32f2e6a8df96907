"""A target's ions, for review and for setting up a method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing.plots import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SERIES,
    Figure,
    axis,
    band,
    figure,
    line,
    numbers,
    points,
)
from chemometrics.extraction import Compound, Option, Window
from chemometrics.extraction.series import series_for
from chemometrics.run import Run as Spectra
from chemometrics.targets import Target

REFERENCE_WINDOW_S = 40
LEGEND_ABOVE_LABELS = {"orientation": "h", "x": 0, "y": 1.1, "yanchor": "bottom"}


def label(x: float, text: str) -> dict[str, Any]:
    return {"x": x, "y": 1, "yref": "paper", "yanchor": "bottom", "text": text, "showarrow": False}


def review_window(
    window: Window, target: Target, compound: Compound, limits: tuple[float, float] | None, *, selecting: bool = True
) -> Figure:
    """One row for each ion: raw signal, baseline, detection limit, and each candidate's fitted peak.

    With `selecting`, a drag sets integration limits; without, it zooms.
    """
    times_s, rows = window.times_s, len(window.ions)
    data: list[dict[str, Any]] = []
    axes = {}
    for row, ion in enumerate(window.ions):
        baseline, suffix = window.baseline[:, row], row + 1 if row else ""
        traces = [
            line(times_s, window.raw[:, row], _("Raw signal"), "#1b2733", mode="lines+markers", marker={"size": 4}),
            line(times_s, baseline, _("Baseline"), GREY, "dashdot"),
            line(times_s, window.limit[:, row], _("Detection limit"), RED, "dot"),
        ]
        if window.bridged is not None and (filled := ~np.isnan(window.bridged[:, row])).any():
            traces.append(points(times_s[filled], window.bridged[filled, row], _("Bridged scan"), GREEN))
        for peak, candidate in zip(window.peaks, compound.candidates, strict=False):
            curve = peak.curves[:, row]
            drawn = np.where(curve > 1e-3 * curve.max(), curve + baseline, np.nan)
            style = (_("Chosen peak"), BLUE, "solid") if candidate.chosen else (_("Other peaks"), ORANGE, "dash")
            traces.append(line(times_s, drawn, *style))
            traces[-1]["line"]["width"] = 2.5
        for trace in traces:
            first = all(earlier["name"] != trace["name"] for earlier in data)
            data.append(trace | {"yaxis": f"y{suffix}", "legendgroup": trace["name"], "showlegend": first})
        title = f"m/z {ion}" if row else _("m/z %(ion)d (target)") % {"ion": ion} if ion else _("Detector signal")
        axes[f"yaxis{suffix}"] = axis(
            title, domain=[1 - (row + 0.88) / rows, 1 - row / rows], rangemode="tozero" if ion else "normal"
        )
    expected_s = compound.expected_rt_s or 0.0
    shapes = [band(expected_s - target.rt_tolerance_s, expected_s + target.rt_tolerance_s, GREEN)]
    return figure(
        data,
        axis(_("Retention time (s)"), anchor="free", position=0),
        axes.pop("yaxis"),
        110 + 150 * rows,
        shapes=shapes + ([band(*limits, BLUE, "solid")] if limits else []),
        annotations=[label(found.rt_s, str(number)) for number, found in enumerate(compound.candidates, 1)],
        legend=LEGEND_ABOVE_LABELS,
        dragmode="select" if selecting else "zoom",
        selectdirection="h",
        **axes,
    )


def reference_ions(spectra: Spectra, target: Target, options: Sequence[Option]) -> Figure:
    """A target's ions over the whole run, opened at its best option."""
    spectra = series_for(spectra, [target])[0]
    traces, times_s = spectra.ion_traces(target.ions), spectra.times_s
    data = [
        line(times_s, trace, f"m/z {ion}" if ion else _("Detector signal"), SERIES[place % len(SERIES)])
        for place, (ion, trace) in enumerate(zip(target.ions, traces.T, strict=True))
    ]
    x, y = axis(_("Retention time (s)")), axis(_("Counts") if target.target_ion else _("Signal"))
    if options:
        near = np.abs(times_s - options[0].rt_s) < REFERENCE_WINDOW_S
        x["range"] = numbers([options[0].rt_s - REFERENCE_WINDOW_S, options[0].rt_s + REFERENCE_WINDOW_S])
        y["range"] = numbers([0, 1.2 * traces[near].max()])
    marks = [label(option.rt_s, f"▼ {number}") for number, option in enumerate(options, 1)]
    return figure(data, x, y, 260, annotations=marks, legend=LEGEND_ABOVE_LABELS)


def noise_figures(fit: dict[str, Any]) -> tuple[Figure, Figure]:
    """The fitted noise against signal level, and the cross-validation that chose its bandwidth."""
    seen = points(fit["levels"], fit["deviations"], _("Replicates"), GREY)
    seen["marker"]["size"] = 4
    model = figure(
        [seen, line(fit["curve_levels"], fit["curve"], _("Noise model"))],
        axis(_("Signal level (counts)"), type="log", dtick="D2", minorloglabels="complete"),
        axis(_("Standard deviation"), type="log", minorloglabels="complete"),
    )
    best = np.interp(fit["bandwidth"], fit["bandwidths"], fit["cv_errors"])
    search = [
        line(fit["bandwidths"], fit["cv_errors"], _("Leave-one-out")),
        points([fit["bandwidth"]], [best], _("Chosen"), RED),
    ]
    return model, figure(search, axis(_("Bandwidth"), type="log", dtick=1), axis(_("Cross-validation error")))

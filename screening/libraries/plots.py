"""Mass spectra as figures."""

from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing import plots
from casework.drawing.plots import Figure, axis, figure, plain
from chemometrics.spectra import Spectrum, mean_spectrum
from screening.libraries.isomers import Outcome

LABELLED_PEAKS = 8


def sticks(spectrum: Spectrum, name: str, colour: str = plots.BLUE, sign: int = 1) -> list[dict[str, Any]]:
    """A line for each peak, in per cent of the tallest; and the m/z of the tallest few that stand clear of another."""
    mz, heights = spectrum.mz, 100 * spectrum.intensity / spectrum.intensity.max()
    x = np.repeat(mz, 3)
    y = np.column_stack([np.zeros(len(mz)), sign * heights, np.full(len(mz), np.nan)]).ravel()
    labelled: list[int] = []
    for peak in np.argsort(-heights)[:100]:
        if len(labelled) < LABELLED_PEAKS and all(abs(mz[peak] - mz[other]) > np.ptp(mz) / 30 for other in labelled):
            labelled.append(peak)
    labels: dict[str, Any] = {
        "mode": "text",
        "text": [f"{value:g}" for value in mz[labelled]],
        "textposition": "top center" if sign > 0 else "bottom center",
        "showlegend": False,
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    return [
        plots.line(x, y, plain(name[:80]), colour, hovertemplate="m/z %{x}: %{y:.3g} %<extra></extra>"),
        plots.points(mz[labelled], sign * heights[labelled], "", **labels),
    ]


def spectrum_figure(spectrum: Spectrum, name: str) -> Figure:
    heights = axis(_("Per cent of the base peak"), rangemode="tozero")
    return figure(sticks(spectrum, name), axis("m/z", showgrid=False), heights, showlegend=False)


def head_to_tail(upper: Spectrum, upper_name: str, lower: Spectrum, lower_name: str) -> Figure:
    data = sticks(upper, _("Above: %(name)s") % {"name": upper_name})
    data += sticks(lower, _("Below: %(name)s") % {"name": lower_name}, plots.RED, -1)
    ticks = {"tickvals": [-100, -50, 0, 50, 100], "ticktext": ["100", "50", "0", "50", "100"], "range": [-118, 118]}
    return figure(data, axis("m/z", showgrid=False), axis(_("Per cent of the base peak"), **ticks), 360)


def against_best(outcome: Outcome) -> Figure:
    ours, theirs = outcome.comparison.sample, outcome.comparison.candidates[0].spectra
    return head_to_tail(
        mean_spectrum(ours.spectra), _("the sample"), mean_spectrum(theirs.spectra), outcome.rows[0].entry.name
    )


def telling_ions(outcome: Outcome) -> Figure:
    """Each ion against the taller candidate's level there, so that small ions show as clearly as large ones."""
    names = (_("The sample"), *(row.entry.name[:60] for row in outcome.rows[:2]))
    styles = ((plots.BLUE, "circle", 0.0), (plots.RED, "square-open", -0.2), (plots.GREEN, "diamond-open", 0.2))
    places = np.arange(len(outcome.ions))
    scale = np.array([max(level.mean for level in ion.levels[1:]) for ion in outcome.ions]) / 100
    data = []
    for which, (name, (colour, symbol, offset)) in enumerate(zip(names, styles, strict=True)):
        means, deviations = np.array([[ion.levels[which].mean, ion.levels[which].deviation] for ion in outcome.ions]).T
        bars = {"type": "data", "array": plots.numbers(deviations / scale), "thickness": 1.2, "color": colour}
        shown = {"error_y": bars, "hovertemplate": "%{y:.0f} %<extra></extra>"}
        data.append(plots.points(places + offset, means / scale, plain(name), colour, symbol, **shown))
    masses = axis("m/z", tickvals=places.tolist(), ticktext=[str(ion.mz) for ion in outcome.ions], zeroline=False)
    return figure(data, masses, axis(_("Per cent of the taller candidate"), rangemode="tozero"), 340)

"""A batch's profiles overlaid, and its seizures in time."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, ORANGE, Figure, axis, figure, line, plain, points
from casework.models import Case, Sample
from casework.models.addresses import address
from chemometrics.arrays import Floats
from intelligence.selectors.dossier import Haul
from intelligence.selectors.fits import spread
from profiling.models import MethodVersion
from profiling.plots.measurements import measurement_dots
from profiling.plots.profiles import SHARES

MOST_DOTS = 600


def overlay(version: MethodVersion, profiles: Sequence[tuple[Sample, Floats]]) -> Figure:
    """One line for each sample, on the fourth-root scale, on which small impurities show beside large ones."""
    if version.absolute:
        return measurement_dots(version, [(str(sample), features) for sample, features in profiles])
    names, data = version.feature_names, []
    shares = np.array([features / (features[features > 0].sum() or 1) for _sample, features in profiles])
    for (sample, _features), own in zip(profiles, shares, strict=True):
        hover = [plain(f"{sample}, {name}: {share:.2%}") for name, share in zip(names, own, strict=True)]
        trace = line(range(len(names)), own**0.25, "", hovertext=hover, hoverinfo="text", opacity=0.5)
        trace |= {"mode": "lines+markers", "marker": {"size": 5, "color": BLUE}}
        data.append(trace | {"customdata": [sample.get_absolute_url()] * len(names)})
    labels = [plain(name if len(name) <= 28 else f"{name[:27]}…") for name in names]
    x = axis(tickvals=list(range(len(names))), ticktext=labels, tickangle=-45, zeroline=False, fixedrange=True)
    x["ticklabeloverflow"] = "allow"
    ticks = {"tickvals": [share**0.25 for share in SHARES], "ticktext": [f"{100 * share:g} %" for share in SHARES]}
    y = axis(_("Share (fourth-root scale)"), rangemode="tozero", fixedrange=True, **ticks)
    return figure(data, x, y, 420, showlegend=False)


def timeline(hauls: Sequence[Haul], cases: Sequence[Case]) -> Figure | None:
    """A row for each of these cases, and a dot for each of their seizures."""
    rows = {case.pk: row for row, case in enumerate(cases)}
    dated = [haul for haul in hauls if haul.seized_on and haul.case in rows]
    if not (dated := [dated[at] for at in spread(range(len(dated)), MOST_DOTS)]):
        return None
    dots = points([], [rows[haul.case] for haul in dated], "", ORANGE, hoverinfo="text")
    dots["x"] = [str(haul.seized_on) for haul in dated]
    dots["hovertext"] = [plain(f"{haul.reference}, {haul.seized_on} {haul.place}") for haul in dated]
    dots["customdata"] = [address("seizure", haul.pk) for haul in dated]
    dots["marker"] |= {"size": 13, "line": {"color": "#33414f", "width": 1}}
    labels = [f"{plain(str(case)[:40])} " for case in cases]
    y = axis(
        tickvals=list(rows.values()), ticktext=labels, range=[len(rows) - 0.5, -0.5], zeroline=False, fixedrange=True
    )
    x = axis(_("Seized on"), type="date", tickformat="%Y-%m-%d", nticks=7)
    if (max(days := [haul.seized_on for haul in dated if haul.seized_on]) - min(days)).days < 7:
        # Plotly would tick the hours, and so name each day several times.
        x["dtick"] = 24 * 3600 * 1000
    return figure([dots], x, y, 100 + 26 * len(rows), showlegend=False)

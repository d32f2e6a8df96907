"""Measurements of several samples, which share no unit and so no axis of their own."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, GREEN, ORANGE, Figure, axis, band, figure, numbers, plain
from chemometrics.arrays import Floats
from chemometrics.comparison.logscale import row_quantiles
from chemometrics.comparison.measurements.tolerances import DEFAULT_SHARE
from profiling.models import MethodVersion
from profiling.selectors.profiles import in_unit


def measurement_dots(version: MethodVersion, samples: Sequence[tuple[str, Floats]]) -> Figure:
    """Each value's distance from the samples' median, in the method's tolerances."""
    targets = version.targets
    values = np.reshape([row for _label, row in samples], (len(samples), len(targets)))
    middle, largest = row_quantiles(values.T), np.fmax.reduce(np.abs(values), initial=0.0)
    allowed = [target.tolerance or DEFAULT_SHARE * size or 1.0 for target, size in zip(targets, largest, strict=True)]
    pair = len(samples) == 2
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": plain(label),
            "y": list(range(len(targets))),
            "x": numbers((row - middle) / allowed),
            "hovertext": [plain(f"{label}: {in_unit(value, t.unit)}") for value, t in zip(row, targets, strict=True)],
            "hoverinfo": "text",
            "marker": {"color": ORANGE, "symbol": "x", "size": 9} if pair and place else {"color": BLUE, "size": 11},
        }
        for place, (label, row) in enumerate(samples)
    ]
    labels = [plain(target.name[:42]) + " " for target in targets]
    y = axis(tickvals=list(range(len(targets))), ticktext=labels, autorange="reversed", fixedrange=True, zeroline=False)
    reach = 1.1 * float(np.fmax.reduce(np.abs(values - middle) / allowed, axis=None, initial=1.0))
    x = axis(_("Distance from the middle, in tolerances; the band is one wide"), range=[-reach, reach], fixedrange=True)
    return figure(data, x, y, 110 + 32 * len(targets), showlegend=pair, shapes=[band(-0.5, 0.5, GREEN)])

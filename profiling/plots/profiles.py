"""Profiles as bars, one or two at a time."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, ORANGE, Figure, axis, figure, line, numbers, plain, total_ion_current
from chemometrics.arrays import Floats
from chemometrics.run import Run as Spectra

SHARES = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 1)


def profile_bars(names: Sequence[str], profiles: Sequence[tuple[str, Floats]]) -> Figure:
    """On the fourth-root scale, on which small impurities show beside large ones."""
    data: list[dict[str, Any]] = []
    for (label, features), colour in zip(profiles, (BLUE, ORANGE), strict=False):
        shares = features / (features[features > 0].sum() or 1)
        data.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": plain(label),
                "y": list(range(len(names))),
                "x": numbers(shares**0.25),
                "hovertext": [f"{plain(name)}: {share:.2%}" for name, share in zip(names, shares, strict=True)],
                "hoverinfo": "text",
                "marker": {"color": colour},
            }
        )
    x = axis(
        _("Share of the summed areas (fourth-root scale)"),
        tickvals=[share**0.25 for share in SHARES],
        ticktext=[f"{100 * share:g} %" for share in SHARES],
        fixedrange=True,
    )
    labels = [plain(name if len(name) <= 42 else f"{name[:41]}…") + " " for name in names]
    y = axis(tickvals=list(range(len(names))), ticktext=labels, autorange="reversed", fixedrange=True, showgrid=False)
    y["zeroline"] = False
    height = 90 + len(names) * (8 + 13 * len(data))
    return figure(data, x, y, height, showlegend=len(data) > 1)


def head_to_tail(runs: Sequence[tuple[str, Spectra]]) -> Figure:
    """Two chromatograms, the second upside down, each scaled to its tallest peak."""
    data = []
    halves = ((100, BLUE, _("%(sample)s (above)")), (-100, ORANGE, _("%(sample)s (below)")))
    for (label, spectra), (sign, colour, name) in zip(runs, halves, strict=True):
        times_s, current = total_ion_current(spectra)
        data.append(line(times_s, sign * current / (current.max() or 1), name % {"sample": plain(label)}, colour))
    # xgettext:no-python-format
    y = axis(_("% of the tallest peak"))
    return figure(data, axis(_("Retention time (s)")), y, 360)

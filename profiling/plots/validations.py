"""How well a measure did in a validation."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from casework.plots import BLUE, GREY, ORANGE, RED, Figure, axis, figure, line, points
from profiling.selectors.thresholds import Choice


def performance_figures(measure: dict[str, Any]) -> dict[str, Figure]:
    roc, tippett, calibration = measure["roc"], measure["tippett"], measure["calibration"]
    reached = [*calibration["x"], *calibration["y"]] or [0]
    diagonal = [min(reached), max(reached)]
    return {
        "roc": figure(
            [line(roc["x"], roc["y"], _("ROC"))],
            axis(_("Share of different-batch pairs linked"), type="log", dtick=1),
            axis(_("Share of same-batch pairs linked")),
        ),
        "tippett": figure(
            [
                line(tippett["log10_lr"], tippett["same"], _("Same batch"), BLUE),
                line(tippett["log10_lr"], tippett["different"], _("Different batches"), ORANGE, "dash"),
            ],
            axis(_("log10 likelihood ratio")),
            axis(_("Share of pairs at or above")),
        ),
        "calibration": figure(
            [
                line(diagonal, diagonal, _("Perfect"), GREY, "dot"),
                line(calibration["x"], calibration["y"], _("Found"), mode="lines+markers"),
            ],
            axis(_("log10 likelihood ratio given")),
            axis(_("log10 likelihood ratio observed")),
        ),
    }


def threshold_figure(choices: Sequence[Choice]) -> Figure:
    """Where no chance link was seen, only the upper limit is drawn."""
    missed, labels = [100 * choice.missed for choice in choices], [choice.number for choice in choices]
    labelled: dict[str, Any] = {
        "mode": "lines+markers+text",
        "text": labels,
        "textposition": "top right",
        "cliponaxis": False,
    }
    best = [choice for choice in choices if not choice.value]
    return figure(
        [
            line([choice.chance or None for choice in choices], missed, _("Measured"), **labelled),
            line([choice.most_chance for choice in choices], missed, _("At worst"), GREY, "dot"),
            points(
                [c.chance or c.most_chance for c in best], [100 * c.missed for c in best], _("Recommended"), RED, "star"
            ),
        ],
        axis(_("Chance links in a search"), type="log"),
        axis(_("True links missed (%)"), rangemode="tozero"),
        height=380,
    )

"""How well a measure did in a validation."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, GREY, ORANGE, RED, Figure, axis, figure, line, points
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
    """A validation often sees no chance link at all, so the line is what the ratios themselves imply."""
    missed, best = [100 * choice.missed for choice in choices], [choice for choice in choices if not choice.value]
    labels = [choice.number for choice in choices]
    named: dict[str, Any] = {"text": labels, "hovertemplate": "%{text}: %{x:.2g}, %{y:.1f} %<extra></extra>"}
    # Thresholds that miss the same links would print on top of each other.
    apart = [
        text if after - here > 2 else "" for text, here, after in zip(labels, missed, [*missed[1:], 200], strict=False)
    ]
    implied = [choice.implied_chance or None for choice in choices]
    return figure(
        [
            line(implied, missed, _("Implied by the ratios"), mode="lines+markers", **named),
            points([choice.chance or None for choice in choices], missed, _("Seen"), ORANGE, "square", **named),
            line([choice.most_chance for choice in choices], missed, _("At worst"), GREY, "dot", **named),
            points([c.implied_chance for c in best], [100 * c.missed for c in best], _("Recommended"), RED, "star"),
            line(implied, missed, "", mode="text", text=apart, textposition="top right", showlegend=False),
        ],
        axis(_("Chance links in a search"), type="log"),
        axis(_("True links missed (%)"), rangemode="tozero"),
        height=380,
    )

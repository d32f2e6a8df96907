"""How well a measure did in a validation."""

from typing import Any

from django.utils.translation import gettext as _

from casework.plots import BLUE, GREY, ORANGE, Figure, axis, figure, line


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

"""How well a measure did in a validation."""

from typing import Any

from casework.plots import BLUE, GREY, ORANGE, Figure, axis, figure, line


def performance_figures(measure: dict[str, Any]) -> dict[str, Figure]:
    roc, tippett, calibration = measure["roc"], measure["tippett"], measure["calibration"]
    reached = [*calibration["x"], *calibration["y"]] or [0]
    diagonal = [min(reached), max(reached)]
    return {
        "roc": figure(
            [line(roc["x"], roc["y"], "ROC")],
            axis("Share of different-batch pairs linked", type="log"),
            axis("Share of same-batch pairs linked"),
        ),
        "tippett": figure(
            [
                line(tippett["log10_lr"], tippett["same"], "Same batch", BLUE),
                line(tippett["log10_lr"], tippett["different"], "Different batches", ORANGE, "dash"),
            ],
            axis("log10 likelihood ratio"),
            axis("Share of pairs at or above"),
        ),
        "calibration": figure(
            [
                line(diagonal, diagonal, "Perfect", GREY, "dot"),
                line(calibration["x"], calibration["y"], "Found", mode="lines+markers"),
            ],
            axis("log10 likelihood ratio given"),
            axis("log10 likelihood ratio observed"),
        ),
    }

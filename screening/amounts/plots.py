"""A curve and its residuals."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing import plots
from casework.drawing.plots import Figure, Trace
from chemometrics.quantitation import Check, Curve
from chemometrics.quantitation.curves import Point
from screening.amounts.wording import response_label


def fitted_line(curve: Curve) -> tuple[list[float], list[float]]:
    used = [point.nominal for point in curve.points if not point.left_out]
    x = np.linspace(min(used), max(used), 60).tolist() if curve.fit else []
    return x, [curve.fit.response(one) for one in x] if curve.fit else []


def curve_figure(curve: Curve, checks: Sequence[Check]) -> Figure:
    data = [plots.line(*fitted_line(curve), _("Curve"), plots.GREY, hoverinfo="skip")] if curve.fit else []

    def response(one: Point | Check) -> float | None:
        if isinstance(one, Point):
            return one.response
        return curve.fit.response(one.found) if curve.fit and one.found is not None else None

    data += [_marks(some, list(map(response, some)), *look) for some, *look in _groups(curve, checks)]
    shapes = [] if curve.fault else [plots.band(curve.loq, curve.top, plots.SKY)]
    return plots.figure(data, _x_axis(curve), plots.axis(response_label(curve), rangemode="tozero"), shapes=shapes)


def residual_figure(curve: Curve, checks: Sequence[Check]) -> Figure:
    data = [
        _marks(some, [None if one.deviation is None else 100 * one.deviation for one in some], *look)
        for some, *look in _groups(curve, checks)
    ]
    levels = sorted({point.nominal for point in curve.points if not point.left_out})
    for sign in (1, -1):
        limits = [100 * sign * curve.tolerance_at(level) for level in levels]
        data.append(
            plots.line(levels, limits, _("Tolerance"), plots.GREY, "dash", showlegend=sign > 0, hoverinfo="skip")
        )
    return plots.figure(data, _x_axis(curve), plots.axis(_("Deviation from nominal (%)")))


def _groups(curve: Curve, checks: Sequence[Check]) -> list[tuple[Sequence[Point | Check], str, str, str]]:
    groups: list[tuple[Sequence[Point | Check], str, str, str]] = [
        ([point for point in curve.points if not point.left_out], _("Calibrants"), plots.BLUE, "circle"),
        ([point for point in curve.points if point.left_out], _("Left out"), plots.RED, "x"),
        (checks, _("Check standards"), plots.ORANGE, "diamond"),
    ]
    return [group for group in groups if group[0]]


def _marks(some: Sequence[Point | Check], heights: list[float | None], name: str, colour: str, symbol: str) -> Trace:
    names, hover = [plots.plain(one.name) for one in some], "%{text}: %{y:.4g}<extra></extra>"
    return plots.points([one.nominal for one in some], heights, name, colour, symbol, text=names, hovertemplate=hover)


def _x_axis(curve: Curve) -> dict[str, object]:
    return plots.axis(_("Nominal concentration (%s)") % plots.plain(curve.unit), rangemode="tozero")

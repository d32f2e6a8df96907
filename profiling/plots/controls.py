"""Control charts."""

import numpy as np
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.drawing.plots import GREY, RED, Figure, axis, figure, line, plain, points
from profiling.selectors.controls import ControlSeries


def control_figure(series: ControlSeries, column: int) -> Figure:
    chart, order = series.chart, np.arange(1, len(series.profiles) + 1)
    values, outside = chart.values[:, column], chart.outside[:, column]
    urls = np.array([profile.get_absolute_url() for profile in series.profiles])
    runs = [profile.run for profile in series.profiles if profile.run]
    times = [timezone.localtime(run.acquired_at or run.uploaded_at) for run in runs]
    hover = [plain(f"{time:%Y-%m-%d %H:%M} {run.instrument}") for time, run in zip(times, runs, strict=True)]
    data = [
        line(order, chart.centre[:, column], _("Centre"), GREY),
        line(order, chart.upper[:, column], _("Limits"), RED, "dash"),
        line(order, chart.lower[:, column], _("Limits"), RED, "dash", showlegend=False),
        line(order, values, _("Control"), mode="lines+markers", customdata=urls.tolist(), text=hover),
        points(order[outside], values[outside], _("Out of limits"), RED, "x", customdata=urls[outside].tolist()),
    ]
    every = -(-len(order) // 5)
    ticks = [f"{time:%Y-%m-%d}" for time in times[::every]]
    if len(set(ticks)) < len(ticks):
        ticks = [f"{time:%Y-%m-%d<br>%H:%M}" for time in times[::every]]
    title = _("Day of the run (%(zone)s)") % {"zone": timezone.get_current_timezone_name()}
    x = axis(title, tickvals=order[::every].tolist(), ticktext=ticks)
    return figure(data, x, axis(series.units[column]), 280)

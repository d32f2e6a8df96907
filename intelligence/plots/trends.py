"""Months side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from casework.drawing.plots import GREY, SERIES, Figure, axis, figure, plain
from intelligence.selectors.assays import commonest_first
from intelligence.selectors.trends import Tally, Trends

MOST_SERIES = 5
MOST_MONTHS = 240


def every_month(months: Iterable[date | None]) -> list[date]:
    """From the first to the last, with the empty ones between; at most the last twenty years."""
    numbers = [12 * month.year + month.month - 1 for month in months if month]
    whole = range(min(numbers), max(numbers) + 1) if numbers else range(0)
    return [date(number // 12, number % 12 + 1, 1) for number in whole[-MOST_MONTHS:]]


def by_group(trends: Trends, title: str, value: Callable[[Tally], float]) -> Figure | None:
    """The groups with most seizures have a colour each, the same in every chart."""
    named, others = list(trends.groups)[:MOST_SERIES], _("All others")
    series: dict[str, dict[date, float]] = {name: defaultdict(float) for name in (*named, others)}
    for (month, group), tally in trends.cells.items():
        if month and (amount := value(tally)):
            series.get(group, series[others])[month] += amount
    return _bars(trends, series, title, [*SERIES[: len(named)], GREY], "stack")


def cutting_agents(trends: Trends) -> Figure | None:
    """Side by side, since one seizure may hold several."""
    series = {
        name: {month: float(tally.cutting_agents[name]) for month, tally in trends.months.items() if month}
        for name, _count in trends.total.cutting_agents.most_common(MOST_SERIES)
    }
    return _bars(trends, series, _("Seizures"), list(SERIES), "group")


def purities(trends: Trends) -> Figure | None:
    """The median of each month, for the compounds that are measured most often."""
    series = {
        name: {
            month: tally.assays[name].median for month, tally in trends.months.items() if month and name in tally.assays
        }
        for name in list(commonest_first(trends.total.assays))[:MOST_SERIES]
    }
    return _bars(trends, series, _("Median purity, as base (%)"), list(SERIES), "group")


def _bars(
    trends: Trends, series: dict[str, dict[date, float]], title: str, colours: list[str], mode: str
) -> Figure | None:
    months = every_month(trends.months)
    labels = [f"{month:%Y-%m}" for month in months]
    data: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": plain(name[:30]),
            "x": labels,
            "y": [values.get(month, 0) for month in months],
            "marker": {"color": colour},
        }
        for (name, values), colour in zip(series.items(), colours, strict=False)
        if any(values.values())
    ]
    if not data:
        return None
    few = all(height == int(height) and height < 6 for trace in data for height in trace["y"])
    y = axis(plain(title), fixedrange=True, **({"dtick": 1} if few else {}))
    return figure(data, axis(type="category", nticks=12), y, 300, barmode=mode, showlegend=True)

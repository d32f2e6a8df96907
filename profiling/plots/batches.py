"""The network of cases, a batch in time, and the map of profiles. A click on a point opens its record."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from casework.drawing.plots import GREY, SERIES, SYMBOLS, Figure, axis, figure, line, plain, points
from casework.models import Case, Sample
from chemometrics.arrays import Floats
from chemometrics.comparison import Group
from chemometrics.grouping.graph_layout import spring_layout
from profiling.selectors.batches import Batch

BATCH_SYMBOLS = (*SYMBOLS, *(f"{symbol}-open-dot" for symbol in SYMBOLS))
MOST_LABELS = 80
JOIN = "#8a97a5"


def _clickable(records: Sequence[Case | Sample], descriptions: Sequence[str]) -> dict[str, Any]:
    return {
        "customdata": [record.get_absolute_url() for record in records],
        "hovertext": [plain(description) for description in descriptions],
        "hoverinfo": "text",
    }


def _described(sample: Sample) -> str:
    words = _("%(sample)s, case %(case)s (simulated)") if sample.case.simulated else _("%(sample)s, case %(case)s")
    return words % {"sample": sample, "case": sample.case}


def network(joined: Sequence[tuple[Case, Case, int]]) -> Figure:
    cases = list(dict.fromkeys(case for one, other, links in joined for case in (one, other)))
    place = {case: number for number, case in enumerate(cases)}
    edges = np.array([(place[one], place[other]) for one, other, links in joined])
    at = spring_layout(len(cases), edges)
    by_width: dict[int, list[Any]] = defaultdict(list)
    for edge, (_one, _other, count) in zip(edges, joined, strict=True):
        by_width[1 + round(np.log2(count))] += [*at[edge], (np.nan, np.nan)]
    data = [
        line(
            [end[0] for end in ends],
            [end[1] for end in ends],
            "",
            hoverinfo="skip",
            line={"color": JOIN, "width": width},
        )
        for width, ends in by_width.items()
    ]
    nodes = points(at[:, 0], at[:, 1], _("Cases"), **_clickable(cases, [f"{case}: {case.title}" for case in cases]))
    nodes["marker"] |= {"size": 18, "line": {"color": "#fff", "width": 2}}
    if len(cases) <= MOST_LABELS:
        labels = [plain(case) for case in cases]
        nodes |= {"mode": "markers+text", "text": labels, "textposition": "top center", "cliponaxis": False}
    margin = {"l": 50, "r": 50, "t": 20, "b": 10}
    return figure([*data, nodes], {"visible": False}, {"visible": False}, 520, showlegend=False, margin=margin)


def timeline(batch: Batch, pairs: Collection[tuple[int, int]]) -> Figure:
    """One row for each sample that has a date, joined where two are linked."""
    dated = [sample for sample in batch.samples if sample.seizure.seized_on]
    at = {sample.pk: (str(sample.seizure.seized_on), row) for row, sample in enumerate(dated)}
    ends = [end for one, other in pairs if one in at and other in at for end in (at[one], at[other], (None, None))]
    joins = line([], [], "", JOIN, hoverinfo="skip") | {
        "x": [end[0] for end in ends],
        "y": [end[1] for end in ends],
    }
    seized = points([], range(len(dated)), "", **_clickable(dated, [_described(sample) for sample in dated]))
    seized["x"], seized["marker"]["size"] = [day for day, row in at.values()], 13
    labels: dict[str, Any] = {
        "tickvals": list(range(len(dated))),
        "ticktext": [f"{plain(sample)} " for sample in dated],
    }
    y = axis(autorange="reversed", zeroline=False, visible=len(dated) <= MOST_LABELS, **labels)
    return figure(
        [joins, seized], axis(_("Seized on"), type="date"), y, min(120 + 28 * len(dated), 900), showlegend=False
    )


def profile_map(samples: Sequence[Sample], coordinates: Floats, batches: Sequence[Group]) -> Figure:
    """The largest of the batches that are on the map each get a shape of their own, and a colour."""
    on_map = {sample.pk for sample in samples}
    marked = [group for group in batches if on_map.intersection(group.members)][: len(BATCH_SYMBOLS)]
    batch_of = {member: number for number, group in enumerate(marked) for member in group.members}
    rows = defaultdict(list)
    for row, sample in enumerate(samples):
        rows[batch_of.get(sample.pk, -1)].append(row)
    data = []
    for number, members in sorted(rows.items()):
        style = (SERIES[number % len(SERIES)], BATCH_SYMBOLS[number]) if number >= 0 else (GREY, "circle-open")
        shown = [samples[row] for row in members]
        clicks = _clickable(shown, [_described(sample) for sample in shown])
        data.append(points(coordinates[members, 0], coordinates[members, 1], "", *style, **clicks))
        data[-1]["marker"]["size"] = 10
    y = axis(_("Second axis"), scaleanchor="x")
    return figure(data, axis(_("First axis")), y, 560, showlegend=False)

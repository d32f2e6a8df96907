"""Seizures and batches on a map. The page fetches the land beneath them for whatever part is in view."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.drawing.plots import BLUE, GREEN, ORANGE, PURPLE, RED, SYMBOLS, Figure, figure, plain, points
from casework.models import addresses
from intelligence import outlines
from intelligence.gazetteer import largest_places
from intelligence.outlines import latitude_at, northing
from intelligence.selectors.geography import Spot, Trail

SEA, LAND = "#dcebf4", "#fbfaf6"
TRAILS = (RED, GREEN, PURPLE, ORANGE, "#1b2733", "#7a5200")
DEEPEST = 10
GRAINS_IN_TILE = 450
PLACES_NAMED = 250
NARROWEST = 1.5


def drawing(spots: Sequence[Spot], trails: Sequence[Trail], page_of: Callable[[Spot], str]) -> Figure:
    """`page_of` gives the address of the page that lists the seizures of a spot."""
    x, y = np.array([spot.longitude for spot in spots]), northing([spot.latitude for spot in spots])
    counts = np.array([spot.seizures for spot in spots])
    around, counted = _("%s and around"), _("Seizures: %d")
    hover = [_described(spot, around, counted) for spot in spots]
    dots = points(x, y, _("Seizures"), BLUE, "circle", hoverinfo="text", hovertext=hover)
    dots["customdata"] = [
        addresses.address("seizure", one.seizure) if one.seizures == 1 else page_of(one) for one in spots
    ]
    sizes = np.maximum(np.sqrt(counts / max(counts.max(), 9)) * (30 if len(spots) < 100 else 22), 6)
    dots["marker"] |= {"size": sizes.round(1).tolist(), "opacity": 0.75, "line": {"color": "#fff", "width": 1}}
    data = []
    for number, trail in enumerate(trails):
        stops, colour = trail.seizures, TRAILS[number % len(TRAILS)]
        at = [stop.longitude for stop in stops], northing([stop.latitude for stop in stops])
        trace = points(*at, plain(trail.outline.name[:30]), colour, f"{SYMBOLS[number]}-open", hoverinfo="skip")
        trace["marker"] |= {"size": 24 + 3 * number, "line": {"width": 2}}
        data.append(trace | {"mode": "lines+markers", "line": {"color": colour, "width": 1.2, "dash": "dot"}})

    def extent(values: Any) -> list[float]:
        middle, half = (values.max() + values.min()) / 2, max(0.62 * np.ptp(values), NARROWEST / 2)
        return [float(middle - half), float(middle + half)]

    meta = {"backdrop": reverse("map-backdrop", args=[0, 0, 0]).removesuffix("0/0/0/"), "deepest": DEEPEST}
    x_axis, y_axis = {"visible": False, "range": extent(x)}, {"visible": False, "range": extent(y), "scaleanchor": "x"}
    return figure([*data, dots], x_axis, y_axis, 620, dragmode="pan", plot_bgcolor=SEA, showlegend=True, meta=meta)


def _described(spot: Spot, around: str, counted: str) -> str:
    alone = spot.south == spot.north and spot.west == spot.east
    days = dict.fromkeys(str(day) for day in (spot.first_seized, spot.last_seized) if day)
    place = spot.place if alone or not spot.place else around % spot.place
    return "<br>".join(plain(part) for part in (place, counted % spot.seizures, " – ".join(days)) if part)


@lru_cache(maxsize=16)
def backdrop(zoom: int, column: int, row: int) -> dict[str, Any]:
    """For a tile and the eight around it. The world has 2 ** zoom tiles each way, counted from the south-west."""
    size = 360 / 2**zoom
    low = np.array([column - 1, row - 1]) * size - 180
    high, grain = low + 3 * size, size / GRAINS_IN_TILE
    styles: dict[str, dict[str, Any]] = {
        "land": {"fill": "toself", "fillcolor": LAND, "line": {"color": "#9db7c7", "width": 0.8}},
        "lakes": {"fill": "toself", "fillcolor": SEA, "line": {"color": "#9db7c7", "width": 0.6}},
        "islands": {"fill": "toself", "fillcolor": LAND, "line": {"color": "#9db7c7", "width": 0.6}},
        "borders": {"line": {"color": "#a79aa8", "width": 1}},
    }
    quiet, digits, data = {"type": "scatter", "hoverinfo": "skip", "showlegend": False}, int(1.5 - np.log10(grain)), []
    for name, style in styles.items():
        rounded = outlines.layer(name, low, high, grain).astype(float).round(digits).T
        x, y = np.where(np.isnan(rounded), None, rounded).tolist()  # type: ignore[call-overload]
        data.append(quiet | style | {"mode": "lines", "x": x, "y": y})
    places = largest_places(latitude_at(low[1]), latitude_at(high[1]), low[0], high[0], 4 * PLACES_NAMED)
    labels = [[one.longitude, round(float(northing(one.latitude)), 4), plain(one.name), False] for one in places]
    return {"data": data, "labels": labels}

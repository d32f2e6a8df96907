"""Where seizures were made, and where batches turn up."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Avg, Count, F, Max, Min, Q, QuerySet
from django.db.models.functions import Floor

from casework.models import Seizure, User
from intelligence.filters import Scope
from intelligence.lookups import among
from intelligence.selectors.batches import SEIZURE, Outline, members_for, outlines

MOST_SPOTS, CELLS_ACROSS = 800, 30
UNPLACED_NAMED = 10
MOST_BATCHES, MOST_STOPS = 6, 200
_SIDES = {"south": "latitude__gte", "north": "latitude__lte", "west": "longitude__gte", "east": "longitude__lte"}
_ENDS = {"south": (Min, "latitude"), "north": (Max, "latitude"), "west": (Min, "longitude"), "east": (Max, "longitude")}
SHORTLIST = 300


@dataclass(frozen=True)
class Spot:
    """The seizures at one point or, where there are very many points, in one cell. `seizure` is one of them."""

    latitude: float
    longitude: float
    seizures: int
    seizure: int
    place: str
    first_seized: date | None
    last_seized: date | None
    south: float
    north: float
    west: float
    east: float


@dataclass(frozen=True)
class Trail:
    """A batch's seizures in the order in which they were made."""

    outline: Outline
    seizures: list[Seizure]


class Geography:
    """`wanted` are the other fields of `MapFilter`."""

    def __init__(self, user: User, scope: Scope, **wanted: Any) -> None:
        self.user, self.scope, self.batch = user, scope, wanted.get("batch")
        self._box = {lookup: wanted[side] for side, lookup in _SIDES.items() if wanted.get(side) is not None}
        self._all = Seizure.objects.visible_to(user).filter(scope.at(), voided_at=None).order_by()
        if self.batch is not None:
            self._all = self._all.filter(
                among("pk", members_for(user).filter(batch=self.batch).values_list(SEIZURE, flat=True))
            )

    @property
    def seizures(self) -> QuerySet[Seizure]:
        return self._all.filter(latitude__isnull=False, **self._box)

    @cached_property
    def _survey(self) -> dict[str, Any]:
        inside = Q(latitude__isnull=False, **self._box)
        sides = {side: end(degrees, filter=inside) for side, (end, degrees) in _ENDS.items()}
        return self._all.aggregate(
            unplaced=Count("pk", filter=Q(latitude=None)), placed=Count("pk", filter=inside), **sides
        )

    @property
    def unplaced(self) -> int:
        return self._survey["unplaced"]

    @property
    def newest_unplaced(self) -> QuerySet[Seizure]:
        return self._all.filter(latitude=None).order_by("-id")[:UNPLACED_NAMED]

    @property
    def placed(self) -> int:
        return self._survey["placed"]

    @cached_property
    def spots(self) -> list[Spot]:
        sides = {side: end(degrees) for side, (end, degrees) in _ENDS.items()}
        points, box = self.seizures.values_list("latitude", "longitude"), self._survey
        cell: dict[str, Any] = {"row": F("latitude"), "column": F("longitude")}
        if self.placed > MOST_SPOTS and any(
            len(set(some)) > MOST_SPOTS for some in (points[: 2 * MOST_SPOTS], points.distinct()[: MOST_SPOTS + 1])
        ):
            size = max(box["north"] - box["south"], box["east"] - box["west"]) / CELLS_ACROSS
            cell = {name: Floor(degrees / size) for name, degrees in cell.items()}
        days = {"first": Min("seized_on"), "last": Max("seized_on")}
        figures = {"y": Avg("latitude"), "x": Avg("longitude"), "count": Count("pk"), "one": Min("pk"), **days, **sides}
        cells: Any = self.seizures.values(**cell)
        rows = list(cells.annotate(**figures).order_by("-count", "one").values_list(*figures))
        places = dict(Seizure.objects.filter(pk__in=[row[3] for row in rows]).values_list("id", "place"))
        return [Spot(*row[:4], places[row[3]], *row[4:]) for row in rows]  # type: ignore[call-arg]

    @cached_property
    def trails(self) -> list[Trail]:
        """Of the chosen batch, or else of the largest on the map."""
        here = self.scope.at(SEIZURE) & Q(**{f"{SEIZURE}__{lookup}": value for lookup, value in self._box.items()})
        members = members_for(self.user).filter(here, **{f"{SEIZURE}__latitude__isnull": False})
        batches = self._largest(members) if self.batch is None else [self.batch]
        held = defaultdict(set)
        for batch, seizure in members.filter(batch__in=batches).values_list("batch", SEIZURE):
            held[batch].add(seizure)
        newest = {batch: sorted(held[batch])[-MOST_STOPS:] for batch in batches if held[batch]}
        stops = Seizure.objects.visible_to(self.user).filter(pk__in={pk for own in newest.values() for pk in own})
        ordered = list(stops.select_related("case").order_by("seized_on", "id"))
        return [
            Trail(outline, [seizure for seizure in ordered if seizure.pk in newest[outline.batch.pk]])
            for outline in outlines(self.user, list(newest))
        ]

    def _largest(self, members: QuerySet) -> list[int]:
        """With two seizures on the map. The largest of all are tried first: counting them needs no seizures."""
        sized = members.values("batch").annotate(size=Count("pk"), low=Min(SEIZURE), high=Max(SEIZURE))
        ranked = sized.filter(low__lt=F("high")).order_by("-size", "low").values_list("batch", flat=True)
        if not (self.scope or self._box):
            counted = members_for(self.user).values("batch").annotate(size=Count("pk")).order_by("-size", "batch_id")
            shortlist = list(counted.values_list("batch", flat=True)[:SHORTLIST])
            if len(found := list(ranked.filter(batch__in=shortlist)[:MOST_BATCHES])) == MOST_BATCHES:
                return found
        return list(ranked[:MOST_BATCHES])

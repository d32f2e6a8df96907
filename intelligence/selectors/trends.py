"""Seizures, quantities, new batches and compounds, by the month of seizure and by drug or place."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db.models import BooleanField, Count, DateField, F, Func, Q, QuerySet, Sum, Value
from django.utils.translation import gettext as _

from casework.database.copying import array_literal
from casework.database.queries import query
from casework.models import Seizure, User
from intelligence import quantities
from intelligence.filters import Scope
from intelligence.lookups import among
from intelligence.models import Membership
from intelligence.selectors.assays import SEIZURE as ASSAYED_SEIZURE
from intelligence.selectors.assays import Assay, assayed, in_words
from intelligence.selectors.batches import SEIZED_ON, SEIZURE, any_simulated, members_for
from screening.contents import CUTTING_AGENTS, confirmed_hits
from screening.libraries.models import CompoundClass

FEW_SEIZURES = 8000
"""Up to so many, it is quicker to look up their batches than to go through all."""
_HIT_SEIZURE = "screening__run__sample__seizure"


@dataclass
class Tally:
    """`cutting_agents` counts the seizures in which each is confirmed."""

    seizures: int = 0
    quantity: dict[str, Decimal] = field(default_factory=dict)
    new_batches: int = 0
    cutting_agents: Counter[str] = field(default_factory=Counter)
    assays: dict[str, Assay] = field(default_factory=dict)

    def add(self, other: "Tally") -> None:
        self.seizures += other.seizures
        self.new_batches += other.new_batches
        if other.cutting_agents:
            self.cutting_agents.update(other.cutting_agents)
        for name, assay in other.assays.items():
            self.assays.setdefault(name, Assay()).add(assay)
        for unit, amount in other.quantity.items():
            self.quantity[unit] = self.quantity.get(unit, Decimal()) + amount

    @property
    def quantity_in_words(self) -> str:
        return quantities.in_words(dict(sorted(self.quantity.items())))

    @property
    def agents_in_words(self) -> str:
        return "; ".join(f"{name} ({count:,})" for name, count in self.cutting_agents.most_common(5))

    @property
    def assays_in_words(self) -> str:
        return in_words(self.assays)


@dataclass(frozen=True)
class Newcomer:
    """A compound, and the earliest seizure in which it is confirmed."""

    name: str
    compound_class: str
    seizure: Seizure
    seizures: int

    @property
    def label(self) -> str:
        return str(CompoundClass(self.compound_class).label)


class _Find(NamedTuple):
    name: str
    compound_class: str
    seizure: int
    seized_on: date | None
    group: str
    in_scope: bool


def _month(path: str) -> Func:
    return Func(F(path), template="date_trunc('month', %(expressions)s::timestamp)::date", output_field=DateField())


def _rows(rows: QuerySet[Any, Any], select: str = "{}") -> list[tuple[Any, ...]]:
    """Of a statement with these rows in it. The ORM takes as long to hand over thousands as PostgreSQL to find them."""
    try:
        sql, values = rows.query.sql_with_params()
    except EmptyResultSet:
        return []
    return query(sql.join(select.split("{}", 1)), *values)


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return " ".join(text.casefold().split())


def _usual(spellings: Counter[str]) -> str:
    """A tie goes to capitals, and not to the row that PostgreSQL happened to give first."""
    return max(sorted(spellings), key=spellings.__getitem__)


class Trends:
    """A group is a drug or a place, whatever its letter case. A seizure with no date is in the month None."""

    def __init__(self, user: User, scope: Scope, by: str = "") -> None:
        self.user, self.scope, self.by = user, scope, by or "drug"
        self._field = "place" if by == "place" else "suspected_drug"
        self._spellings: dict[str, Counter[str]] = defaultdict(Counter)

    @property
    def seizures(self) -> QuerySet[Seizure]:
        return Seizure.objects.visible_to(self.user).filter(self.scope.at(), voided_at=None).order_by()

    @cached_property
    def cells(self) -> dict[tuple[date | None, str], Tally]:
        """By month and group."""
        cells: dict[tuple[date | None, str], Tally] = defaultdict(Tally)
        grouped = self.seizures.values_list(self._field, "quantity_unit", _month("seized_on"))
        for group, stated_unit, month, count, summed in _rows(grouped.annotate(count=Count("pk"), sum=Sum("quantity"))):
            self._spellings[key := _key(group)][group.strip()] += count
            cell = cells[month, key]
            cell.seizures += count
            if summed is not None:
                amount, unit = quantities.in_base_unit(summed, stated_unit)
                cell.quantity[unit] = cell.quantity.get(unit, Decimal()) + amount
        counted = """SELECT date_trunc('month', day::timestamp)::date, "group", count(*) FROM {} GROUP BY 1, 2"""
        for month, group, count in self._of_firsts(counted):
            cells[month, _key(group)].new_batches += count
        for find in self._finds:
            if find.in_scope and find.compound_class in CUTTING_AGENTS:
                cells[find.seized_on and find.seized_on.replace(day=1), _key(find.group)].cutting_agents[find.name] += 1
        for one in assayed(self.user, self.scope.at(ASSAYED_SEIZURE), self._field):
            cell = cells[one.seized_on and one.seized_on.replace(day=1), _key(one.group)]
            cell.assays.setdefault(one.compound, Assay()).add(Assay.of(one))
        names = {key: _usual(counts) or _("Not stated") for key, counts in self._spellings.items()}
        return {(month, names.get(key, key)): cell for (month, key), cell in cells.items()}

    def _inside(self, seizure: str) -> Any:
        return self.scope.at(seizure) if self.scope else Value(True, BooleanField())

    def _of_firsts(self, select: str) -> list[tuple[Any, ...]]:
        """Ask about each batch's first seizure. The ORM cannot group or filter what DISTINCT ON has chosen."""
        members, inside = members_for(self.user), ""
        if self.scope:
            ids = list(self.seizures.values_list("pk", flat=True))
            inside = f" WHERE seizure = ANY('{array_literal(ids)}'::bigint[])"
            if len(ids) <= FEW_SEIZURES:
                near = Membership.objects.filter(among(SEIZURE, ids)).order_by().values_list("batch", flat=True)
                members = members.filter(among("batch", near.distinct()))
        firsts = members.order_by("batch_id", SEIZED_ON, "sample_id").distinct("batch_id")
        told = {"day": F(SEIZED_ON), "group": F(f"{SEIZURE}__{self._field}")}
        return _rows(
            firsts.values(number=F("batch"), seizure=F(SEIZURE), **told),
            select.replace("{}", "({}) AS firsts" + inside, 1),
        )

    def new_batches(self, most: int) -> list[int]:
        """The newest of those first seized in the scope."""
        newest = f"SELECT number FROM {{}} ORDER BY day DESC NULLS LAST, number LIMIT {most:d}"
        return [number for (number,) in self._of_firsts(newest)]

    def _summed(self, part: int) -> dict[Any, Tally]:
        sums: dict[Any, Tally] = defaultdict(Tally)
        for key, cell in self.cells.items():
            sums[key[part]].add(cell)
        return sums

    @cached_property
    def months(self) -> dict[date | None, Tally]:
        """In order, and the undated last."""
        return dict(sorted(self._summed(0).items(), key=lambda item: item[0] or date.max))

    @cached_property
    def groups(self) -> dict[str, Tally]:
        """Those with most seizures first."""
        return dict(sorted(self._summed(1).items(), key=lambda item: (-item[1].seizures, item[0])))

    @cached_property
    def total(self) -> Tally:
        total = Tally()
        for tally in self.months.values():
            total.add(tally)
        return total

    @cached_property
    def simulated(self) -> bool:
        return any_simulated(self.seizures)

    @cached_property
    def _finds(self) -> list[_Find]:
        """Each confirmed compound once for each seizure, in the scope or not, earliest first."""
        inside = self._inside(_HIT_SEIZURE)
        columns = (_HIT_SEIZURE, f"{_HIT_SEIZURE}__seized_on", f"{_HIT_SEIZURE}__{self._field}", "inside")
        names: dict[str, str] = {}
        finds = {}
        for hits in confirmed_hits(self.user):
            standing = hits.filter(Q(screening__run__sample__voided_at=None), screening__run__sample__isnull=False)
            rows = standing.annotate(inside=inside).order_by("id").values_list("name", "classed_as", *columns)
            for name, *row in _rows(rows):
                name = names.setdefault(_key(name), name)
                finds[name, row[1]] = _Find(name, *row)
        return sorted(finds.values(), key=lambda find: (find.seized_on or date.max, find.seizure))

    def newcomers(self, most: int) -> list[Newcomer]:
        """The compounds whose first seizure of all is in the scope, newest first."""
        firsts = {find.name: find for find in reversed(self._finds)}
        counts = Counter(find.name for find in self._finds)
        new = [find for find in firsts.values() if find.in_scope]
        new = sorted(new, key=lambda find: (find.seized_on or date.min, find.name), reverse=True)[:most]
        seizures = Seizure.objects.visible_to(self.user).select_related("case").in_bulk([one.seizure for one in new])
        return [Newcomer(one.name, one.compound_class, seizures[one.seizure], counts[one.name]) for one in new]

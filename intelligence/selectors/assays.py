"""Accepted purities and net amounts of many samples together. All are as base, so that salts compare."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from statistics import fmean, median
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import User
from casework.templatetags.pages import figures
from intelligence.quantities import in_base_unit
from screening.amounts.selectors import accepted_purities

SEIZURE = "run__sample__seizure"


class Assayed(NamedTuple):
    """One compound in one seizure, with the purity of each of its samples."""

    compound: str
    seized_on: date | None
    group: str
    purities: dict[int, float]
    net_g: float | None


@dataclass
class Assay:
    """One compound in some seizures. Each counts once, with the mean of its samples."""

    purities: list[float] = field(default_factory=list)
    nets_g: list[float] = field(default_factory=list)

    @classmethod
    def of(cls, one: Assayed) -> "Assay":
        return cls([fmean(one.purities.values())], [] if one.net_g is None else [one.net_g])

    def add(self, other: "Assay") -> None:
        self.purities += other.purities
        self.nets_g += other.nets_g

    @property
    def seizures(self) -> int:
        return len(self.purities)

    @property
    def median(self) -> float:
        return median(self.purities)

    @property
    def lowest(self) -> float:
        return min(self.purities)

    @property
    def highest(self) -> float:
        return max(self.purities)

    @property
    def net_g(self) -> float | None:
        return sum(self.nets_g) if self.nets_g else None

    def __str__(self) -> str:
        said = [f"{figures(self.median, 3)}\N{NO-BREAK SPACE}%"]
        if self.seizures > 1:
            ends = {"low": figures(self.lowest, 3), "high": figures(self.highest, 3), "count": self.seizures}
            said.append(_("(%(low)s to %(high)s in %(count)s seizures)") % ends)
        if self.net_g is not None:
            words = _("with %s g net") if len(self.nets_g) == self.seizures else _("with at least %s g net")
            said.append(words % figures(self.net_g, 3))
        return " ".join(said)


def assayed(user: User, where: Q, group: str = "place") -> Iterator[Assayed]:
    """`where` tests an amount, and `group` is a field of its seizure.

    Each sample states the mass that it stands for. Where those add up to more than the seizure, they are scaled to it.
    """
    return _by_seizure(_purities(user, where, group))


def assayed_among(user: User, samples: Iterable[int]) -> list[Assayed]:
    rows = prepared.fetch(lambda user, ids: _purities(user, Q(run__sample__in=ids), "place"), user, list(samples))
    return list(_by_seizure(rows))


def _purities(user: User, where: Q, group: str) -> QuerySet[Any]:
    columns = (f"{SEIZURE}__{name}" for name in ("id", "seized_on", group, "quantity", "quantity_unit"))
    rows = accepted_purities(user).filter(where, run__sample__voided_at=None)
    return rows.values_list("compound", "sample", "purity", "net_g", *columns)


def _by_seizure(rows: Iterable[tuple[Any, ...]]) -> Iterator[Assayed]:
    names: dict[str, str] = {}
    alike = defaultdict(list)
    for compound, sample, purity, net_g, *seizure in rows:
        alike[names.setdefault(compound.casefold(), compound), *seizure].append((sample, purity, net_g))
    for (compound, _pk, day, named, quantity, unit), own in alike.items():
        nets = [(net_g, 100 * net_g / purity) for _sample, purity, net_g in own if net_g]
        net_g, mass_g = sum(net for net, _mass in nets), sum(mass for _net, mass in nets)
        registered, base = in_base_unit(quantity or Decimal(), unit)
        if base == "g" and 0 < registered < mass_g:
            net_g *= float(registered) / mass_g
        yield Assayed(compound, day, named, {sample: purity for sample, purity, _net in own}, net_g if nets else None)


def by_compound(rows: Iterable[Assayed]) -> dict[str, Assay]:
    found: dict[str, Assay] = defaultdict(Assay)
    for one in rows:
        found[one.compound].add(Assay.of(one))
    return commonest_first(found)


def commonest_first(assays: Mapping[str, Assay]) -> dict[str, Assay]:
    return dict(sorted(assays.items(), key=lambda item: (-item[1].seizures, item[0])))


def in_words(assays: Mapping[str, Assay], most: int = 3) -> str:
    return "; ".join(f"{name} {assay}" for name, assay in list(commonest_first(assays).items())[:most])

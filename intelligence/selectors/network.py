"""Cases, their seizures, and the batches that join them, from one case or batch outwards."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from math import log10
from typing import Any, NamedTuple

from django.db.models import BooleanField, F, Max, Min, Q
from django.db.models.functions import Coalesce

from casework.models import Case, Seizure, User
from intelligence.filters import Scope
from intelligence.lookups import among
from intelligence.models import Batch, Membership
from intelligence.selectors.batches import SEIZED_ON, SEIZURE, members_for, names_of
from intelligence.selectors.fits import Fit, Judge, spread

DRAWN, EXPORTED = 500, 5000
CASE = f"{SEIZURE}__case"
BATCHES_AT_ONCE = 60
SAMPLES_JUDGED = 3
ROWS_PER_NODE = 2


@dataclass(frozen=True)
class Node:
    id: str
    kind: str
    record: int
    label: str
    step: int
    """How many batches lie between it and the start."""
    title: str = ""
    agency: str = ""
    seized_on: Any = None
    place: str = ""
    latitude: float | None = None
    longitude: float | None = None
    drug: str = ""
    quantity: str = ""
    restricted: bool = False
    simulated: bool = False


@dataclass(frozen=True)
class Edge:
    """A case `holds` a seizure, and that is a `member` of a batch or a `candidate`. The figures are of a `Fit`."""

    source: str
    target: str
    kind: str
    confirmed: bool | None = None
    samples: int | None = None
    log10_lr: float | None = None
    similarity: float | None = None


@dataclass
class Graph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    cut_short: bool = False


class _Row(NamedTuple):
    batch: int
    method: int
    sample: int
    state: str
    confirmed: bool
    seizure: int
    case: int


def network(user: User, scope: Scope, *, most: int = DRAWN, figures: bool = True, **wanted: Any) -> Graph:
    """`wanted` are the other fields of `NetworkFilter`. With no start: the batches seized last that join two cases."""
    return _Walk(user, scope, most, wanted, figures or bool(wanted.get("least_lr"))).graph()


class _Walk:
    def __init__(self, user: User, scope: Scope, most: int, wanted: dict[str, Any], figures: bool) -> None:
        self.judged = SAMPLES_JUDGED if figures else 0
        self.user, self.most, self.wanted, self.judge = user, most, wanted, Judge()
        states = [Membership.State.MEMBER, *([Membership.State.CANDIDATE] * (wanted.get("strength") == "candidates"))]
        rows = Membership.objects.visible_to(user).filter(state__in=states).order_by()
        rows = rows.filter(confirmed=True) if wanted.get("strength") == "confirmed" else rows
        self.rows = rows.filter(scope.at(SEIZURE))
        # PostgreSQL takes any scope to be narrow, and would read all of it again for each few batches.
        self.of_batches = (
            rows.filter(Coalesce(scope.at(SEIZURE), False, output_field=BooleanField())) if scope else rows
        )
        self.cases: dict[int, int] = {}
        self.seizures: dict[int, int] = {}
        self.batches: dict[int, int] = {}
        self.edges: list[Edge] = []
        self.cut_short = self.full = False

    def graph(self) -> Graph:
        case, batch, steps = self.wanted.get("case"), self.wanted.get("batch"), self.wanted.get("steps") or 2
        if batch is not None:
            self._add([batch], set(), 0)
        elif case is not None:
            self.cases = dict.fromkeys(
                Case.objects.visible_to(self.user).filter(pk=case).values_list("id", flat=True), 0
            )
        else:
            self._add(self._ranked(Q()), set(), 0)
            steps = 0
        for step in range(1, steps + (batch is None)):
            if self.full or not (frontier := {pk for pk, reached in self.cases.items() if reached == step - 1}):
                break
            self._add(self._ranked(among(CASE, frontier)), frontier, step)
        return self._named()

    def _ranked(self, reached: Q) -> list[int]:
        """The new batches of these rows: those that join cases first, then those seized last.

        The newest rows are nearly always enough to fill the network, and are much quicker to rank than all.
        """
        rows, window = self.rows.filter(reached), ROWS_PER_NODE * self.most
        newest = list(
            rows.filter(**{f"{SEIZED_ON}__isnull": False}).order_by(f"-{SEIZED_ON}").values_list("batch")[:window]
        )
        if len(newest) == window:
            found = self._rank({batch for (batch,) in newest})
            if sum(joins for _, joins in found) > self.most // 4:
                self.cut_short = True
                return [batch for batch, joins in found if joins]
        found = self._rank(set(rows.values_list("batch", flat=True)))
        wanted = [batch for batch, joins in found if joins or reached]
        self.cut_short |= len(wanted) > self.most
        return wanted[: self.most]

    def _rank(self, batches: set[int]) -> list[tuple[int, bool]]:
        rows = self.of_batches.filter(among("batch", batches - self.batches.keys())).values("batch")
        rows = rows.annotate(low=Min(CASE), high=Max(CASE), last=Max(SEIZED_ON)).annotate(joins=Q(low__lt=F("high")))
        ranked = rows.order_by("-joins", F("last").desc(nulls_last=True), "batch_id")
        return list(ranked.values_list("batch", "joins")[: self.most + 1])

    def _add(self, batches: Sequence[int], frontier: Collection[int], step: int) -> None:
        for start in range(0, len(batches), BATCHES_AT_ONCE):
            some = batches[start : start + BATCHES_AT_ONCE]
            rows, members = defaultdict(list), defaultdict(list)
            listed = self.of_batches.filter(batch__in=some).order_by(F(SEIZED_ON).desc(nulls_last=True), "sample_id")
            for row in listed.values_list("batch", "method", "sample", "state", "confirmed", SEIZURE, CASE):
                rows[row[0]].append(_Row(*row))
            everyone = members_for(self.user).filter(batch__in=some if self.judged else []).order_by("sample_id")
            for batch, sample in everyone.values_list("batch", "sample"):
                members[batch].append(sample)
            chosen = {batch: self._some_seizures(rows[batch], frontier) for batch in some if rows[batch]}
            judged = {b: [row.sample for own in each for row in own[: self.judged]] for b, each in chosen.items()}
            self.judge.prepare((rows[b][0].method, [*own, *spread(members[b])]) for b, own in judged.items() if own)
            for batch, seizures in chosen.items():
                fits = self.judge.fits(rows[batch][0].method, judged[batch], members[batch]) if self.judged else {}
                self._add_batch(batch, seizures, fits, frontier, step)
                if self.full:
                    return

    def _some_seizures(self, rows: list[_Row], frontier: Collection[int]) -> list[list[_Row]]:
        """The rows of each. A large batch gives only some, and its cases take turns."""
        cases: dict[int, dict[int, list[_Row]]] = defaultdict(lambda: defaultdict(list))
        for row in sorted(rows, key=lambda row: (row.case not in frontier, row.state != Membership.State.MEMBER)):
            cases[row.case][row.seizure].append(row)
        room = self.most // (3 if self.wanted.get("batch") == rows[0].batch else 10)
        turns = zip_longest(*(list(own.values())[: room + 1] for own in list(cases.values())[: room + 1]))
        seizures = [own for turn in turns for own in turn if own]
        self.cut_short |= len(seizures) > room
        return seizures[:room]

    def _add_batch(
        self, batch: int, seizures: list[list[_Row]], fits: dict[int, Fit], frontier: Collection[int], step: int
    ) -> None:
        least, edges = self.wanted.get("least_lr"), {}
        for rows in seizures:
            first, own = rows[0], [row for row in rows if row.state == rows[0].state]
            judged = [fits[row.sample] for row in own[: self.judged]]
            ratio = max((fit.log10_lr for fit in judged if fit.log10_lr is not None), default=None)
            similarity = max((fit.similarity for fit in judged if fit.similarity is not None), default=None)
            if not least or (ratio is not None and ratio >= log10(least) - 1e-9):
                figures = any(row.confirmed for row in own), len(own), ratio, similarity
                edges[first] = Edge(f"seizure-{first.seizure}", f"batch-{batch}", first.state, *figures)
        cases, held = {row.case for row in edges}, {row.seizure for row in edges}
        if len(edges) < (1 if self.wanted.get("batch") == batch else 2) or (frontier and cases.isdisjoint(frontier)):
            return
        if len(self.batches) + 1 + len(self.cases.keys() | cases) + len(self.seizures.keys() | held) > self.most:
            self.cut_short = self.full = True
            return
        self.batches[batch] = step
        self.edges += edges.values()
        for row in edges:
            self.cases.setdefault(row.case, step)
            self.seizures.setdefault(row.seizure, row.case)

    def _named(self) -> Graph:
        cases = Case.objects.visible_to(self.user).in_bulk(list(self.cases))
        seizures = Seizure.objects.visible_to(self.user).in_bulk(list(self.seizures))
        names = names_of(self.user, self.batches)
        marks: dict[int, Any] = {
            pk: {"restricted": case.restricted, "simulated": case.simulated} for pk, case in cases.items()
        }
        nodes = [
            Node(f"case-{pk}", "case", pk, str(cases[pk]), step, cases[pk].title, cases[pk].agency, **marks[pk])
            for pk, step in self.cases.items()
        ]
        nodes += [
            Node(f"batch-{pk}", "batch", pk, names.get(pk) or str(Batch(pk=pk)), step)
            for pk, step in self.batches.items()
        ]
        for pk, case in self.seizures.items():
            one = seizures[pk]
            facts = one.agency or cases[case].agency, one.seized_on, one.place, one.latitude, one.longitude
            told = *facts, one.suspected_drug, one.amount
            nodes.append(Node(f"seizure-{pk}", "seizure", pk, str(one), self.cases[case], "", *told, **marks[case]))
        holding = [Edge(f"case-{case}", f"seizure-{pk}", "holds") for pk, case in self.seizures.items()]
        return Graph(nodes, [*holding, *self.edges], self.cut_short)

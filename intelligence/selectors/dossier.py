"""All that a batch's page, its bulletin and its API answer say."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet

from casework.database import prepared
from casework.models import Case, Sample, Seizure, User
from chemometrics.arrays import Floats
from chemometrics.comparison import Group
from intelligence import quantities
from intelligence.models import Batch, Decision, Membership
from intelligence.selectors import assays
from intelligence.selectors.appearance import cutting_agents
from intelligence.selectors.batches import SEIZED_ON, flagged_among, members_for, outlines
from intelligence.selectors.fits import Fit, Judge, spread
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import searchable

MOST_OVERLAID = 40


class Haul(NamedTuple):
    """A seizure in a batch. A `mixed` one also holds samples that are not in it."""

    pk: int
    reference: str
    case: int
    seized_on: date | None
    place: str
    agency: str
    quantity: Decimal | None
    unit: str
    mixed: bool


@dataclass(frozen=True)
class Row:
    membership: Membership
    fit: Fit
    flagged: bool
    agents: list[str]
    elsewhere: int | None
    """The batch that a candidate is a member of."""
    purities: dict[str, float]


class Dossier:
    def __init__(self, user: User, batch: Batch) -> None:
        self.user, self.batch, self.judge = user, batch, Judge()
        (self.outline,) = outlines(user, [batch.pk])

    @cached_property
    def hauls(self) -> list[Haul]:
        """In the order in which they were seized."""
        members, seizures = set(self.outline.samples), self.outline.seizures
        mixed = {seizure for sample, seizure in prepared.fetch(_samples_in, seizures) if sample not in members}
        return [
            Haul(pk, reference, case, day, place, agency or of_case, quantity, unit, pk in mixed)
            for pk, reference, case, day, place, agency, of_case, quantity, unit in prepared.fetch(_hauls, seizures)
        ]

    @cached_property
    def quantity(self) -> dict[str, Decimal]:
        """Each seizure counts once, and whole."""
        return quantities.totals((haul.quantity, haul.unit) for haul in self.hauls)

    @cached_property
    def mixed_quantity(self) -> dict[str, Decimal]:
        return quantities.totals((haul.quantity, haul.unit) for haul in self.hauls if haul.mixed)

    @property
    def quantity_in_words(self) -> str:
        return quantities.in_words(self.quantity)

    @property
    def mixed_in_words(self) -> str:
        return quantities.in_words(self.mixed_quantity)

    @property
    def unweighed(self) -> int:
        return sum(haul.quantity is None for haul in self.hauls)

    @property
    def agencies(self) -> list[str]:
        return _commonest_first([haul.agency for haul in self.hauls])

    @property
    def places(self) -> list[str]:
        return _commonest_first([haul.place for haul in self.hauls])

    def cases(self, most: int) -> list[tuple[Case, int]]:
        """Each with its number of seizures, in the order of their first."""
        counts = list(Counter(haul.case for haul in self.hauls).items())[:most]
        cases = {case.pk: case for case in prepared.fetch(_cases, self.user, dict(counts))}
        return [(cases[pk], count) for pk, count in counts]

    @property
    def holds_restricted(self) -> bool:
        return prepared.exists(lambda ids: Case.objects.filter(pk__in=ids, restricted=True), self.outline.case_ids)

    @cached_property
    def cohesion(self) -> Group:
        return self.judge.cohesion(self.batch.method_id, self.outline.samples)

    @property
    def validated(self) -> bool:
        return all(self.judge.comparer(self.batch.method_id).scorers[pk].calibrated for pk in self._versions)

    @cached_property
    def agents(self) -> dict[int, list[str]]:
        return cutting_agents(self.user, self.outline.samples)

    @property
    def agent_counts(self) -> list[tuple[str, int]]:
        """Each confirmed cutting agent, and in how many members."""
        names = [name for own in self.agents.values() for name in own]
        counts = Counter(name.casefold() for name in names)
        return [(name, counts[name.casefold()]) for name in _commonest_first(names)]

    @cached_property
    def _assayed(self) -> list[assays.Assayed]:
        return assays.assayed_among(self.user, self.outline.samples)

    @cached_property
    def purities(self) -> dict[str, assays.Assay]:
        return assays.by_compound(self._assayed)

    def listed(self, state: str) -> QuerySet[Membership]:
        return _listed(self.user, self.batch.pk, state)

    def pages_of(self, state: str) -> prepared.Rows:
        return prepared.Rows(_listed, self.user, self.batch, state)

    def rows(self, memberships: Sequence[Membership]) -> list[Row]:
        if not (samples := [one.sample_id for one in memberships]):
            return []
        fits, flagged = self.judge.fits(self.batch.method_id, samples, self.outline.samples), flagged_among(samples)
        inside = memberships[0].state == Membership.State.MEMBER
        agents = self.agents if inside else cutting_agents(self.user, samples)
        home = {} if inside else dict(prepared.fetch(_homes, self.user, samples, self.batch.method_id))
        purities: dict[int, dict[str, float]] = defaultdict(dict)
        for held in self._assayed if inside else assays.assayed_among(self.user, samples):
            for sample, purity in held.purities.items():
                purities[sample][held.compound] = purity
        return [
            Row(one, fits[pk], pk in flagged, agents.get(pk, []), home.get(pk), purities[pk])
            for one, pk in zip(memberships, samples, strict=True)
        ]

    @property
    def decisions(self) -> QuerySet[Decision]:
        """Notes, names and analysts' decisions, newest first."""
        return _decisions(self.user, self.batch.pk)

    def newest_decisions(self, most: int) -> list[Decision]:
        return prepared.Rows(_decisions, self.user, self.batch)[:most]

    @cached_property
    def _versions(self) -> list[int]:
        """Those of its members' profiles, commonest first."""
        comparer, some = self.judge.comparer(self.batch.method_id), spread(self.outline.samples)
        comparer.load(some)
        return [pk for pk, _ in Counter(pk for one in some for pk in comparer.profiles[one]).most_common()]

    @cached_property
    def overlay(self) -> tuple[MethodVersion, list[tuple[Sample, Floats]]] | None:
        """The newest profile of each of some members, in the version that most have."""
        if not self._versions:
            return None
        version = self.judge.comparer(self.batch.method_id).scorings[self._versions[0]].version
        listed = prepared.fetch(_newest_profiles, self.user, version, spread(self.outline.samples, MOST_OVERLAID))
        newest = {one.sample: one.areas for one in listed if one.sample}
        features = version.features_of(list(newest.values())) if newest else ()
        return version, list(zip(newest, features, strict=True))


def _samples_in(seizures: list[int]) -> QuerySet[Sample, tuple[int, int]]:
    return Sample.objects.filter(seizure__in=seizures, voided_at=None).order_by().values_list("id", "seizure")


def _hauls(ids: list[int]) -> QuerySet[Seizure, Any]:
    columns = ("id", "reference", "case", "seized_on", "place", "agency", "case__agency", "quantity", "quantity_unit")
    return Seizure.objects.filter(pk__in=ids).order_by("seized_on", "id").values_list(*columns)


def _cases(user: User, ids: list[int]) -> QuerySet[Case]:
    return Case.objects.visible_to(user).select_related("owner").filter(pk__in=ids)


def _listed(user: User, batch: int, state: str) -> QuerySet[Membership]:
    rows = Membership.objects.visible_to(user).filter(batch=batch, state=state)
    return rows.select_related("sample__seizure__case").order_by(F(SEIZED_ON).asc(nulls_last=True), "sample_id")


def _decisions(user: User, batch: int) -> QuerySet[Decision]:
    own = Decision.objects.visible_to(user).filter(Q(batch=batch) | Q(other=batch))
    return own.select_related("author").defer("seen")


def _newest_profiles(user: User, version: int, samples: list[int]) -> QuerySet[Profile]:
    """A sample's newest comes last."""
    own = Profile.objects.visible_to(user).filter(searchable(), version=version, sample__in=samples)
    return own.select_related("sample").defer("extraction").order_by("sample_id", "id")


def _homes(user: User, samples: Collection[int], method: int) -> QuerySet[Membership, tuple[int, int]]:
    return members_for(user).filter(sample__in=samples, method=method).values_list("sample", "batch")


def _commonest_first(texts: Sequence[str]) -> list[str]:
    """Each once, whatever its letter case."""
    alike = defaultdict(list)
    for text in filter(None, texts):
        alike[text.casefold()].append(text)
    return [same[0] for same in sorted(alike.values(), key=lambda same: -len(same))]

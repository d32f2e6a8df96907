"""Batches as one person sees them. Every figure is of the members that they see, and of no others."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.database.text_search import search
from casework.models import Case, Sample, Seizure, User
from intelligence.filters import Scope
from intelligence.lookups import among
from intelligence.models import Batch, Decision, Follow, Membership
from profiling.models import QualityFlag
from profiling.models.profiles import searchable

SEIZURE = "sample__seizure"
SEIZED_ON = f"{SEIZURE}__seized_on"
CASES_NAMED = 6


@dataclass
class Outline:
    """A batch in a list. `samples` are in order of id, and `cases` in order of their first sample."""

    batch: Batch
    given_name: str = ""
    samples: list[int] = field(default_factory=list)
    confirmed: int = 0
    seizures: set[int] = field(default_factory=set)
    case_ids: dict[int, None] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    """The first few."""
    drugs: list[str] = field(default_factory=list)
    first_seized: date | None = None
    last_seized: date | None = None
    flagged: bool = False
    followed: bool = False
    simulated: bool = False

    def __str__(self) -> str:
        return f"{self.batch}: {self.given_name}" if self.given_name else str(self.batch)

    @property
    def name(self) -> str:
        return self.given_name or str(self.batch)

    @property
    def state(self) -> str:
        if not self.samples:
            return "ended"
        return (
            "confirmed"
            if self.confirmed == len(self.samples)
            else "partly confirmed"
            if self.confirmed
            else "automatic"
        )

    @property
    def state_in_words(self) -> str:
        return {
            "ended": _("Ended"),
            "confirmed": _("Confirmed"),
            "partly confirmed": _("Partly confirmed"),
            "automatic": _("Automatic"),
        }[self.state]


def members_for(user: User) -> QuerySet[Membership]:
    return Membership.objects.visible_to(user).filter(state=Membership.State.MEMBER).order_by()


def batch_numbers(user: User, scope: Scope = Scope(), **wanted: Any) -> list[int]:  # noqa: B008
    """The batches with a member in the scope, largest first. `wanted` are the other fields of `BatchFilter`."""
    members: Any = members_for(user)
    narrowed = scope.at(SEIZURE)
    for name, path in (("case", f"{SEIZURE}__case"), ("sample", "sample"), ("method", "method")):
        narrowed &= Q() if wanted.get(name) is None else Q(**{path: wanted[name]})
    if wanted.get("followed"):
        narrowed &= Q(batch__in=Follow.objects.filter(user=user).values("batch"))
    if text := wanted.get("search"):
        narrowed &= _matching(user, text)
    counts = {"size": Count("pk"), "lowest": Min("sample")}
    if wanted.get("order"):
        # Every member is joined to its seizure anyway, so one pass does for both.
        rows = members.values("batch").annotate(last=Max(SEIZED_ON), met=Count("pk", filter=narrowed or None), **counts)
        rows = rows.filter(size__gt=1, met__gt=0).order_by(F("last").desc(nulls_last=True), "-size", "lowest")
    else:
        chosen = members.filter(among("batch", _distinct(members.filter(narrowed)))) if narrowed else members
        rows = chosen.values("batch").annotate(**counts).filter(size__gt=1).order_by("-size", "lowest")
    return list(rows.values_list("batch", flat=True))


def _distinct(members: QuerySet[Membership]) -> list[int]:
    return list(members.values_list("batch", flat=True).distinct())


def _matching(user: User, text: str) -> Q:
    number = text.casefold().removeprefix(_("Batch").casefold()).strip()
    named = Decision.objects.visible_to(user).filter(kind=Decision.Kind.NAMED)
    ever = set(search(named, ["text"], text).values_list("batch", flat=True))
    still = [
        batch for batch, name in names_of(user, ever).items() if all(w in name.upper() for w in text.upper().split())
    ]
    samples = Sample.objects.filter(match_key=Sample.key_of(text)).values_list("id", flat=True)
    cases = Case.objects.filter(reference__iexact=text).values_list("id", flat=True)
    numbers = [int(number)] if number.isascii() and number.isdigit() and len(number) < 19 else []
    of_cases = Sample.objects.filter(seizure__case__in=list(cases)).order_by().values_list("id", flat=True)
    return among("batch", [*still, *numbers]) | among("sample", [*samples, *of_cases])


def names_of(user: User, batches: Collection[int]) -> dict[int, str]:
    """The newest name that the user may read."""
    return dict(prepared.fetch(_names, user, list(batches)))


def _names(user: User, batches: Collection[int]) -> QuerySet[Decision, tuple[int, str]]:
    named = Decision.objects.visible_to(user).filter(batch__in=batches, kind=Decision.Kind.NAMED)
    return named.order_by("id").values_list("batch", "text")


def _headings(user: User, numbers: Collection[int]) -> QuerySet[Any]:
    followed = Exists(Follow.objects.filter(batch=OuterRef("pk"), user=user.pk))
    named = Exists(Decision.objects.filter(batch=OuterRef("pk"), kind=Decision.Kind.NAMED))
    return Batch.objects.filter(pk__in=numbers).select_related("method").annotate(followed=followed, named=named)


def _members(user: User, numbers: Collection[int]) -> QuerySet[Membership, Any]:
    columns = (SEIZURE, f"{SEIZURE}__case", f"{SEIZURE}__case__simulated", f"{SEIZURE}__suspected_drug", SEIZED_ON)
    rows = members_for(user).filter(batch__in=numbers).order_by("sample_id")
    return rows.values_list("batch", "sample", "confirmed", *columns)


def _cases(user: User, ids: Collection[int]) -> QuerySet[Case]:
    return Case.objects.visible_to(user).filter(pk__in=ids)


def outlines(user: User, numbers: Sequence[int]) -> list[Outline]:
    """For batches that the user may see, in the same order."""
    if not (numbers := list(numbers)):
        return []
    batches = {batch.pk: batch for batch in prepared.fetch(_headings, user, numbers)}
    names = names_of(user, named) if (named := [pk for pk, batch in batches.items() if batch.named]) else {}
    found = {pk: Outline(batches[pk], names.get(pk, ""), followed=batches[pk].followed) for pk in numbers}
    days: dict[int, list[date]] = defaultdict(list)
    drugs: dict[int, dict[str, str]] = defaultdict(dict)
    for batch, sample, confirmed, seizure, case, simulated, drug, day in prepared.fetch(_members, user, numbers):
        one = found[batch]
        one.samples.append(sample)
        one.confirmed += confirmed
        one.seizures.add(seizure)
        one.case_ids[case] = None
        one.simulated |= simulated
        if drug:
            drugs[batch].setdefault(drug.casefold(), drug)
        days[batch] += [day] if day else []
    first_cases = {pk for one in found.values() for pk in list(one.case_ids)[:CASES_NAMED]}
    cases = {case.pk: case for case in prepared.fetch(_cases, user, first_cases)}
    flagged = flagged_among([sample for one in found.values() for sample in one.samples])
    for number, one in found.items():
        one.cases = [cases[pk] for pk in list(one.case_ids)[:CASES_NAMED] if pk in cases]
        one.first_seized, one.last_seized = min(days[number], default=None), max(days[number], default=None)
        one.flagged = not flagged.isdisjoint(one.samples)
        one.drugs = list(drugs[number].values())
        one.simulated |= one.batch.method.simulated
    return list(found.values())


def flagged_among(samples: Collection[int]) -> set[int]:
    return set(prepared.fetch(_flagged, list(samples)))


def _flagged(samples: Collection[int]) -> QuerySet[QualityFlag, int]:
    flags = QualityFlag.objects.filter(searchable("profile"), profile__sample__in=samples, cleared_at=None)
    return flags.order_by().values_list("profile__sample", flat=True)


def any_simulated(seizures: QuerySet[Seizure]) -> bool:
    """A working laboratory has no such case, which is much quicker to tell."""
    return Case.objects.filter(simulated=True).exists() and seizures.filter(case__simulated=True).exists()


def _places(user: User, sample: int) -> QuerySet[Membership]:
    return Membership.objects.visible_to(user).filter(sample=sample)


def places_of(user: User, sample: Sample) -> list[tuple[Membership, Outline]]:
    """The batches that a sample is in, is a candidate for or is excluded from; in that order, newest method first."""
    order = Membership.State.values.index
    rows = sorted(
        prepared.fetch(_places, user, sample.pk), key=lambda row: (order(row.state), -row.method_id, row.batch_id)
    )
    return [pair for pair in zip(rows, outlines(user, [row.batch_id for row in rows]), strict=True) if pair[1].samples]

"""What samples hold, by GC-MS and LC-HRMS together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import Case, NegativeResult, Sample, Seizure, User
from casework.selectors.cases import NEWEST_SAMPLES
from casework.selectors.negatives import standing_negatives
from casework.views.base import Request, samples_on_page
from screening.amounts.models import Amount
from screening.amounts.selectors import STANDING, amounts_by_sample
from screening.amounts.wording import in_short
from screening.gcms import examining as gcms
from screening.gcms.models import Hit, Screening
from screening.gcms.selectors import contents as gcms_contents
from screening.libraries.models import CompoundClass
from screening.suspects import examining as suspects
from screening.suspects.models import SuspectResult, SuspectScreening
from screening.suspects.selectors import contents as suspect_contents

CUTTING_AGENTS = (CompoundClass.ADULTERANT, CompoundClass.DILUENT)
MOST_SHOWN = 30
_SAMPLE = "screening__run__sample"


@dataclass(frozen=True)
class Compound:
    name: str
    compound_class: str
    schedule: str = ""
    url: str = ""

    @property
    def label(self) -> str:
        return str(CompoundClass(self.compound_class).label)

    @property
    def is_cutting_agent(self) -> bool:
        return self.compound_class in CUTTING_AGENTS


@dataclass
class Contents:
    """`undecided` are the good matches that await an analyst, and `weak` counts the others."""

    confirmed: list[Compound] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    weak: int = 0
    negatives: list[NegativeResult] = field(default_factory=list)
    screened: bool = False
    amounts: list[tuple[Amount, str]] = field(default_factory=list)
    """Each with its figures. Only the panels fill it."""

    @property
    def is_negative(self) -> bool:
        """One method's negative result says nothing against a drug that another has found."""
        harmless = (*CUTTING_AGENTS, CompoundClass.OTHER)
        return bool(self.negatives) and all(c.compound_class in harmless and not c.schedule for c in self.confirmed)

    @property
    def summary(self) -> str:
        said = [_("No drug was found.")] if self.is_negative else []
        said += [_("Confirmed: %s.") % "; ".join(one.name for one in self.confirmed)] if self.confirmed else []
        said += [_("Not evaluated: %s.") % "; ".join(self.undecided)] if self.undecided else []
        return " ".join(said) or (
            _("Screened, with no conclusion yet.") if self.screened else _("Not analysed for what it holds.")
        )


def confirmed_hits(user: User) -> list[QuerySet[Any]]:
    """For each technique its confirmed hits, with `sample_id`, `name`, `classed_as` and `schedule`. No markers."""
    return [_confirmed(user, by_gcms) for by_gcms in (True, False)]


def _hits(user: User, by_gcms: bool) -> QuerySet[Any]:
    return gcms_contents(user) if by_gcms else suspect_contents(user)


def _confirmed(user: User, by_gcms: bool) -> QuerySet[Any]:
    hits = _hits(user, by_gcms).filter(**{"state" if by_gcms else "verdict": "confirmed"})
    return hits.exclude(classed_as=CompoundClass.INTERNAL_MARKER).annotate(sample_id=F(_SAMPLE))


def confirmed_rows(user: User, samples: Iterable[Any] | None) -> Iterator[tuple[Any, ...]]:
    """The model and id of each confirmed hit, its sample, name, class and schedule."""

    def rows(user: User, by_gcms: bool, samples: list[int] | None) -> QuerySet[Any]:
        hits = _confirmed(user, by_gcms).filter(**({} if samples is None else {f"{_SAMPLE}__in": samples}))
        return hits.values_list("pk", "sample_id", "name", "classed_as", "schedule")

    ids = None if samples is None else list(samples)
    for model in (Hit, SuspectResult):
        yield from ((model, *row) for row in prepared.fetch(rows, user, model is Hit, ids))


def confirmed_compounds(user: User, samples: Iterable[Any] | None = None) -> dict[int, list[Compound]]:
    """By the sample's id, drugs first."""
    found: dict[int, dict[str, Compound]] = defaultdict(dict)
    for model, pk, sample, name, kind, legal in confirmed_rows(user, samples):
        found[sample].setdefault(name.upper(), Compound(name, kind, legal, model(pk=pk).get_absolute_url()))
    return {
        sample: sorted(some.values(), key=lambda one: (one.compound_class != CompoundClass.DRUG, one.name))
        for sample, some in found.items()
    }


def contents_of(user: User, samples: Iterable[Any]) -> dict[int, Contents]:
    """For each of these samples, or ids."""
    ids = [getattr(sample, "pk", sample) for sample in samples]
    found, confirmed = {pk: Contents() for pk in ids}, confirmed_compounds(user, ids)
    undecided = []
    for by_gcms in (True, False):
        screened = prepared.fetch(_screened, user, by_gcms, ids)
        for sample in screened:
            found[sample].screened, found[sample].confirmed = True, confirmed.get(sample, [])
        if screened:
            undecided += prepared.fetch(lambda user, by, ids: undecided_hits(_hits(user, by), ids), user, by_gcms, ids)
    for hit in undecided:
        own = found[hit.sample_id]
        if hit.name.upper() not in {name.upper() for name in (*own.undecided, *(c.name for c in own.confirmed))}:
            own.weak += hit.is_weak
            own.undecided += [] if hit.is_weak else [hit.name]
    for negative in standing_negatives(user, ids):
        found[negative.sample_id].negatives.append(negative)
    return found


def _screened(user: User, by_gcms: bool, samples: list[int]) -> QuerySet[Any, int]:
    screenings = gcms.screenings_of(user, samples) if by_gcms else suspects.screenings_of(user, samples)
    return screenings.exclude(finished_at=None).values_list("run__sample", flat=True)


def undecided_hits(hits: QuerySet[Any], samples: list[int]) -> QuerySet[Any]:
    waiting = hits.filter(Q(state="tentative") if hasattr(hits.model, "state") else Q(verdict=None))
    return waiting.filter(**{f"{_SAMPLE}__in": samples}).annotate(sample_id=F(_SAMPLE)).order_by("rt_s")


def samples_containing(user: User, words: str) -> QuerySet[Sample]:
    """Those with a confirmed compound whose name, synonym or schedule holds these words."""
    by_gcms, by_lchrms = confirmed_hits(user)
    named = Q(name__icontains=words) | Q(schedule__icontains=words)
    some = by_gcms.filter(named | Q(entry__synonyms__icontains=words)), by_lchrms.filter(named)
    first, second = (hits.order_by().values(_SAMPLE) for hits in some)
    return Sample.objects.visible_to(user).filter(pk__in=first.union(second, all=True))


def seizure_panel(request: Request, seizure: Seizure) -> dict[str, Any]:
    return _panel(request, seizure)


def case_panel(request: Request, case: Case) -> dict[str, Any]:
    return _panel(request, case) | {"by_seizure": True}


def _most_telling(samples: list[int]) -> QuerySet[Any]:
    own = {"run__sample": OuterRef("pk"), "run__voided_at": None}
    screened = Exists(Screening.objects.filter(**own)) | Exists(SuspectScreening.objects.filter(**own))
    has_amount = Exists(Amount.objects.filter(run__sample=OuterRef("pk"), state__in=STANDING))
    standing = Sample.objects.filter(pk__in=samples).annotate(screened=screened, measured=has_amount)
    return standing.select_related("seizure").order_by("-screened", "-measured", "-id")[:MOST_SHOWN]


def _panel(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    """Of the newest samples, those that were screened or measured first."""
    user, samples = request.user, samples_on_page(request, thing)
    shown = prepared.fetch(_most_telling, samples)
    asked = [sample for sample in shown if sample.screened]
    found = defaultdict(Contents, contents_of(user, asked) if asked else {})
    if measured := [sample for sample in shown if sample.measured]:
        for pk, amounts in amounts_by_sample(user, measured).items():
            found[pk].amounts = [(amount, in_short(amount)) for amount in amounts]
    ordered = sorted(shown, key=lambda sample: (sample.seizure_id, sample.pk))
    more = {"more": len(samples) - len(shown), "at_least": len(samples) >= NEWEST_SAMPLES}
    return {"contents": [(sample, found[sample.pk]) for sample in ordered], **more}

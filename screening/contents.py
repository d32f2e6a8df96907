"""What samples hold, by GC-MS and LC-HRMS together."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from casework.models import Case, NegativeResult, Sample, Seizure, User
from casework.selectors.negatives import standing_negatives
from casework.views.base import Request
from screening.amounts.models import Amount
from screening.amounts.selectors import STANDING, amounts_by_sample
from screening.amounts.wording import in_short
from screening.gcms import examining as gcms
from screening.gcms.models import Screening
from screening.gcms.selectors import contents as gcms_contents
from screening.libraries.models import CompoundClass
from screening.suspects import examining as suspects
from screening.suspects.models import SuspectScreening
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
    both = (gcms_contents(user).filter(state="confirmed"), suspect_contents(user).filter(verdict="confirmed"))
    return [hits.exclude(classed_as=CompoundClass.INTERNAL_MARKER).annotate(sample_id=F(_SAMPLE)) for hits in both]


def confirmed_compounds(user: User, samples: Iterable[Any] | None = None) -> dict[int, list[Compound]]:
    """By the sample's id, drugs first."""
    found: dict[int, dict[str, Compound]] = defaultdict(dict)
    for hits in confirmed_hits(user):
        chosen = hits if samples is None else hits.filter(**{f"{_SAMPLE}__in": samples})
        for pk, sample, name, kind, legal in chosen.values_list("pk", "sample_id", "name", "classed_as", "schedule"):
            found[sample].setdefault(name.upper(), Compound(name, kind, legal, hits.model(pk=pk).get_absolute_url()))
    return {
        sample: sorted(some.values(), key=lambda one: (one.compound_class != CompoundClass.DRUG, one.name))
        for sample, some in found.items()
    }


def contents_of(user: User, samples: Iterable[Any]) -> dict[int, Contents]:
    """For each of these samples, or ids."""
    ids = [getattr(sample, "pk", sample) for sample in samples]
    found, confirmed = {pk: Contents() for pk in ids}, confirmed_compounds(user, ids)
    for analysis in (gcms, suspects):
        for sample in analysis.screenings_of(user, ids).exclude(finished_at=None).values_list("run__sample", flat=True):
            found[sample].screened, found[sample].confirmed = True, confirmed.get(sample, [])
    for hit in (*undecided_hits(gcms_contents(user), ids), *undecided_hits(suspect_contents(user), ids)):
        own = found[hit.sample_id]
        if hit.name.upper() not in {name.upper() for name in (*own.undecided, *(c.name for c in own.confirmed))}:
            own.weak += hit.is_weak
            own.undecided += [] if hit.is_weak else [hit.name]
    for negative in standing_negatives(user, ids):
        found[negative.sample_id].negatives.append(negative)
    return found


def undecided_hits(hits: QuerySet[Any], samples: list[int]) -> QuerySet[Any]:
    waiting = hits.filter(Q(state="tentative") if hasattr(hits.model, "state") else Q(verdict=None))
    return waiting.filter(**{f"{_SAMPLE}__in": samples}).annotate(sample_id=F(_SAMPLE)).order_by("rt_s")


def samples_containing(user: User, words: str) -> QuerySet[Sample]:
    """Those with a confirmed compound whose name, synonym or schedule holds these words."""
    by_gcms, by_lchrms = confirmed_hits(user)
    named = Q(name__icontains=words) | Q(schedule__icontains=words)
    some = by_gcms.filter(named | Q(entry__synonyms__icontains=words)), by_lchrms.filter(named)
    return Sample.objects.visible_to(user).filter(Q(pk__in=some[0].values(_SAMPLE)) | Q(pk__in=some[1].values(_SAMPLE)))


def seizure_panel(request: Request, seizure: Seizure) -> dict[str, Any]:
    return _panel(request.user, seizure.samples.all())


def case_panel(request: Request, case: Case) -> dict[str, Any]:
    return _panel(request.user, Sample.objects.filter(seizure__case=case)) | {"by_seizure": True}


def _panel(user: User, samples: QuerySet[Sample]) -> dict[str, Any]:
    """The newest samples, with those that were screened or measured first."""
    own = {"run__sample": OuterRef("pk"), "run__voided_at": None}
    screened = Exists(Screening.objects.filter(**own)) | Exists(SuspectScreening.objects.filter(**own))
    has_amount = Exists(Amount.objects.filter(run__sample=OuterRef("pk"), state__in=STANDING))
    standing = samples.filter(voided_at=None).annotate(screened=screened, measured=has_amount).select_related("seizure")
    shown = list(standing.order_by("-screened", "-measured", "-id")[: MOST_SHOWN + 1])
    # The gated queries take longer to build than to run, and most samples of a large import have nothing to give.
    asked = [sample for sample in shown[:MOST_SHOWN] if sample.screened]
    found = defaultdict(Contents, contents_of(user, asked) if asked else {})
    if measured := [sample for sample in shown[:MOST_SHOWN] if sample.measured]:
        for pk, amounts in amounts_by_sample(user, measured).items():
            found[pk].amounts = [(amount, in_short(amount)) for amount in amounts]
    ordered = sorted(shown[:MOST_SHOWN], key=lambda sample: (sample.seizure_id, sample.pk))
    more = standing.count() - MOST_SHOWN if len(shown) > MOST_SHOWN else 0
    return {"contents": [(sample, found[sample.pk]) for sample in ordered], "more": more}

"""What intelligence adds to the pages of other apps."""

from typing import Any

from django.db.models import QuerySet

from casework.database import prepared
from casework.models import Case, Sample, Seizure, User
from casework.selectors.cases import NEWEST_SAMPLES
from casework.views.base import Request, samples_on_page
from intelligence.models import Membership
from intelligence.selectors.appearance import looks_of
from intelligence.selectors.batches import members_for, outlines, places_of
from intelligence.selectors.context import context_of
from intelligence.selectors.following import news_for

MOST_BATCHES = 8
MOSTLY_ENOUGH = 50
"""So many of the newest samples, to find that many batches."""


def dashboard(request: Request, _: None) -> dict[str, Any]:
    news = news_for(request.user)[:MOST_BATCHES]
    grown = outlines(request.user, [one.follow.batch_id for one in news]) if news else []
    return {"grown": list(zip(grown, news, strict=True))}


def _batches(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    def newest(user: User, samples: list[int]) -> QuerySet[Membership, int]:
        return members_for(user).filter(sample__in=samples).order_by("-sample_id").values_list("batch", flat=True)

    samples = samples_on_page(request, thing)
    numbers = list(dict.fromkeys(prepared.fetch(newest, request.user, samples[:MOSTLY_ENOUGH])))
    if len(numbers) <= MOST_BATCHES and samples[MOSTLY_ENOUGH:]:
        numbers = list(dict.fromkeys(prepared.fetch(newest, request.user, samples)))
    more = len(numbers) > MOST_BATCHES or len(samples) >= NEWEST_SAMPLES
    return {"batches": outlines(request.user, numbers[:MOST_BATCHES]), "more": more}


def case(request: Request, case: Case) -> dict[str, Any]:
    return {"case": case, **_batches(request, case)}


def seizure(request: Request, seizure: Seizure) -> dict[str, Any]:
    return {"seizure": seizure, **_batches(request, seizure)}


def sample_batches(request: Request, sample: Sample) -> dict[str, Any]:
    return {"places": places_of(request.user, sample)}


def sample_looks(request: Request, sample: Sample) -> dict[str, Any]:
    return {"one": looks_of(request.user, [sample])[0], "sample": sample}


def comparison(request: Request, pair: tuple[Sample, Sample]) -> dict[str, Any]:
    sides = context_of(request.user, pair)
    shared = set.intersection(*({name.casefold() for name in side.cutting_agents} for side in sides))
    rows = zip(*(side.looks.facts for side in sides), strict=True)
    facts = [(one[1], (one[2], other[2])) for one, other in rows if one[2] or other[2]]
    return {"sides": sides, "shared": shared, "facts": facts}

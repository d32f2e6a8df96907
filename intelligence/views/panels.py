"""What intelligence adds to the pages of other apps."""

from typing import Any

from casework.models import Case, Sample, Seizure
from casework.views.base import Request
from intelligence.models import Membership
from intelligence.selectors.appearance import looks_of
from intelligence.selectors.batches import SEIZURE, members_for, outlines, places_of
from intelligence.selectors.context import context_of
from intelligence.selectors.following import news_for

MOST_BATCHES = 8


def dashboard(request: Request, _: None) -> dict[str, Any]:
    news = news_for(request.user)[:MOST_BATCHES]
    grown = outlines(request.user, [one.follow.batch_id for one in news]) if news else []
    return {"grown": list(zip(grown, news, strict=True))}


def _batches(request: Request, **of: Any) -> dict[str, Any]:
    # Most records are in no batch, and this is much quicker to build than the gated query.
    if not Membership.objects.filter(**of).exists():
        return {}
    newest = members_for(request.user).filter(**of).order_by("-sample_id").values_list("batch", flat=True)
    numbers = list(dict.fromkeys(newest[: 50 * MOST_BATCHES]))
    return {"batches": outlines(request.user, numbers[:MOST_BATCHES]), "more": len(numbers) > MOST_BATCHES}


def case(request: Request, case: Case) -> dict[str, Any]:
    return {"case": case, **_batches(request, **{f"{SEIZURE}__case": case})}


def seizure(request: Request, seizure: Seizure) -> dict[str, Any]:
    return {"seizure": seizure, **_batches(request, **{SEIZURE: seizure})}


def sample_batches(request: Request, sample: Sample) -> dict[str, Any]:
    return {"places": places_of(request.user, sample) if sample.memberships.exists() else []}


def sample_looks(request: Request, sample: Sample) -> dict[str, Any]:
    return {"one": looks_of(request.user, [sample])[0], "sample": sample}


def comparison(request: Request, pair: tuple[Sample, Sample]) -> dict[str, Any]:
    sides = context_of(request.user, pair)
    shared = set.intersection(*({name.casefold() for name in side.cutting_agents} for side in sides))
    rows = zip(*(side.looks.facts for side in sides), strict=True)
    facts = [(one[1], (one[2], other[2])) for one, other in rows if one[2] or other[2]]
    return {"sides": sides, "shared": shared, "facts": facts}

"""What profiling's panels on casework's pages show."""

from typing import Any

from django.db.models import QuerySet

from casework.database import prepared
from casework.filters import OriginFilter
from casework.models import Case, Run, Sample, Seizure, User
from casework.selectors.cases import NEWEST_SAMPLES
from casework.views.base import Request, may_change, page_of, samples_on_page
from profiling.forms.profiles import OtherSampleForm
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import CURRENT
from profiling.plots.profiles import profile_bars
from profiling.selectors import notices
from profiling.selectors.batches import links_of_case
from profiling.selectors.earlier import ids_in_doubt, superseded_scorings
from profiling.selectors.links import Neighbourhood, neighbourhoods
from profiling.selectors.methods import published_methods
from profiling.selectors.profiles import compound_rows, left_behind, profiles_for
from profiling.selectors.seizure_links import MOST_PROFILES, seizures_linked_to
from profiling.selectors.together import assess_together, load_flags
from profiling.services.sweeping import ask_for_nearest
from profiling.services.withdrawals import withdrawable
from profiling.views.sequences import sequence as sequence

LINKS_PER_PAGE = 10
LINKED_CASES = 30
REPORTS_READ_AT_ONCE = 20


def dashboard(request: Request, _: None) -> dict[str, Any]:
    user = request.user
    in_doubt, all_read = ids_in_doubt(user, REPORTS_READ_AT_ONCE)
    return {
        "notices": notices.shown_notices(user, notices.unread_ids(request)[:10]),
        "superseded": prepared.fetch(superseded_scorings, user),
        "in_doubt": len(in_doubt),
        "all_read": all_read,
        "flagged": prepared.fetch(_flagged, user) if user.can_analyse else (),
        "needs_method": not prepared.exists(published_methods),
    }


def _flagged(user: User) -> QuerySet[Profile]:
    return profiles_for(user).filter(state=Profile.State.UNREVIEWED, flagged=True, run__isnull=False)[:5]


def case(request: Request, case: Case) -> dict[str, Any]:
    """Only where the case is too large for `seizures` to tell of all its linked cases."""
    samples = samples_on_page(request, case)
    if len(samples) < NEWEST_SAMPLES and prepared.count(_of_samples, samples) <= MOST_PROFILES:
        return {}
    joined, large = links_of_case(request.user, case)
    return {"joined": joined[:LINKED_CASES], "partial": len(joined) > LINKED_CASES or large}


def _of_samples(samples: list[int]) -> QuerySet[Profile]:
    return Profile.objects.filter(sample__in=samples)


def seizures(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    found = seizures_linked_to(request.user, samples_on_page(request, thing))
    within = [link for link in found.links if link.other.case == link.seizure.case]
    others = {link.other for link in found.links} | {link.seizure for link in within if isinstance(thing, Case)}
    cases = dict.fromkeys(link.other.case for link in found.links if link not in within)
    return {"found": found, "others": len(others), "cases": list(cases), "of_case": isinstance(thing, Case)}


def links(request: Request, sample: Sample) -> dict[str, Any]:
    chosen = OriginFilter(request.GET, Sample.objects.all())
    filtered = chosen.form.has_changed()
    number = request.GET.get("page", "1")
    most = LINKS_PER_PAGE * int(number) if number.isdecimal() and 0 < len(number.lstrip("0")) < 6 else None
    sides = neighbourhoods(request.user, sample, among=chosen.qs if filtered else None, most=most)
    lacking = any(side.lacks_nearest for side in sides)
    return {
        "sample": sample,
        "may_change": may_change(request, sample.case),
        "filter": chosen.form,
        "finding_nearest": ask_for_nearest(actor=request.user, sample=sample) if lacking else [],
        "filtered": filtered,
        "other": OtherSampleForm(user=request.user),
        "sides": [_side(request, side) for side in sides],
        "not_searched": [] if sides else profiles_for(request.user).filter(sample=sample, successor=None),
    }


def _side(request: Request, side: Neighbourhood) -> dict[str, Any]:
    page, version = page_of(request, [*side.links, *[None] * side.further], LINKS_PER_PAGE), side.scoring.version
    assess_together(page)
    numbers = prepared.fetch(_published, version.method_id)
    return {
        "side": side,
        "page": page,
        "jobs": prepared.fetch(lambda pk: MethodVersion(pk=pk).jobs(), version),
        "older_unsearched": min(numbers) < version.number and left_behind(version).filter(comparable=True).exists(),
        "outdated": version.number < max(numbers),
    }


def _published(method: int) -> QuerySet[MethodVersion, int]:
    return MethodVersion.objects.filter(method=method, published_at__isnull=False).values_list("number", flat=True)


def _of_sample(user: User, sample: int) -> QuerySet[Profile]:
    return profiles_for(user).prefetch_related(None).select_related("version__method").filter(sample=sample)


def sample_profiles(request: Request, sample: Sample) -> dict[str, Any]:
    context = _profiles(load_flags(prepared.fetch(_of_sample, request.user, sample)))
    imported = context.get("profile") and context["profile"].imported_from_id
    if imported and request.user.can_analyse and not sample.case.closed_at:
        tables = prepared.fetch(lambda user, pk: withdrawable(user).filter(pk=pk), request.user, imported)
        context["withdrawable"] = next(iter(tables), None)
    return context


def run_profiles(request: Request, run: Run) -> dict[str, Any]:
    return _profiles(list(profiles_for(request.user).filter(run=run)))


def _profiles(profiles: list[Profile]) -> dict[str, Any]:
    shown = next((profile for profile in profiles if profile.state in CURRENT), None)
    return {
        "others": [profile for profile in profiles if profile != shown],
        **(profile_context(shown) if shown else {}),
    }


def profile_context(profile: Profile) -> dict[str, Any]:
    version = profile.version
    features = version.features_of(profile.areas)
    bars = (
        profile_bars(version.feature_names, [("", features)])
        if not version.absolute and sum(features > 0) > 1
        else None
    )
    return {"profile": profile, "rows": compound_rows(profile), "bars": bars}

"""What profiling's panels on casework's pages show."""

from typing import Any

from casework.filters import OriginFilter
from casework.models import Case, Run, Sample, Seizure, Sequence
from casework.selectors.effects import samples_of
from casework.views.base import Request, may_change, page_of
from profiling.forms.profiles import OtherSampleForm
from profiling.models import Profile
from profiling.models.profiles import CURRENT
from profiling.plots.profiles import profile_bars
from profiling.selectors import notices
from profiling.selectors.batches import case_links, is_large
from profiling.selectors.controls import profiles_in_sequence
from profiling.selectors.earlier import reports_in_doubt, superseded_scorings
from profiling.selectors.links import neighbourhoods
from profiling.selectors.methods import published_methods
from profiling.selectors.profiles import compound_rows, left_behind, profiles_for
from profiling.selectors.seizure_links import MOST_PROFILES, linked_seizures
from profiling.services.sweeping import ask_for_nearest
from profiling.services.withdrawals import withdrawable

LINKS_PER_PAGE = 10
LINKED_CASES = 30
REPORTS_READ_AT_ONCE = 20


def dashboard(request: Request, _: None) -> dict[str, Any]:
    waiting = profiles_for(request.user).filter(state=Profile.State.UNREVIEWED, flagged=True, run__isnull=False)
    newest = notices.notices_for(request.user).filter(pk__in=notices.newest_unread(request.user, 10))
    in_doubt, all_read = reports_in_doubt(request.user, REPORTS_READ_AT_ONCE)
    return {
        "notices": notices.with_chance(newest),
        "superseded": superseded_scorings(request.user),
        "in_doubt": in_doubt.count(),
        "all_read": all_read,
        "flagged": waiting[:5] if request.user.can_analyse else (),
        "needs_method": not published_methods().exists(),
    }


def case(request: Request, case: Case) -> dict[str, Any]:
    """Only where the case is too large for `seizures` to tell of all its linked cases."""
    if not Profile.objects.filter(sample__seizure__case=case)[MOST_PROFILES:].exists():
        return {}
    joined = case_links(request.user, case)
    return {"joined": joined[:LINKED_CASES], "partial": len(joined) > LINKED_CASES or is_large(case)}


def seizures(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    found = linked_seizures(request.user, samples_of(thing))
    within = [link for link in found.links if link.other.case == link.seizure.case]
    others = {link.other for link in found.links} | {link.seizure for link in within if isinstance(thing, Case)}
    cases = dict.fromkeys(link.other.case for link in found.links if link not in within)
    return {"found": found, "others": len(others), "cases": list(cases), "of_case": isinstance(thing, Case)}


def links(request: Request, sample: Sample) -> dict[str, Any]:
    chosen = OriginFilter(request.GET, Sample.objects.all())
    filtered = chosen.form.has_changed()
    sides = neighbourhoods(request.user, sample, among=chosen.qs if filtered else None)
    lacking = any(side.lacks_nearest for side in sides)
    return {
        "sample": sample,
        "may_change": may_change(request, sample.case),
        "filter": chosen.form,
        "finding_nearest": ask_for_nearest(actor=request.user, sample=sample) if lacking else [],
        "filtered": filtered,
        "other": OtherSampleForm(user=request.user),
        "sides": [
            {
                "side": side,
                "page": page_of(request, side.links, LINKS_PER_PAGE),
                "jobs": side.scoring.version.jobs(),
                "older_unsearched": left_behind(side.scoring.version).filter(comparable=True).exists(),
                "outdated": side.scoring.version != side.scoring.version.method.current,
            }
            for side in sides
        ],
        "not_searched": [] if sides else profiles_for(request.user).filter(sample=sample, successor=None),
    }


def sample_profiles(request: Request, sample: Sample) -> dict[str, Any]:
    context = _profiles(list(profiles_for(request.user).filter(sample=sample)))
    imported = context.get("profile") and context["profile"].imported_from_id
    if imported and request.user.can_analyse and not sample.case.closed_at:
        context["withdrawable"] = withdrawable(request.user).filter(pk=imported).first()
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


def sequence(request: Request, sequence: Sequence) -> dict[str, Any]:
    return {"profiles": profiles_in_sequence(profiles_for(request.user), sequence.pk)}

"""What profiling's panels on casework's pages show."""

from typing import Any

from casework.filters import OriginFilter
from casework.models import Case, Run, Sample, Sequence
from casework.views.base import Request, page_of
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
    joined = case_links(request.user, case)
    return {"joined": joined[:LINKED_CASES], "partial": len(joined) > LINKED_CASES or is_large(case)}


def links(request: Request, sample: Sample) -> dict[str, Any]:
    chosen = OriginFilter(request.GET, Sample.objects.all())
    filtered = chosen.form.has_changed()
    sides = neighbourhoods(request.user, sample, among=chosen.qs if filtered else None)
    return {
        "sample": sample,
        "filter": chosen.form,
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
    return _profiles(list(profiles_for(request.user).filter(sample=sample)))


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

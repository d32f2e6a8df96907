"""What profiling shows on a sequence's page: each profile's state, the areas and times, and the response factors."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from casework.drawing.heat import Spot, heat_map
from casework.models import Run, User
from casework.models import Sequence as RunSequence
from casework.registry import Note
from casework.selectors.sequences import runs_in
from casework.views.base import Request
from profiling.models import Profile, QualityFlag, ReferenceState
from profiling.selectors.profiles import profiles_for
from profiling.services.review import review_profile

# These speak of the injection, and so of whatever else was found in it.
TAINTING = (QualityFlag.Code.CARRY_OVER, QualityFlag.Code.CONTROL_FAILED)


def notes(user: User, runs: Sequence[Run]) -> list[Note]:
    profiles = list(profiles_for(user).filter(run__in=runs, successor=None).defer("extraction"))
    corrected = set(ReferenceState.objects.filter(active=True).values_list("version", flat=True))
    return [_note(user, profile, profile.version_id in corrected) for profile in profiles]


def _note(user: User, profile: Any, corrects: bool) -> Note:
    areas = [
        area for area, target in zip(profile.areas, profile.version.targets, strict=True) if target.role == "target"
    ]
    text = _("%(found)s of %(all)s found") % {"found": sum(area > 0 for area in areas), "all": len(areas)}
    flags = profile.standing_flags
    doubts = [f"{flag}: {flag.message}" for flag in flags]
    if profile.doubtful_zeros:
        doubts.append(_("Doubtful zero: %s.") % "; ".join(profile.doubtful_zeros))
    if corrects and profile.comparable and not profile.response:
        doubts.append(_("Not corrected for drift: the sequence has no usable control."))
    note = partial(Note, profile.run_id, text, profile.get_absolute_url(), detail=" ".join(doubts))
    if profile.state != Profile.State.UNREVIEWED:
        return note("accepted" if profile.state == Profile.State.ACCEPTED else "rejected")
    if doubts:
        return note("doubtful", taints=any(flag.code in TAINTING for flag in flags))
    if profile.run.role != Run.Role.SAMPLE:
        return note()
    return note("clean", accept=lambda why: review_profile(actor=user, profile=profile, verdict="accepted", reason=why))


def sequence(request: Request, sequence: RunSequence) -> dict[str, Any]:
    runs = runs_in(request.user, sequence)
    standing = profiles_for(request.user).filter(run__in=runs, successor=None).exclude(state=Profile.State.REJECTED)
    of_run = {profile.run_id: profile for profile in standing}
    by_version: dict[Any, dict[Run, Any]] = defaultdict(dict)
    for run in runs:
        if profile := of_run.get(run.pk):
            by_version[profile.version][run] = profile
    return {"versions": [_of_version(version, profiles) for version, profiles in by_version.items()]}


def _of_version(version: Any, profiles: dict[Run, Any]) -> dict[str, Any]:
    names = [target.name for target in version.targets]
    spots = {
        run: {one["name"]: _spot(profile, place, one) for place, one in enumerate(profile.extraction["compounds"])}
        for run, profile in profiles.items()
    }
    responses = {str(p.response["controls"]): p.response for p in profiles.values() if p.response}
    return {
        "version": version,
        "heat": heat_map(names, spots),
        "corrections": [
            {
                "controls": len(response["controls"]),
                "factors": [row for row in zip(names, response["factors"], response["weights"], strict=True) if row[2]],
            }
            for response in responses.values()
        ],
    }


def _spot(profile: Profile, place: int, compound: dict[str, Any]) -> Spot:
    url = f"{profile.get_absolute_url()}peaks/{place}/"
    if not compound["measured"]:
        return Spot(url, mark="×", words=_("Not measured"))
    if compound.get("undetermined"):
        return Spot(url, mark="?", words=_("Undetermined"))
    if not compound["detected"] or compound["area"] <= 0:
        return Spot(url, mark="–", words=_("Below the limit"))
    doubt = _("Saturated") if compound["saturated"] else _("Poor fit") if compound["poor_fit"] else ""
    return Spot(url, compound["area"], compound["rt_s"], words=doubt)

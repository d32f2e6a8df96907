"""Make, supersede and withdraw profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework import registry
from casework.database.copying import insert_many
from casework.database.locks import Lock, hold_until_commit
from casework.models import Run, User
from casework.services import audit
from casework.services.runs import lock_unless_voided
from chemometrics.computation import CURRENT
from chemometrics.extraction import ALGORITHM_VERSION, Extraction, areas_and_limits
from chemometrics.profiles import stated_limits
from chemometrics.release import stamp
from profiling.models import Method, MethodVersion, Profile, SearchChange
from profiling.selectors.drift import Corrector
from profiling.selectors.methods import published_version
from profiling.services import drift, quality


def software_version(versions: Mapping[str, int]) -> str:
    """This release, and the version of each stage, as `Profile.versions` reads them."""
    return stamp(reading=versions["reading"], extraction=versions["extraction"])


SOFTWARE_VERSION = software_version({"reading": CURRENT["reading"], "extraction": ALGORITHM_VERSION})


def check_method(method_id: int | None, role: str) -> None:
    if method_id is None:
        if role != Run.Role.REFERENCE:
            raise ValidationError({"method": _("Choose the method that the run was made with.")})
        return
    method = Method.objects.filter(pk=method_id).first()
    if method is None:
        raise ValidationError({"method": _("There is no method %(number)s.") % {"number": method_id}})
    if published_version(method).absolute:
        message = _("%(method)s is of measurements, which are typed in or imported. It takes no runs.")
        raise ValidationError({"method": message % {"method": method}})


@transaction.atomic
def save_extraction(
    *,
    run: Run,
    version: MethodVersion,
    extraction: Extraction,
    supersedes: Profile | None = None,
    corrections: Sequence[dict[str, Any]] = (),
    actor: User | None = None,
    reason: str = "",
    versions: Mapping[str, int] | None = None,
) -> Profile | None:
    """Store a run's first profile, or the one that follows `supersedes`. None if it is no longer wanted.

    `versions` are those of the stages that made the extraction, if they are not today's.
    """
    if not lock_unless_voided(run) or (supersedes is None and run.profiles.exists()):
        return None
    if supersedes and not claim([supersedes]):
        return None
    areas, limits = areas_and_limits(extraction.compounds)
    profile = new_profile(
        version,
        areas,
        limits=stated_limits(limits),
        supersedes=supersedes,
        created_by=actor,
        sample_id=run.sample_id,
        run=run,
    )
    profile.software_version = software_version(versions) if versions else SOFTWARE_VERSION
    profile.file_sha256 = run.file.sha256
    profile.extraction = asdict(extraction)
    profile.corrections = list(corrections)
    admit([profile])
    audit.record(
        "profile.revised" if supersedes else "profile.extracted",
        profile,
        actor=actor,
        case=run.case,
        after={"run": run.pk, "version": version.pk, "supersedes": profile.supersedes_id, "corrections": corrections},
        reason=reason,
    )
    return profile


def new_profile(
    version: MethodVersion, areas: Any, *, limits: Any = None, supersedes: Profile | None = None, **origin: Any
) -> Profile:
    """An unsaved profile, for `admit`."""
    return Profile(
        version=version,
        areas=areas,
        limits=limits,
        software_version=SOFTWARE_VERSION,
        supersedes=supersedes,
        revision=supersedes.revision + 1 if supersedes else 1,
        **origin,
    )


def copy_of(old: Profile, *, version: MethodVersion | None = None, **changes: Any) -> Profile:
    """An unsaved next revision with the same peaks, as they were measured."""
    kept = ("sample", "run", "imported_from_id", "imported_as", "file_sha256", "extraction", "corrections")
    areas, limits = old.measured
    same = {name: getattr(old, name) for name in kept}
    copy = new_profile(version or old.version, areas, limits=limits, supersedes=old, **same, **changes)
    copy.software_version = old.software_version
    return copy


def claim(profiles: Sequence[Profile]) -> list[Profile]:
    """Lock profiles that are about to change, and keep those whose state is still the one that the caller saw."""
    locked = Profile.objects.filter(pk__in=[profile.pk for profile in profiles]).order_by("id")
    states = dict(locked.select_for_update(no_key=True).values_list("id", "state"))
    return [profile for profile in profiles if states[profile.pk] == profile.state]


def admit(profiles: Sequence[Profile], *, same_peaks: bool = False) -> None:
    """Save new profiles of one version with their flags, and put them in the place of those that they supersede.

    They come as measured, and are corrected for drift here. With `same_peaks`, that is all that is new in them.
    """
    if not profiles:
        return
    version = profiles[0].version
    corrector = Corrector.in_force(version)
    for profile in profiles:
        corrector.apply(profile)
    for profile, enough in zip(profiles, quality.can_be_compared(version, [p.areas for p in profiles]), strict=True):
        profile.comparable = bool(enough) and (profile.run is None or profile.run.role == Run.Role.SAMPLE)
    insert_many(profiles)
    flags_of = quality.inherited_flags if same_peaks else quality.own_flags
    insert_many([flag for profile in profiles for flag in flags_of(profile)])
    old = [profile.supersedes for profile in profiles if profile.supersedes]
    Profile.objects.filter(pk__in=[profile.pk for profile in old]).update(state=Profile.State.SUPERSEDED)
    announce([*old, *profiles], same_peaks=same_peaks)


def set_state(profile: Profile, state: Profile.State, *, actor: User, reason: str) -> None:
    before, profile.state = profile.state, state
    profile.save(update_fields=["state"])
    announce([profile])
    changed = {"before": {"state": before}, "after": {"state": state}}
    audit.record(f"profile.{state}", profile, actor=actor, case=profile.case, reason=reason, **changed)


def withdraw_run(run: Run, actor: User, reason: str) -> None:
    for profile in run.profiles.exclude(state=Profile.State.SUPERSEDED).select_for_update(no_key=True):
        set_state(profile, Profile.State.WITHDRAWN, actor=actor, reason=reason)


def announce(changed: Sequence[Profile], *, same_peaks: bool = False) -> None:
    """Tell the workers' indexes, and judge again the runs that these may speak for, such as those after a blank."""
    for version_id in sorted({profile.version_id for profile in changed}):
        of_version = [profile for profile in changed if profile.version_id == version_id]
        hold_until_commit(Lock.METHOD_VERSION, version_id)
        if ids := [profile.pk for profile in of_version if profile.comparable]:
            SearchChange.objects.create(version_id=version_id, profile_ids=ids)
        if same_peaks:
            continue
        drift.follow(of_version[0].version, of_version)
        runs = [profile.run for profile in of_version if profile.run]
        for run in {(run.sequence_id, run.role == Run.Role.CONTROL, run.material): run for run in runs}.values():
            quality.reassess_around(run, of_version[0].version)
    for run in dict.fromkeys(profile.run for profile in changed if profile.run and not same_peaks):
        for follow in registry.on_peaks:
            follow(run)

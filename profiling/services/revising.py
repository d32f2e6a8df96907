"""Give profiles a new revision when their controls, or the reference state, have changed. Their peaks stay."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from casework.database.locks import Lock, hold_until_commit
from casework.models import AuditEvent, Run
from casework.services import audit
from profiling.models import MethodVersion, Profile, Review
from profiling.selectors.drift import Corrector, correctable
from profiling.services import drift, profiles

_NO_WAITING: dict[str, Any] = {"no_key": True, "skip_locked": True, "of": ("self",)}


@transaction.atomic
def revise(version: MethodVersion, among: Sequence[int]) -> list[Profile]:
    """Others lock a run, its profile and then the version. This goes the other way, so it never waits for a row."""
    hold_until_commit(Lock.METHOD_VERSION, version.pk)
    corrector, standing = Corrector.in_force(version), correctable(version).select_related("run")
    stale = [one for one in standing.filter(pk__in=among).defer("extraction") if corrector.is_stale(one)]
    runs = Run.objects.filter(pk__in=[one.run_id for one in stale if one.run_id]).select_for_update(**_NO_WAITING)
    free = {None, *runs.values_list("pk", flat=True)}
    locked = standing.filter(pk__in=[one.pk for one in stale if one.run_id in free]).select_for_update(**_NO_WAITING)
    old = list(locked.select_related("sample__seizure__case").prefetch_related("flags", "reviews").order_by("id"))
    for sequence in {one.run.sequence_id if one.run else None for one in set(stale) - set(old)}:
        drift.queue_revisions(version, sequence=sequence)
    made = [profiles.copy_of(one, version=version, state=one.state, created_by_id=one.created_by_id) for one in old]
    profiles.admit(made, same_peaks=True)
    last = [(new, review) for one, new in zip(old, made, strict=True) for review in list(one.reviews.all())[:1]]
    Review.objects.bulk_create(
        Review(profile=new, verdict=it.verdict, reason=it.reason, analyst_id=it.analyst_id, at=it.at, carried=True)
        for new, it in last
    )
    audit.append([_event(new) for new in made])
    return made


def _event(new: Profile) -> AuditEvent:
    action = "profile.corrected_for_drift" if new.response else "profile.correction_for_drift_undone"
    rests_on = {key: new.response[key] for key in ("reference", "controls")} if new.response else {}
    return audit.event(action, new, actor=None, case=new.case, after={"supersedes": new.supersedes_id} | rests_on)

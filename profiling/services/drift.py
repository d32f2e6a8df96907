"""Turn the correction for drift on and off, and notice the profiles whose correction no longer holds."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import Job, Run, User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst, require_reason
from profiling.job_kinds import Work
from profiling.models import MethodVersion, Profile, ReferenceState
from profiling.models.profiles import CURRENT
from profiling.selectors.drift import Corrector, active_state, correctable, fit_reference
from profiling.services import quality


@transaction.atomic
def turn_on(*, actor: User, version: MethodVersion, material: str = "", reason: str) -> ReferenceState:
    """Fix the reference state from the controls so far, in place of any earlier one, and revise the profiles."""
    require_analyst(actor)
    reason = require_reason(reason)
    if version.published_at is None or version.absolute:
        raise ValidationError(_("Only a published method of compounds can be corrected for drift."))
    hold_until_commit(Lock.METHOD_VERSION, version.pk)
    fitted = fit_reference(version, material).to_dict()
    if earlier := active_state(version):
        if (earlier.material, earlier.state) == (material, fitted):
            raise ValidationError(_("The version is already corrected to this state."))
        audit.change("reference_state.ended", earlier, {"active": False}, actor=actor, reason=reason)
    state = ReferenceState(version=version, material=material, state=fitted, reason=reason, created_by=actor)
    audit.create("reference_state.fixed", state, actor=actor, reason=reason)
    queue_revisions(version, actor)
    return state


@transaction.atomic
def turn_off(*, actor: User, version: MethodVersion, reason: str) -> MethodVersion:
    """The corrected profiles get revisions with their areas as measured."""
    require_analyst(actor)
    reason = require_reason(reason)
    hold_until_commit(Lock.METHOD_VERSION, version.pk)
    if (state := active_state(version)) is None:
        raise ValidationError(_("This version is not corrected for drift."))
    audit.change("reference_state.ended", state, {"active": False}, actor=actor, reason=reason)
    queue_revisions(version, actor)
    return version


def follow(version: MethodVersion, changed: Sequence[Profile]) -> None:
    """Hold the version's lock. A control and a sample may arrive together, and the later then sees the other here."""
    corrector = Corrector.in_force(version)
    replaced = {profile.supersedes_id for profile in changed}
    suspects = [profile for profile in changed if profile.is_current and profile.pk not in replaced]
    if corrector.reference:
        controlled = {p.run.sequence_id for p in changed if p.run and p.run.role == Run.Role.CONTROL} - {None}
        around = correctable(version).filter(run__sequence__in=controlled)
        suspects += around.select_related("run").defer("extraction")
    for sequence in {p.run.sequence_id if p.run else None for p in suspects if corrector.is_stale(p)}:
        queue_revisions(version, sequence=sequence)


def follow_instruments(runs: Sequence[Run]) -> None:
    """Other controls may now speak for these runs, and their own controls belong on another instrument's chart."""
    standing = Profile.objects.filter(run__in=runs, state__in=CURRENT).select_related("run").defer("extraction")
    for version in MethodVersion.objects.filter(pk__in=standing.values("version")).order_by("id"):
        hold_until_commit(Lock.METHOD_VERSION, version.pk)
        own = list(standing.filter(version=version))
        for run in {p.run.material: p.run for p in own if p.run and p.run.role == Run.Role.CONTROL}.values():
            quality.reassess_around(run, version)
        follow(version, own)


def queue_revisions(version: MethodVersion, actor: User | None = None, sequence: int | None = None) -> None:
    """Hold the version's lock. A job that has not begun waits for that lock, and so will see this change too."""
    scope = {"version": version.pk, "sequence": sequence}
    if not Job.objects.filter(kind=Work.CORRECT, state=Job.State.QUEUED, arguments=scope, bookmark={}).exists():
        actor = actor or version.reference_states.all()[0].created_by
        url = version.get_absolute_url()
        queue_job(Work.CORRECT, actor=actor, about=version, url=url, version=version.pk, sequence=sequence)

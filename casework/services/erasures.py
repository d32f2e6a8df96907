"""Set a case's retention date, put it on hold, and ask for and approve its erasure."""

from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import Case, Erasure, Job, Retention, User
from casework.selectors.erasures import obstacles, overseers
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.services.jobs import queue_job
from casework.services.permissions import require_access, require_admin, require_officer, require_reason

ERASE = "casework.erase"


def require_keeper(actor: User, case: Case) -> None:
    """Whoever could reopen the case, or an admin, who need not be able to read it."""
    if not actor.can_administer:
        require_officer(actor)
        require_access(actor, case)


@transaction.atomic
def set_retention(*, actor: User, case: Case, due_on: date | None, reason: str = "") -> Retention:
    retention = _retention(actor, case)
    if not case.closed_at:
        raise ValidationError(_("Only a closed case has a retention date."))
    audit.change("case.retention_set", retention, {"due_on": due_on}, actor=actor, case=case, reason=reason)
    return retention


@transaction.atomic
def place_hold(*, actor: User, case: Case, reason: str) -> Retention:
    retention, reason = _retention(actor, case), require_reason(reason)
    if retention.held_at:
        raise ValidationError(_("The case is on hold already."))
    hold = {"held_at": timezone.now(), "held_by": actor, "hold_reason": reason}
    audit.change("case.put_on_hold", retention, hold, actor=actor, case=case, reason=reason)
    return retention


@transaction.atomic
def lift_hold(*, actor: User, case: Case, reason: str) -> Retention:
    """Whoever placed it is told, and so is the case's owner."""
    retention, reason = _retention(actor, case), require_reason(reason)
    if not (holder := retention.held_by):
        raise ValidationError(_("The case is not on hold."))
    changed: dict[str, Any] = {"before": {"held_by": holder.username}, "after": {"held_by": None}}
    retention.held_at, retention.held_by, retention.hold_reason = None, None, ""
    retention.save()
    event = audit.event("case.hold_lifted", retention, actor=actor, case=case, reason=reason, **changed)
    record_and_tell(event, [holder, case.owner])
    return retention


def _retention(actor: User, case: Case) -> Retention:
    require_keeper(actor, case)
    # An erasure holds this lock, so a hold comes either before it or too late.
    if not Case.objects.select_for_update(no_key=True).filter(pk=case.pk).exists():
        raise ValidationError(_("Case no. %s has been erased.") % case.pk)
    case.refresh_from_db()
    return Retention.objects.get_or_create(case=case)[0]


@transaction.atomic
def ask_erasure(*, actor: User, case: Case, reason: str) -> Erasure:
    """The auditors, the other admins and the case's team are told."""
    require_admin(actor)
    erasure = Erasure(case_number=case.pk, reason=require_reason(reason), asked_by=actor)
    case = _require_erasable(erasure)
    erasure.full_clean()
    erasure.save()
    _tell("erasure.asked_for", erasure, actor)
    asked = audit.event("case.erasure_asked_for", case, actor=actor, case=case, after={"erasure": erasure.pk})
    record_and_tell(asked, case.working_team())
    return erasure


@transaction.atomic
def approve_erasure(*, actor: User, erasure: Erasure) -> Erasure:
    """Approving one whose work has failed starts that again."""
    _begin(actor, erasure)
    if actor == erasure.asked_by:
        raise PermissionDenied(_("An erasure is approved by another admin than the one who asked for it."))
    if erasure.job and erasure.job.state != Job.State.FAILED:
        raise ValidationError(_("This erasure is approved already."))
    if not erasure.erased_at:
        _require_erasable(erasure)
        erasure.approved_by, erasure.approved_at = actor, timezone.now()
    Job.objects.filter(pk=erasure.job_id or 0).update(dismissed=True)
    about, url = _("case no. %s") % erasure.case_number, erasure.get_absolute_url()
    erasure.job = queue_job(ERASE, actor=actor, about=about, url=url, private=True, erasure=erasure.pk)
    erasure.save()
    audit.record("erasure.approved", erasure, actor=actor, private=True)
    return erasure


@transaction.atomic
def withdraw_erasure(*, actor: User, erasure: Erasure) -> Erasure:
    """Any admin may, until the work has begun."""
    _begin(actor, erasure)
    if erasure.erased_at:
        raise ValidationError(_("The case has been erased. That cannot be taken back."))
    erasure.withdrawn_at = timezone.now()
    erasure.save()
    Job.objects.filter(pk=erasure.job_id or 0).update(dismissed=True)
    _tell("erasure.withdrawn", erasure, actor)
    return erasure


def _begin(actor: User, erasure: Erasure) -> None:
    require_admin(actor)
    erasure.refresh_from_db(from_queryset=Erasure.objects.select_for_update(no_key=True))
    if erasure.withdrawn_at:
        raise ValidationError(_("This erasure was withdrawn."))


def _require_erasable(erasure: Erasure) -> Case:
    case = Case.objects.select_for_update(no_key=True).filter(pk=erasure.case_number).first()
    if case is None:
        raise ValidationError({"case": _("There is no case no. %s.") % erasure.case_number})
    if found := obstacles(case):
        raise ValidationError({"case": found})
    return case


def _tell(action: str, erasure: Erasure, actor: User) -> None:
    record_and_tell(audit.event(action, erasure, actor=actor, private=True), overseers())

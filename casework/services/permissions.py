"""Who may change what."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.utils.translation import gettext as _

from casework.models import Case, Run, Sample, Seizure, User


class ReadOnly(PermissionDenied):
    """The record is closed or voided, and so nobody may change it."""


def require_officer(actor: User, case: Case | None = None) -> None:
    """With a case, that they may change it."""
    if not actor.can_register:
        raise PermissionDenied(_("This takes the role of officer or analyst."))
    require_access(actor, case)
    require_open(case)


def require_analyst(actor: User, case: Case | None = None) -> None:
    if not actor.can_analyse:
        raise PermissionDenied(_("This takes the role of analyst."))
    require_access(actor, case)
    require_open(case)


def require_reviewer(actor: User) -> None:
    if not actor.can_review:
        raise PermissionDenied(_("This takes the role of reviewer."))


def require_auditor(actor: User) -> None:
    if not actor.can_audit:
        raise PermissionDenied(_("This takes the role of auditor."))


def require_admin(actor: User | None) -> None:
    """No actor means the command line, whose user can reach the database anyway."""
    if actor is not None and not actor.can_administer:
        raise PermissionDenied(_("This takes the role of admin."))


def require_access(actor: User, case: Case | None) -> None:
    """An auditor's sight of a restricted case gives no right to change it, whatever other roles they hold."""
    if case is not None and case.restricted:
        require_team(actor, case)


def require_open(case: Case | None) -> None:
    closed = case and Case.objects.filter(pk=case.pk, closed_at__isnull=False).first()
    if closed and closed.merged_into:
        raise ReadOnly(_("Case %(case)s was merged into %(into)s.") % {"case": closed, "into": closed.merged_into})
    if closed:
        raise ReadOnly(_("Case %s is closed. Reopen it to change anything in it.") % closed)


def require_standing(thing: Seizure | Sample | None) -> None:
    """Within a transaction, it also holds off voiding until that ends."""
    if thing is None:
        return
    rows = type(thing).objects.filter(pk=thing.pk).values_list("voided_at", flat=True)
    if (rows.select_for_update(no_key=True) if connection.in_atomic_block else rows).get():
        raise ReadOnly(_("%s is voided. Reinstate it to change it.") % thing)


def is_outsider(actor: User, case: Case) -> bool:
    return not case.team.filter(pk=actor.pk).exists()


def require_team(actor: User, case: Case) -> None:
    if is_outsider(actor, case):
        raise PermissionDenied(_("Only the case's team may do this."))


def require_team_if_personal(actor: User, run: Run) -> None:
    if run.personal and run.case and is_outsider(actor, run.case):
        words = _("Such a run is personal data, which only the case's team may handle. Ask %s to add you to it.")
        raise PermissionDenied(words % run.case.owner)


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise ValidationError({"reason": _("Give a reason: it goes into the record.")})
    return reason.strip()

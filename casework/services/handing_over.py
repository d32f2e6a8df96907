"""Give a case, or all that a leaver had in hand, to somebody else."""

from collections.abc import Collection
from dataclasses import dataclass, field

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework import registry
from casework.models import AnalysisRequest, Case, Report, Role, Sample, User
from casework.selectors.stranded import stranded_by
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.services.cases import change_access
from casework.services.custody import reassign_item
from casework.services.permissions import require_access, require_admin, require_reason, require_team


@dataclass
class Handed:
    done: int = 0
    left: list[str] = field(default_factory=list)
    """What the receiver could not take, and why."""


@transaction.atomic
def hand_over_case(*, actor: User, case: Case, owner: User, reason: str) -> Case:
    """By its team; or by an admin where nobody on the team is at work, and then the auditors are told."""
    case.refresh_from_db(from_queryset=Case.objects.select_for_update(no_key=True))
    team = case.working_team()
    by_admin = not team.filter(pk=actor.pk).exists()
    if by_admin and (not actor.can_administer or team.exists()):
        raise PermissionDenied(_("A case is handed over by its team, or by an admin if nobody on the team is active."))
    reason = require_reason(reason)
    _require_receiver(actor if by_admin else None, owner, "owner")
    if case.merged_into:
        raise ValidationError(_("This case was merged into another. Hand that one over."))
    if owner == case.owner:
        raise ValidationError({"owner": _("%s owns the case already.") % owner})
    named = {"from": case.owner.username, "to": owner.username}
    change_access(actor, case, {*case.team.all(), owner}, reason, owner=owner)
    action = "case.handed_over_by_admin" if by_admin else "case.handed_over"
    event = audit.event(action, case, actor=actor, case=case, after=named, reason=reason)
    record_and_tell(event, [owner, *(User.objects.working(Role.AUDITOR) if by_admin else ())])
    for follow in registry.on_moved:
        follow(Sample.objects.filter(seizure__case=case), actor, reason)
    return case


@transaction.atomic
def hand_over_work(*, actor: User, leaver: User, to: User, reason: str, only: Collection[str] | None = None) -> Handed:
    """What a disabled account has stranded. `only` picks from it, as `case:12` or `item:7`."""
    require_admin(actor)
    reason = require_reason(reason)
    if User.objects.working().filter(pk=leaver.pk).exists():
        raise ValidationError(_("%s is still at work. Disable the account first.") % leaver)
    _require_receiver(actor, to, "to")
    stranded, handed = stranded_by(leaver), Handed()
    steps = (
        ("case", stranded.cases, lambda case: hand_over_case(actor=actor, case=case, owner=to, reason=reason)),
        ("item", stranded.items, lambda item: reassign_item(actor=actor, item=item, receiver=to, reason=reason)),
        ("request", stranded.requests, lambda request: _pass_request(actor, request, leaver, to, reason)),
        ("draft", stranded.drafts, lambda draft: _pass_draft(actor, draft, to, reason)),
    )
    for kind, records, pass_on in steps:
        for record in records:
            if only is None or f"{kind}:{record.pk}" in only:
                try:
                    pass_on(record)
                    handed.done += 1
                except PermissionDenied:
                    named = {"record": _("Case no. %s") % record.pk if kind == "case" else record, "to": to}
                    handed.left.append(_("%(record)s: %(to)s is not on the team of its case.") % named)
    if handed.done:
        after = {"to": to.username, "records": handed.done}
        event = audit.event("user.work_handed_over", leaver, actor=actor, after=after, private=True, reason=reason)
        record_and_tell(event, User.objects.working(Role.AUDITOR))
    return handed


def _require_receiver(admin: User | None, receiver: User, field: str) -> None:
    if receiver == admin:
        raise ValidationError({field: _("An admin never hands over to themselves. Ask another admin.")})
    if not User.objects.working().filter(pk=receiver.pk).exists():
        raise ValidationError({field: _("%s is not an active officer or analyst.") % receiver})


def _pass_request(actor: User, request: AnalysisRequest, leaver: User, to: User, reason: str) -> None:
    """One that an officer cannot take goes back to those that any analyst may take."""
    changes: dict[str, User | None] = {}
    if request.assignee == leaver:
        changes["assignee"] = to if to.can_analyse else None
    if request.requested_by == leaver:
        changes["requested_by"] = to
    if any(changes.values()):
        require_access(to, request.case)
    audit.change("request.handed_over", request, changes, actor=actor, case=request.case, reason=reason)


def _pass_draft(actor: User, draft: Report, to: User, reason: str) -> None:
    for citation in draft.citations.select_related("case"):
        (require_team if draft.personal else require_access)(to, citation.case)
    audit.change("report.handed_over", draft, {"author": to}, actor=actor, case=draft.case, reason=reason)

"""The steps that every decision takes. In one transaction, a kind's service calls `begin`, locks what is decided and
applies its own rules, and calls `record`."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from casework.models import User
from casework.models.verdicts import AnalystDecision
from casework.services import audit
from casework.services.permissions import require_access, require_analyst, require_open, require_reason, require_team
from casework.trail import staleness


def require_decider(actor: User, decision: AnalystDecision) -> None:
    """Of two cases, one may be closed: it is still searched, and the open one must be able to settle its link to it."""
    require_analyst(actor)
    cases = decision.cases
    for case in cases:
        (require_team if decision.personal else require_access)(actor, case)
    require_open(min(cases, key=lambda case: case.closed_at is not None, default=None))


def begin(decision: AnalystDecision) -> None:
    """Refuse an unsaved decision if its analyst may not make it, or has not seen the one that it would replace."""
    require_decider(decision.analyst, decision)
    if decision.verdict not in decision.Verdict.values:
        raise ValidationError({"verdict": _("Choose one of: %s.") % ", ".join(decision.Verdict.values)})
    decision.reason = decision.reason.strip()
    if earlier := decision.history().first():
        staleness.require_seen(earlier, decision.subjects)


def record(decision: AnalystDecision, action: str | None) -> None:
    """`action` names its event. None is for a service that logs the change of its subject's state as that event."""
    earlier = decision.history().first()
    overturns = earlier is not None and earlier.verdict != decision.verdict
    if earlier and not overturns and not decision.may_repeat:
        raise ValidationError({"verdict": _("This is %s already.") % decision.in_words.lower()})
    if overturns or not decision.is_plain:
        require_reason(decision.reason)
    if action is None:
        decision.full_clean()
        decision.save()
    else:
        cases = dict(zip(("case", "other_case"), decision.cases, strict=False))
        audit.create(action, decision, actor=decision.analyst, reason=decision.reason, **cases)

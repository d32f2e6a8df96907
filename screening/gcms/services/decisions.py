"""An analyst's word on a hit."""

from copy import copy

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import User
from casework.services import audit, verdicts
from casework.services.permissions import require_reason
from casework.services.runs import lock_unless_voided
from screening.gcms.models import Hit, HitDecision
from screening.libraries.models import LibraryEntry

_CANDIDATE = ("name", "score", "forward", "reverse", "on_time")


@transaction.atomic
def decide_hit(
    *, actor: User, hit: Hit, verdict: str, reason: str = "", entry: int | None = None, only_if_tentative: bool = False
) -> Hit:
    """Confirm or reject. With a runner-up's `entry`, the hit is rejected and a new one of that compound is confirmed.

    Only the plain confirmation of a tentative hit needs no reason. A confirmation rejects, for the same reason, any
    other compound that was confirmed for that very spectrum by a choice among runners-up.
    """
    verdicts.begin(HitDecision(hit=hit, verdict=verdict, analyst=actor))
    lock_unless_voided(hit.run)
    hit.refresh_from_db(fields=["state", "standing"])
    if not hit.standing:
        raise ValidationError(_("This hit no longer stands: its run was screened again, or voided."))
    if only_if_tentative and hit.state != Hit.State.TENTATIVE:
        raise ValidationError(_("Somebody has decided on this hit meanwhile."))
    if entry is not None and entry != hit.entry_id:
        if verdict != Hit.State.CONFIRMED:
            raise ValidationError({"entry": _("A runner-up can only be confirmed.")})
        reason, other = require_reason(reason), _runner_up(actor, hit, entry)
        if hit.state != Hit.State.REJECTED:
            _decide(actor, hit, Hit.State.REJECTED, reason)
        decided = other if other.state == verdict else _decide(actor, other, verdict, reason)
    else:
        decided = _decide(actor, hit, verdict, reason.strip())
    for rival in _confirmed_rivals(decided) if verdict == Hit.State.CONFIRMED else ():
        verdicts.begin(HitDecision(hit=rival, verdict=Hit.State.REJECTED, analyst=actor))
        _decide(actor, rival, Hit.State.REJECTED, require_reason(reason))
    return decided


def _confirmed_rivals(hit: Hit) -> list[Hit]:
    """Two compounds of a mixture share a time, but each has a spectrum of its own."""
    confirmed = Hit.objects.filter(screening__run=hit.run, standing=True, state=Hit.State.CONFIRMED, rt_s=hit.rt_s)
    return [
        one for one in confirmed.exclude(pk=hit.pk) if one.peaks == hit.peaks and "chosen" in (one.basis, hit.basis)
    ]


def _decide(actor: User, hit: Hit, verdict: str, reason: str) -> Hit:
    decision = HitDecision(hit=hit, verdict=verdict, reason=reason, analyst=actor, at=timezone.now())
    verdicts.record(decision, None)
    audit.change(f"hit.{verdict}", hit, {"state": verdict}, actor=actor, case=hit.case, reason=reason)
    return hit


def _runner_up(actor: User, hit: Hit, entry_id: int) -> Hit:
    """The same peak as a hit of another compound."""
    candidate = next((one for one in hit.runners_up if one["entry"] == entry_id), None)
    if candidate is None:
        raise ValidationError({"entry": _("That entry is not among this hit's runners-up.")})
    if known := Hit.objects.filter(screening=hit.screening_id, standing=True, entry=entry_id, rt_s=hit.rt_s).first():
        return known
    entry, other = LibraryEntry.objects.get(pk=entry_id), copy(hit)
    other.pk, other._state.adding = None, True
    other.entry, other.compound_class, other.state, other.basis = entry, entry.compound_class, "tentative", "chosen"
    vars(other).update({name: candidate[name] for name in _CANDIDATE})
    other.score_before, other.score_after = (score and other.score for score in (hit.score_before, hit.score_after))
    displaced = {name: getattr(hit, name) for name in _CANDIDATE} | {"entry": hit.entry_id}
    other.runners_up = [displaced, *(one for one in hit.runners_up if one is not candidate)]
    other.save()
    audit.record("hit.runner_up_chosen", other, actor=actor, case=hit.run.case, after={"in_place_of": hit.pk})
    return other

"""Record a sample's weighing, and accept or reject an amount."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Run, User
from casework.services import audit, verdicts
from casework.services.permissions import require_analyst, require_reason
from chemometrics.quantitation.salts import SALTS
from chemometrics.tables.names import name_key
from screening.amounts.models import Amount, AmountReview, Preparation
from screening.amounts.selectors import preparation_of, registered_net_mass_g
from screening.amounts.services import renewing
from screening.amounts.worksheet import compounds_in, peaks_for


@transaction.atomic
def record_weighing(
    *, actor: User, run: Run, salts: Mapping[str, str] | None = None, reason: str = "", **figures: Any
) -> Preparation:
    """`figures` are fields of `Weighing`. Those not named stay as last recorded; changing any takes a reason.

    A first weighing that names no `net_mass_g` takes the seizure's quantity, if that is a mass and this its one sample.
    """
    require_analyst(actor, run.case)
    if run.sample is None or run.role != Run.Role.SAMPLE or run.sequence_id is None:
        raise ValidationError({"run": _("A weighing is of a sample's run, in a sequence with calibrants.")})
    renewing.lock(run.sequence_id)
    if Run.objects.filter(pk=run.pk, voided_at__isnull=False).exists():
        raise ValidationError({"run": _("The run is voided.")})
    old = preparation_of(run)
    earlier = {name: getattr(old, name) for name in Preparation.FIGURES} if old else {}
    new = Preparation(
        run=run,
        salts=(old.salts if old else {}) if salts is None else _salts(run, salts),
        analyst=actor,
        **(earlier or {"net_mass_g": registered_net_mass_g(run.sample)}) | figures,
    )
    new.full_clean()
    if new.net_mass_g is not None and new.mass_mg > 1000 * new.net_mass_g:
        raise ValidationError({"net_mass_g": _("More was weighed than there is. This mass is in g, and that in mg.")})
    if old and (old.weighing, old.salts) == (new.weighing, new.salts):
        return old
    new.reason = require_reason(reason) if old else reason.strip()
    audit.create("weighing.recorded", new, actor=actor, case=run.case, reason=new.reason)
    renewing.renew(run.sequence_id)
    return new


def _salts(run: Run, given: Mapping[str, str]) -> dict[str, str]:
    """By the method's own names, without those that are reported as base."""
    salts = {compound: salt for compound, salt in given.items() if salt != "base"}
    names = {name_key(name): name for name in compounds_in(peaks_for([run]).values())} if salts else {}
    for compound, salt in salts.items():
        if salt not in SALTS:
            raise ValidationError({"salts": _("Choose one of: %s.") % ", ".join(SALTS)})
        if name_key(compound) not in names:
            raise ValidationError({"salts": _("No compound %s has been extracted from this run.") % compound})
    return {names[name_key(compound)]: salt for compound, salt in salts.items()}


@transaction.atomic
def review_amount(*, actor: User, amount: Amount, verdict: str, reason: str) -> Amount:
    """Only an accepted amount is reported. A rejected one is named in the report, with the reason."""
    review = AmountReview(amount=amount, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(review)
    renewing.lock(amount.curve.sequence_id)
    amount.refresh_from_db(fields=["state"])
    if not amount.is_current:
        raise ValidationError(_("This amount no longer stands: what it rests on has changed. Look at the newest."))
    if review.in_favour and not amount.is_reportable:
        raise ValidationError(_("There is no result to accept. %s") % amount.found.reason)
    if review.in_favour and not amount.curve.fixed_by_id:
        raise ValidationError(_("Its curve is only proposed. Look at the curve and fix it first."))
    verdicts.record(review, None)
    renewing.set_state(amount, verdict, actor=actor, reason=review.reason)
    return amount

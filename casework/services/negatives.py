"""An analyst concludes that an analysis found nothing, or takes that back."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework import registry
from casework.models import NegativeResult, Sample, User
from casework.selectors.negatives import newest_negatives, standing_negatives
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason


@transaction.atomic
def conclude_negative(
    *, actor: User, sample: Sample, analysis: str, sought: str = "", reason: str = ""
) -> NegativeResult:
    """`sought` says in words what was looked for. How is taken from the sample's screenings."""
    _begin(actor, sample)
    if analysis not in registry.searches:
        raise ValidationError({"analysis": _("Name one of: %s.") % ", ".join(registry.searches)})
    search = registry.searches[analysis]
    examination = search.examine(actor, sample)
    if examination is None:
        problem = _("%(sample)s has no finished %(analysis)s. A sample that was not analysed has no negative result.")
        raise ValidationError(problem % {"sample": sample, "analysis": search.label})
    if examination.objections:
        raise ValidationError(list(examination.objections))
    if examination.doubts and not reason.strip():
        raise ValidationError({"reason": [*examination.doubts, _("Say here why the result holds all the same.")]})
    if standing_negatives(actor, [sample], analysis):
        raise ValidationError(_("This is the conclusion already. To word it differently, take it back first."))
    negative = NegativeResult(
        sample=sample,
        analysis=analysis,
        examined=examination.records,
        sought=sought.strip().rstrip(".") or _("Drugs"),
        how=examination.how,
        reason=reason.strip(),
        analyst=actor,
    )
    audit.create("negative_result.concluded", negative, actor=actor, case=sample.case, reason=negative.reason)
    return negative


@transaction.atomic
def withdraw_negative(*, actor: User, negative: NegativeResult, reason: str) -> NegativeResult:
    sample = negative.sample
    _begin(actor, sample)
    if negative not in newest_negatives(actor, [sample], negative.analysis):
        raise ValidationError(_("This conclusion has been taken back or replaced already."))
    kept = {name: getattr(negative, name) for name in ("sample", "analysis", "examined", "sought", "how")}
    withdrawal = NegativeResult(**kept, withdrawn=True, reason=require_reason(reason), analyst=actor)
    audit.create("negative_result.withdrawn", withdrawal, actor=actor, case=sample.case, reason=withdrawal.reason)
    return withdrawal


def _begin(actor: User, sample: Sample) -> None:
    require_analyst(actor, sample.case)
    Sample.objects.select_for_update(no_key=True).get(pk=sample.pk)

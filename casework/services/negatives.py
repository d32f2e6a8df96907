"""An analyst concludes that an analysis found nothing, or takes that back."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework import registry
from casework.models import NegativeResult, Sample, User
from casework.selectors.negatives import newest_negatives, standing_negatives
from casework.services import verdicts


@transaction.atomic
def conclude_negative(
    *, actor: User, sample: Sample, analysis: str, sought: str = "", reason: str = ""
) -> NegativeResult:
    """`sought` says in words what was looked for. How is taken from the sample's screenings."""
    negative = NegativeResult(sample=sample, analysis=analysis, reason=reason, analyst=actor)
    _begin(negative)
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
    negative.examined, negative.how = examination.records, examination.how
    negative.sought = sought.strip().rstrip(".") or _("Drugs")
    verdicts.record(negative, "negative_result.concluded")
    return negative


@transaction.atomic
def withdraw_negative(*, actor: User, negative: NegativeResult, reason: str) -> NegativeResult:
    kept = {name: getattr(negative, name) for name in ("sample", "analysis", "examined", "sought", "how")}
    withdrawal = NegativeResult(**kept, withdrawn=True, reason=reason, analyst=actor)
    _begin(withdrawal)
    if negative not in newest_negatives(actor, [negative.sample], negative.analysis):
        raise ValidationError(_("This conclusion has been taken back or replaced already."))
    verdicts.record(withdrawal, "negative_result.withdrawn")
    return withdrawal


def _begin(decision: NegativeResult) -> None:
    verdicts.begin(decision)
    Sample.objects.select_for_update(no_key=True).get(pk=decision.sample_id)

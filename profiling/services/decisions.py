"""An analyst confirms or rejects a link."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason
from profiling.models import LinkDecision
from profiling.selectors.links import compare_samples


@transaction.atomic
def decide_link(*, actor: User, sample: Sample, other: Sample, verdict: str, reason: str) -> LinkDecision:
    first, second = sorted((sample, other), key=lambda end: end.pk)
    require_analyst(actor, first.case)
    require_analyst(actor, second.case)
    reason = require_reason(reason)
    Sample.objects.select_for_update(no_key=True).get(pk=first.pk)
    link = next((link for link in compare_samples(actor, first, second) if link.over_threshold), None)
    if link is None:
        raise ValidationError(_("These samples are not linked, so there is nothing to confirm or reject."))
    LinkDecision.objects.filter(first_sample=first, second_sample=second, current=True).update(current=False)
    decision = LinkDecision(
        first_sample=first,
        second_sample=second,
        verdict=verdict,
        reason=reason,
        scoring=link.scoring,
        profile_ids=link.profile_ids,
        analyst=actor,
    )
    audit.create(f"link.{verdict}", decision, actor=actor, case=first.case, other_case=second.case, reason=reason)
    return decision

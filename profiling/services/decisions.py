"""An analyst confirms or rejects a link."""

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.services import verdicts
from profiling.models import LinkDecision
from profiling.selectors.links import Link, compare_samples
from profiling.services.scoring import store_scores


def verdicts_for(link: Link) -> list[str]:
    """A pair that is supported may be confirmed under the threshold. Any stored lead may be rejected."""
    if link.measured_finding in ("linked", "supported"):
        return LinkDecision.Verdict.values
    return [LinkDecision.Verdict.REJECTED] if link.over_threshold else []


@transaction.atomic
def decide_link(*, actor: User, sample: Sample, other: Sample, verdict: str, reason: str) -> LinkDecision:
    first, second = sorted((sample, other), key=lambda end: end.pk)
    decision = LinkDecision(first_sample=first, second_sample=second, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(decision)
    Sample.objects.select_for_update(no_key=True).get(pk=first.pk)
    link = next((link for link in compare_samples(actor, first, second) if verdict in verdicts_for(link)), None)
    if link is None:
        raise ValidationError(
            _("These samples are not linked, and no likelihood ratio supports one batch: there is nothing to decide.")
        )
    if not link.stored:
        # Only the nearest are stored, and a confirmed link must show from both its ends.
        pair = np.array([sorted((link.mine[0].pk, link.theirs[0].pk))])
        score = link.scoring.scorer.compare(link.profiles[0][:1], link.profiles[1][:1])
        store_scores(link.scoring, pair, np.array([score]), np.array([score >= link.scoring.threshold]))
    decision.history().filter(current=True).update(current=False)
    decision.scoring, decision.profile_ids = link.scoring, link.profile_ids
    verdicts.record(decision, f"link.{verdict}")
    return decision

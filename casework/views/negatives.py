"""Pages for concluding that an analysis found nothing."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from casework import registry
from casework.forms.reports import NegativeForm, WithdrawalForm
from casework.models import NegativeResult, Sample
from casework.selectors.negatives import negatives_of, why_lapsed
from casework.services import negatives
from casework.services.permissions import is_outsider, require_analyst
from casework.views.base import Request, form_page, posted


def panel_context(request: Request, sample: Sample, analysis: str, *, possible: bool) -> dict[str, Any]:
    """For `negative_answer.html` and `negative_actions.html`, in an analysis's panel."""
    decisions = negatives_of(request.user, sample, analysis)
    negative = decisions[0] if decisions and decisions[0].in_favour else None
    lapsed = negative and why_lapsed(request.user, negative)
    standing = None if lapsed else negative
    case, user = sample.case, request.user
    may_decide = user.can_analyse and not case.closed_at and not (case.restricted and is_outsider(user, case))
    url = f"{reverse('conclude-negative', args=[sample.pk])}?analysis={analysis}"
    return {
        "negative": standing,
        "lapsed": lapsed,
        "conclusions": [] if decisions == [standing] else decisions,
        "withdraw_url": may_decide and standing and reverse("withdraw-negative", args=[standing.pk]),
        "conclude_url": may_decide and possible and url,
    }


def conclude(request: Request, pk: int) -> HttpResponse:
    def save(**given: Any) -> Sample:
        return negatives.conclude_negative(actor=request.user, sample=sample, analysis=analysis, **given).sample

    sample = get_object_or_404(Sample.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user, sample.case)
    analysis = request.GET.get("analysis", next(iter(registry.searches)))
    if analysis not in registry.searches:
        raise Http404
    examination = registry.searches[analysis].examine(request.user, sample)
    return form_page(
        request,
        NegativeForm(*posted(request)),
        save,
        title=_("Conclude that no drug was found in %s") % sample,
        lead=examination and " ".join(examination.objections or [_("Reports will say how:"), examination.how]),
        button=_("Conclude"),
        back=sample,
    )


def withdraw(request: Request, pk: int) -> HttpResponse:
    negative = get_object_or_404(NegativeResult.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user, negative.sample.case)
    return form_page(
        request,
        WithdrawalForm(*posted(request)),
        lambda reason: negatives.withdraw_negative(actor=request.user, negative=negative, reason=reason).sample,
        title=_("Take back the negative result of %s") % negative.sample,
        lead=_("Reports that give it will be marked."),
        button=_("Take it back"),
        back=negative.sample,
    )

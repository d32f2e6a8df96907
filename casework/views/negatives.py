"""Pages for concluding that an analysis found nothing."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from casework import registry
from casework.forms.reports import NegativeForm, WithdrawalForm
from casework.models import NegativeResult, Sample
from casework.selectors.negatives import newest_negatives, why_lapsed
from casework.services import negatives
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted


def panel_context(request: Request, sample: Sample, analysis: str, *, possible: bool) -> dict[str, Any]:
    """For `negative_answer.html` and `negative_actions.html`, in an analysis's panel."""
    negative = next(iter(newest_negatives(request.user, [sample], analysis)), None)
    lapsed = negative and why_lapsed(request.user, negative)
    url = f"{reverse('conclude-negative', args=[sample.pk])}?analysis={analysis}"
    return {"negative": None if lapsed else negative, "lapsed": lapsed, "conclude_url": possible and url}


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

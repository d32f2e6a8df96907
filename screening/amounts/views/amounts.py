"""An amount with its review, and a sample's weighing."""

from functools import partial
from typing import Any

from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.models import Run
from casework.selectors.runs import runs_for
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted, whereabouts
from casework.views.verdicts import decided, verdicts_context
from screening.amounts import wording
from screening.amounts.forms import VerdictForm, WeighingForm
from screening.amounts.models import CURRENT, Amount, Curve, Preparation
from screening.amounts.selectors import amounts_for, preparation_of, registered_net_mass_g
from screening.amounts.services import review

# What a laboratory does alike for a day's samples. Masses are never carried over.
USUAL = ("volume_ml", "dilution", *(name for name in Preparation.FIGURES if name.startswith("u_")))


def amount_page(request: Request, pk: int) -> HttpResponse:
    amount, form = get_object_or_404(amounts_for(request.user), pk=pk), VerdictForm(*posted(request))
    if answer := decided(request, form, partial(review.review_amount, amount=amount), _("The amount is %s.")):
        return answer
    of_run = amounts_for(request.user).filter(run=amount.run, compound=amount.compound)
    barred = () if amount.is_reportable and amount.curve.fixed_by_id else [Amount.State.ACCEPTED]
    context = verdicts_context(request, form, stands=amount.is_current, barred=barred, amount=amount) | {
        "amount": amount,
        "sentences": wording.sentences(amount),
        "curve": wording.curve_in_short(amount.curve.fitted),
        "weighing": amount.preparation and wording.weighing_in_short(amount.preparation),
        "budget": wording.budget(amount) if amount.found.concentration else None,
        "not_included": wording.not_included(amount),
        "checks": [(one, wording.read_back(one), wording.VERDICTS[one.verdict], None) for one in amount.found.checks],
        "newest": None if amount.is_current else of_run.filter(state__in=CURRENT).first(),
        "earlier": [
            (one, wording.in_short(one)) for one in of_run.filter(pk__lt=amount.pk, reviews__isnull=False).distinct()
        ],
        "may_change": request.user.can_analyse and amount.is_current and not (amount.case and amount.case.closed_at),
    }
    return render(request, "screening/amounts/amount.html", context | whereabouts(amount.run.sample))


def weighing_page(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk, sample__isnull=False)
    if request.method == "POST":
        require_analyst(request.user, run.case)
    old = preparation_of(run)
    like = old or Preparation.objects.visible_to(request.user).filter(analyst=request.user).first()
    carried = Preparation.FIGURES if old else USUAL if like and like.run.sequence_id == run.sequence_id else USUAL[2:]
    initial = {"net_mass_g": registered_net_mass_g(run.sample)} | {
        name: getattr(like, name) for name in carried if like
    }
    curves = Curve.objects.filter(amounts__run=run, amounts__state__in=CURRENT).order_by("compound")
    form = WeighingForm(*posted(request), compounds=[one.compound for one in curves], old=old, initial=initial)

    def act(**given: Any) -> Amount | Run:
        review.record_weighing(actor=request.user, run=run, **given)
        return (
            Amount.objects.filter(run=run, state__in=CURRENT).order_by(F("concentration").desc(nulls_last=True)).first()
            or run
        )

    history = Preparation.objects.filter(run__sample=run.sample, run__file=run.file_id).select_related("analyst")
    return form_page(
        request,
        form,
        act,
        "screening/amounts/weighing.html",
        title=_("Weighing for %s") % run,
        back=run,
        history=[(one, wording.weighing_in_short(one)) for one in history],
        **whereabouts(run.sample),
    )

"""Pages for retention dates, holds and erasures. Of a case that the reader may not see, they show only the number."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.forms.erasures import ApprovalForm, CaseNumberForm, GroundForm, RetentionForm
from casework.forms.runs import ReasonForm
from casework.models import Case, Erasure, Job, Report, Retention, Run, Sample, Seizure, User
from casework.selectors import erasures as selectors
from casework.services import erasures
from casework.services.permissions import require_admin
from casework.views.base import Request, form_page, page_of, posted, refusal_as_message

MOST_LISTED = 200


def erasure_list(request: Request) -> HttpResponse:
    user = request.user
    if not (user.can_administer or user.can_audit):
        raise PermissionDenied(_("This takes the role of admin or auditor."))
    form = CaseNumberForm(request.GET if "number" in request.GET else None)
    if form.is_valid() and user.can_administer:
        if Case.objects.filter(pk=form.cleaned_data["number"]).exists():
            return redirect("erase-case", form.cleaned_data["number"])
        form.add_error("number", _("There is no such case."))
    listed = selectors.retentions_for(user).filter(selectors.due() | Q(held_at__isnull=False))
    context = {
        "form": form,
        "retentions": listed.order_by("-held_at", "due_on", "id")[:MOST_LISTED],
        "more": max(listed.count() - MOST_LISTED, 0),
        "page": page_of(request, selectors.erasures_for(user)),
    }
    return render(request, "casework/erasure_list.html", context)


def _case_to_keep(request: Request, pk: int) -> Case:
    user = request.user
    case = get_object_or_404(Case.objects.all() if user.can_administer else Case.objects.visible_to(user), pk=pk)
    erasures.require_keeper(user, case)
    return case


def _keeping_page(request: Request, case: Case, form: forms.Form, act: Callable[..., Any], **context: Any) -> Any:
    readable = Case.objects.visible_to(request.user).filter(pk=case.pk).first()

    def keep(**given: Any) -> Case | str:
        act(actor=request.user, case=case, **given)
        return readable or "erasures"

    return form_page(request, form, keep, lead=selectors.case_in_words(request.user, case.pk), back=readable, **context)


def retention(request: Request, pk: int) -> HttpResponse:
    case = _case_to_keep(request, pk)
    due_on = Retention.objects.filter(case=case).values_list("due_on", flat=True).first()
    form = RetentionForm(*posted(request), initial={"due_on": due_on})
    return _keeping_page(request, case, form, erasures.set_retention, title=_("Retention date"))


def hold(request: Request, pk: int) -> HttpResponse:
    words = {"title": _("Put the case on hold"), "button": _("Put it on hold")}
    return _keeping_page(
        request, _case_to_keep(request, pk), ReasonForm(*posted(request)), erasures.place_hold, **words
    )


def lift_hold(request: Request, pk: int) -> HttpResponse:
    words = {"title": _("Lift the hold"), "button": _("Lift it")}
    return _keeping_page(request, _case_to_keep(request, pk), ReasonForm(*posted(request)), erasures.lift_hold, **words)


def erase_case(request: Request, pk: int) -> HttpResponse:
    require_admin(request.user)
    case = get_object_or_404(Case, pk=pk)
    return form_page(
        request,
        GroundForm(*posted(request)),
        lambda reason: erasures.ask_erasure(actor=request.user, case=case, reason=reason),
        "casework/erase.html",
        title=_("Ask for an erasure"),
        lead=selectors.case_in_words(request.user, pk),
        **_preview(request.user, case),
    )


def erasure_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    erasure = get_object_or_404(selectors.erasures_for(user), pk=pk)
    case = Case.objects.filter(pk=erasure.case_number).first()
    event, checkpoint = selectors.signed_record(erasure)
    failed = erasure.job and erasure.job.state == Job.State.FAILED
    to_approve = not erasure.withdrawn_at and (failed or not erasure.job)
    return form_page(
        request,
        ApprovalForm(*posted(request)),
        lambda understood: erasures.approve_erasure(actor=user, erasure=erasure),
        "casework/erasure.html",
        title=_("Erasure %s") % erasure.pk,
        lead=selectors.case_in_words(user, erasure.case_number),
        erasure=erasure,
        event=event,
        checkpoint=checkpoint,
        may_approve=to_approve and user.can_administer and user != erasure.asked_by,
        may_withdraw=user.can_administer and not (erasure.erased_at or erasure.withdrawn_at),
        **(_preview(user, case) if case and not erasure.withdrawn_at else {}),
    )


@require_POST
def withdraw(request: Request, pk: int) -> HttpResponse:
    erasure = get_object_or_404(selectors.erasures_for(request.user), pk=pk)
    with refusal_as_message(request):
        erasures.withdraw_erasure(actor=request.user, erasure=erasure)
    return redirect(erasure)


def _preview(user: User, case: Case) -> dict[str, Any]:
    cases = selectors.with_merged(case)
    parts: Any = (
        (_("Cases merged into it"), Case, "merged_into"),
        (_("Seizures"), Seizure, "case"),
        (_("Samples"), Sample, "seizure__case"),
        (_("Runs"), Run, "sample__seizure__case"),
        (_("Reports and drafts"), Report, "case"),
    )
    readable = Case.objects.visible_to(user).filter(pk=case.pk).exists()
    counts = [(label, model.objects.filter(**{f"{path}__in": cases}).count()) for label, model, path in parts]
    return {
        "number": case.pk,
        "obstacles": selectors.obstacles(case),
        "counts": counts if readable else [],
        "retention": Retention.objects.filter(case=case).first(),
    }


def case_panel(request: Request, case: Case) -> dict[str, Any]:
    if not case.closed_at:
        return {}
    asked = Erasure.objects.filter(case_number=case.pk, withdrawn_at=None).select_related("asked_by").first()
    kept = Retention.objects.filter(case=case).select_related("held_by", "case").first()
    return {"closed": case, "retention": kept, "asked": asked}


def dashboard_panel(request: Request, record: None) -> dict[str, Any]:
    if not request.user.can_administer:
        return {}
    waiting = selectors.erasures_for(request.user).filter(
        Q(job=None) | Q(job__state=Job.State.FAILED), withdrawn_at=None
    )
    return {"due": Retention.objects.filter(selectors.due(), held_at=None).count(), "erasures": waiting[:20]}

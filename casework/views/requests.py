"""Pages for requests: the laboratory's backlog, one request, and each person's worklist."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework import registry
from casework.forms.requests import AssignForm, RequestForm
from casework.forms.runs import ReasonForm
from casework.models import AnalysisRequest, Case, Role, Run, Sample, Seizure, User
from casework.request_filters import RequestFilter
from casework.selectors.cases import history, jobs_needing_attention, samples_for, seizures_for
from casework.selectors.effects import samples_of
from casework.selectors.reports import reports_for
from casework.selectors.requests import (
    TURNAROUND_DAYS,
    backlog,
    most_pressing_first,
    of_person,
    open_only,
    requests_for,
    with_state,
)
from casework.services import requests
from casework.services.permissions import require_officer, require_standing
from casework.views.base import Request, form_page, list_page, posted, refusal_as_message, refusal_on

SHOWN = 10
NEWEST_SAMPLES = 500


def request_list(request: Request) -> HttpResponse:
    rows = most_pressing_first(requests_for(request.user))
    if not request.GET.get("state"):
        rows = open_only(rows)
    figures = {"backlog": backlog(request.user), "days": TURNAROUND_DAYS}
    return list_page(request, "casework/request_list.html", rows, RequestFilter, **figures)


def request_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    asked = get_object_or_404(requests_for(user), pk=pk)
    form = AssignForm(*posted(request), existing=asked)
    if form.is_valid():
        with refusal_on(form):
            return redirect(requests.assign_request(actor=user, request=asked, **form.cleaned_data))
    others = list(seizures_for(user).filter(pk__in=asked.compare_with))
    context = {
        "asked": asked,
        "is_open": asked.state in AnalysisRequest.OPEN,
        "seizure": asked.seizure,
        "case": asked.case,
        "form": form,
        "others": others,
        "unseen_by_analysts": asked.case.restricted and not User.objects.working(Role.ANALYST).filter(cases=asked.case),
        "unseen": len(others) < len(asked.compare_with),
        "samples": samples_for(user).filter(seizure=asked.seizure, voided_at=None).order_by("id")[:50],
        "reports": reports_for(user).filter(requests=asked),
        "events": history(user, asked)[:50],
    }
    return render(request, "casework/request.html", context)


def new_request(request: Request, pk: int) -> HttpResponse:
    seizure = get_object_or_404(seizures_for(request.user), pk=pk)
    require_officer(request.user, seizure.case)
    require_standing(seizure)
    return form_page(
        request,
        RequestForm(*posted(request), user=request.user),
        partial(requests.make_request, actor=request.user, seizure=seizure),
        title=_("Ask the laboratory about seizure %s") % seizure,
        button=_("Send the request"),
        back=seizure,
    )


def edit_request(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(requests_for(request.user), pk=pk)
    require_officer(request.user, asked.case)
    form = RequestForm(*posted(request), user=request.user, existing=asked)
    update = partial(requests.update_request, actor=request.user, request=asked)
    return form_page(request, form, update, title=_("Edit request %s") % asked.pk, back=asked)


def withdraw_request(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(requests_for(request.user), pk=pk)
    require_officer(request.user, asked.case)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(requests.withdraw_request, actor=request.user, request=asked),
        title=_("Withdraw request %s") % asked.pk,
        lead=_("It leaves the worklists. Whoever asked and whoever took it are told."),
        button=_("Withdraw it"),
        back=asked,
    )


@require_POST
def take_request(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(requests_for(request.user), pk=pk)
    with refusal_as_message(request):
        requests.assign_request(actor=request.user, request=asked, assignee=request.user)
    return redirect(asked)


def worklists(request: Request, record: None) -> dict[str, Any]:
    user = request.user
    mine = ExpressionWrapper(of_person(user), BooleanField())
    pressing = most_pressing_first(open_only(with_state(AnalysisRequest.objects.visible_to(user)))).annotate(mine=mine)
    waiting = list(pressing.values_list("id", "assignee", "mine", "state", "overdue", named=True))
    wanted: list[tuple[bool, str, Callable[[Any], bool], str]] = [
        (user.can_analyse, _("Requests that you have taken"), lambda one: one.assignee == user.pk, "?assigned=me"),
        (user.can_analyse, _("Requests that nobody has taken"), lambda one: not one.assignee, "?assigned=nobody"),
        (user.can_register, _("Your requests"), lambda one: one.mine, "?mine=on"),
        (
            user.can_review,
            _("Requests whose reports await review"),
            lambda one: one.state == "in review",
            "?state=in+review",
        ),
        (user.can_audit or user.can_administer, _("Overdue requests"), lambda one: one.overdue, "?overdue=on"),
    ]
    lists = [(title, list(filter(fits, waiting))[:SHOWN], query) for shown, title, fits, query in wanted if shown]
    whole = (
        requests_for(user).in_bulk(ids) if (ids := {one.id for _title, rows, _query in lists for one in rows}) else {}
    )
    return {
        "lists": [
            (title, [whole[one.id] for one in rows if one.id in whole], query) for title, rows, query in lists if rows
        ]
    }


def awaited(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    """What is still to come for a seizure, or for a case's newest samples."""
    user, path = request.user, "seizure" if isinstance(thing, Seizure) else "seizure__case"
    samples = list(samples_of(thing).order_by("-id").values_list("id", flat=True)[:NEWEST_SAMPLES])
    has_run = Exists(Run.objects.filter(sample=OuterRef("pk"), voided_at=None))
    unmeasured = Sample.objects.visible_to(user).filter(~has_run, pk__in=samples)
    for has_result in registry.results:
        unmeasured = unmeasured.exclude(has_result())
    runs = Run.objects.filter(sample__in=samples)
    return {
        "thing": thing,
        "requests": most_pressing_first(open_only(requests_for(user)).filter(**{path: thing}))[:SHOWN],
        "unmeasured": list(unmeasured.order_by("id")[: SHOWN + 1]),
        "jobs": jobs_needing_attention(user).filter(pk__in=runs.values("job"))[:SHOWN],
    }

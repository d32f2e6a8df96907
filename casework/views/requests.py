"""Pages for requests: the laboratory's backlog, one request, and each person's worklist."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework import registry
from casework.database import prepared
from casework.database.listing import records
from casework.filters.requests import RequestFilter
from casework.forms.requests import AssignForm, RequestForm
from casework.forms.runs import ReasonForm
from casework.models import AnalysisRequest, Case, Job, Role, Run, Sample, Seizure, User
from casework.selectors.cases import history, jobs_needing_attention, samples_for, seizures_for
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
from casework.views.base import (
    Request,
    form_page,
    found_or_404,
    long_list_page,
    planned_for,
    posted,
    refusal_as_message,
    refusal_on,
    samples_on_page,
)

SHOWN = 10


def request_list(request: Request) -> HttpResponse:
    rows = _all_requests if request.GET.get("state") else _open_requests
    figures = {"backlog": backlog(request.user), "days": TURNAROUND_DAYS}
    return long_list_page(request, "casework/request_list.html", rows, RequestFilter, **figures)


def _all_requests(user: User) -> QuerySet[Any]:
    return most_pressing_first(requests_for(user))


def _open_requests(user: User) -> QuerySet[Any]:
    return open_only(_all_requests(user))


def request_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    asked = found_or_404(requests_for, request.user, pk)
    form = AssignForm(*posted(request), existing=asked)
    if form.is_valid():
        with refusal_on(form):
            return redirect(requests.assign_request(actor=user, request=asked, **form.cleaned_data))
    others = records(seizures_for, user, sorted(set(asked.compare_with), reverse=True))
    context = {
        "asked": asked,
        "is_open": asked.state in AnalysisRequest.OPEN,
        "seizure": asked.seizure,
        "case": asked.case,
        "form": form,
        "others": others,
        "unseen_by_analysts": asked.case.restricted and not User.objects.working(Role.ANALYST).filter(cases=asked.case),
        "unseen": len(others) < len(asked.compare_with),
        "samples": prepared.fetch(_samples_of, user, asked.seizure_id),
        "reports": prepared.fetch(lambda user, pk: reports_for(user).filter(requests=pk), user, asked),
        "events": prepared.fetch(lambda user, pk: history(user, AnalysisRequest(pk=pk))[:50], user, asked),
    }
    return render(request, "casework/request.html", context)


def _samples_of(user: User, seizure: int) -> QuerySet[Sample]:
    return samples_for(user).filter(seizure=seizure, voided_at=None).order_by("id")[:50]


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


def _pressing(user: User) -> QuerySet[Any]:
    mine = ExpressionWrapper(of_person(user), BooleanField())
    pressing = most_pressing_first(open_only(with_state(AnalysisRequest.objects.visible_to(user)))).annotate(mine=mine)
    # Only a reviewer's list goes by the state, which takes most of the time.
    return pressing.values_list("id", "assignee", "mine", "overdue", *["state"] * user.can_review, named=True)


def worklists(request: Request, record: None) -> dict[str, Any]:
    user = request.user
    waiting = prepared.fetch(_pressing, user)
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
    ids = {one.id for _title, rows, _query in lists for one in rows}
    whole = {one.pk: one for one in records(requests_for, user, list(ids))}
    return {
        "lists": [
            (title, [whole[one.id] for one in rows if one.id in whole], query) for title, rows, query in lists if rows
        ]
    }


def awaited(request: Request, thing: Case | Seizure) -> dict[str, Any]:
    """What is still to come for a seizure, or for a case's newest samples."""
    user, samples = request.user, samples_on_page(request, thing)
    path = "seizure" if isinstance(thing, Seizure) else "seizure__case"
    return {
        "thing": thing,
        "requests": prepared.fetch(_open_on, user, path, planned_for(request, thing)),
        "unmeasured": prepared.fetch(_unmeasured, user, samples),
        "jobs": prepared.fetch(_unfinished, user, samples),
    }


def _open_on(user: User, path: str, thing: int) -> QuerySet[Any]:
    return most_pressing_first(open_only(requests_for(user)).filter(**{path: thing}))[:SHOWN]


def _unmeasured(user: User, samples: list[int]) -> QuerySet[Sample]:
    has_run = Exists(Run.objects.filter(sample=OuterRef("pk"), voided_at=None))
    unmeasured = Sample.objects.visible_to(user).filter(~has_run, pk__in=samples)
    for has_result in registry.results:
        unmeasured = unmeasured.exclude(has_result())
    return unmeasured.order_by("id")[: SHOWN + 1]


def _unfinished(user: User, samples: list[int]) -> QuerySet[Job]:
    return jobs_needing_attention(user).filter(pk__in=Run.objects.filter(sample__in=samples).values("job"))[:SHOWN]

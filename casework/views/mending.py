"""Pages that put a slip right. Each shows what it will reach, and takes a reason."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.forms.mending import CaseHandOverForm, DestinationForm, MergingForm, MovingForm
from casework.forms.runs import ReasonForm
from casework.models import Case, Sample, Seizure
from casework.selectors.effects import changes_of_access, effects_on, left_open_in
from casework.services import cases, moving, voiding
from casework.services.handing_over import hand_over_case
from casework.services.permissions import require_access, require_officer, require_standing, require_team
from casework.views.base import Request, form_page, posted

TEMPLATE = "casework/mending.html"


def mending_page(request: Request, form: forms.Form, act: Callable[..., Any], **context: Any) -> HttpResponse:
    """`effects` are the lines of the preview, and `warnings` those that stand out."""
    return form_page(request, form, partial(act, actor=request.user), TEMPLATE, **context)


def _changeable(request: Request, model: Any, pk: int) -> Any:
    thing = get_object_or_404(model.objects.visible_to(request.user), pk=pk)
    require_officer(request.user, thing if model is Case else thing.case)
    return thing


def _destination(request: Request, thing: Case | Seizure | Sample, title: str) -> Any:
    """The case or seizure that was chosen, or else the page that asks for it."""
    form = DestinationForm(request.GET if "to" in request.GET else None, user=request.user, thing=thing)
    if form.is_valid():
        return form.cleaned_data["to"]
    return render(request, "casework/destination.html", {"form": form, "title": title, "back": thing})


def move(request: Request, pk: int, model: type[Seizure] | type[Sample]) -> HttpResponse:
    thing = _changeable(request, model, pk)
    require_standing(thing)
    title = (_("Move seizure %s") if model is Seizure else _("Move sample %s")) % thing
    if isinstance(to := _destination(request, thing, title), HttpResponse):
        return to
    old, new = thing.case, to if isinstance(to, Case) else to.case

    def act(consent: bool = True, **given: Any) -> Seizure | Sample:
        if isinstance(thing, Seizure):
            return moving.move_seizure(seizure=thing, case=to, **given)
        return moving.move_sample(sample=thing, seizure=to, **given)

    named = {"old": old, "new": new, "title": new.title, "to": to, "from": getattr(thing, "seizure", None)}
    lead = (
        _("From case %(old)s to case %(new)s: %(title)s.")
        if model is Seizure
        else _("From seizure %(from)s of case %(old)s to seizure %(to)s of case %(new)s.")
    )
    return mending_page(
        request,
        MovingForm(*posted(request), old=old, new=new),
        act,
        title=title,
        lead=lead % named,
        heading=_("What goes with it"),
        effects=effects_on(request.user, thing),
        warnings=changes_of_access(old, new),
        button=_("Move it"),
        back=thing,
    )


def merge(request: Request, pk: int) -> HttpResponse:
    case = _changeable(request, Case, pk)
    title = _("Merge case %s") % case
    if isinstance(into := _destination(request, case, title), HttpResponse):
        return into
    warnings = changes_of_access(case, into) if into.restricted else []
    lead = _("All of it goes into case %(into)s: %(title)s. This case stays, empty and closed, and points there.")
    return mending_page(
        request,
        MergingForm(*posted(request), old=case, new=into),
        partial(moving.merge_cases, case=case, into=into),
        title=title,
        lead=lead % {"into": into, "title": into.title},
        heading=_("What goes there"),
        effects=effects_on(request.user, case),
        warnings=warnings,
        button=_("Merge the cases"),
        back=case,
    )


def void(request: Request, pk: int, model: type[Seizure] | type[Sample]) -> HttpResponse:
    thing = _changeable(request, model, pk)
    return mending_page(
        request,
        ReasonForm(*posted(request)),
        partial(voiding.void, thing=thing),
        title=(_("Void seizure %s") if model is Seizure else _("Void sample %s")) % thing,
        lead=_("It leaves the lists and the search, with its links. Its history stays, and it can be reinstated."),
        heading=_("What it affects"),
        effects=effects_on(request.user, thing),
        button=_("Void it"),
        back=thing,
    )


def reinstate(request: Request, pk: int, model: type[Seizure] | type[Sample]) -> HttpResponse:
    thing = _changeable(request, model, pk)
    return mending_page(
        request,
        ReasonForm(*posted(request)),
        partial(voiding.reinstate, thing=thing),
        title=_("Reinstate %s") % thing,
        lead=_("All that was voided with it comes back. Its runs are analysed afresh, and await review again."),
        button=_("Reinstate it"),
        back=thing,
    )


def close(request: Request, pk: int) -> HttpResponse:
    case = _changeable(request, Case, pk)
    return mending_page(
        request,
        ReasonForm(*posted(request)),
        partial(cases.close_case, case=case),
        title=_("Close case %s") % case,
        lead=_("It is read-only until it is reopened. It is still searched, and its team still hears of new links."),
        warnings=left_open_in(request.user, case),
        button=_("Close the case"),
        back=case,
    )


def reopen(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(Case.objects.visible_to(request.user), pk=pk)
    require_officer(request.user)
    require_access(request.user, case)
    lead = _("It was merged, and comes back empty. Its seizures can then be moved back.")
    return mending_page(
        request,
        ReasonForm(*posted(request)),
        partial(cases.reopen_case, case=case),
        title=_("Reopen case %s") % case,
        lead=lead if case.merged_into else _("It can be changed again, and its open requests return to the worklists."),
        button=_("Reopen the case"),
        back=case,
    )


def hand_over(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(Case.objects.visible_to(request.user), pk=pk)
    require_officer(request.user)
    require_team(request.user, case)
    return mending_page(
        request,
        CaseHandOverForm(*posted(request), case=case),
        partial(hand_over_case, case=case),
        title=_("Hand over case %s") % case,
        lead=_("The new owner joins the team, gets its notices, and is whom outsiders are told to ask."),
        button=_("Hand it over"),
        back=case,
    )

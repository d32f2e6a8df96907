"""The part of a page on which an analyst decides."""

from collections.abc import Callable, Collection
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect

from casework.forms.verdicts import DecidingForm
from casework.services.permissions import ReadOnly
from casework.services.verdicts import require_decider
from casework.views.base import Request, refusal_on


def decided(request: Request, form: DecidingForm, act: Callable[..., Any], told: str) -> HttpResponse | None:
    """If a verdict was posted and the service `act` takes it, the way on. `told` has a place for the verdict."""
    if form.is_valid():
        with refusal_on(form):
            outcome = act(actor=request.user, **form.cleaned_data)
            messages.success(request, told % form.kind.Verdict(form.cleaned_data["verdict"]).label.lower())
            return redirect(outcome if hasattr(outcome, "get_absolute_url") else request.path)
    return None


def verdicts_context(
    request: Request, form: DecidingForm, *, stands: bool = True, barred: Collection[str] = (), **about: Any
) -> dict[str, Any]:
    """For `parts/verdicts.html`, which offers only what the service would take.

    `about` gives the model's fields of that name. The kind's own rules say whether that `stands`, and what is `barred`.
    """
    blank = form.kind(**about)
    decisions = list(blank.history().visible_to(request.user).select_related("analyst"))
    unchanged = [decision.verdict for decision in decisions[:1] if not blank.may_repeat]
    offered = [verdict if stands and verdict not in (*barred, *unchanged) else "" for verdict in blank.Verdict.values]
    read_only = ""
    try:
        if any(offered):
            require_decider(request.user, blank)
    except PermissionDenied as refusal:
        offered, read_only = ["", ""], str(refusal) if isinstance(refusal, ReadOnly) else ""
    return {"form": form, "decisions": decisions, "yes": offered[0], "no": offered[1], "read_only": read_only}

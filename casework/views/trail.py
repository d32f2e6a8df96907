"""Pages for the audit trail: all events, a case's timeline, one event, and the verification."""

from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from casework.filters.events import EventFilter
from casework.models import AuditEvent, Case, ChainLink, Checkpoint, User
from casework.selectors.history import of_cases
from casework.services import trail
from casework.trail import keys
from casework.views.base import Request, csv_download, list_page


def audit_trail(request: Request) -> HttpResponseBase:
    return _listed(request, AuditEvent.objects.visible_to(request.user), None)


def timeline(request: Request, pk: int) -> HttpResponseBase:
    case = get_object_or_404(Case.objects.visible_to(request.user), pk=pk)
    return _listed(request, AuditEvent.objects.visible_to(request.user).filter(of_cases([case.pk])), case)


def _listed(request: Request, events: QuerySet[AuditEvent], case: Case | None) -> HttpResponseBase:
    if request.GET.get("format") == "csv":
        chosen = EventFilter(request.GET, events)
        if chosen.is_valid():
            lines = trail.export_events(actor=request.user, events=chosen.qs, case=case)
            return csv_download(f"{case or 'Audit'} events.csv", lines)
    return list_page(request, "casework/audit.html", events.select_related("case"), EventFilter, case=case)


def event_page(request: Request, pk: int) -> HttpResponse:
    event = get_object_or_404(AuditEvent.objects.visible_to(request.user), pk=pk)
    link = ChainLink.objects.filter(event=event).first()
    context = {
        "event": event,
        "case": event.case,
        "record": _record_of(event, request.user),
        "values": [(name.replace("_", " "), event.before.get(name), value) for name, value in event.after.items()],
        "link": link,
        "checkpoint": link and Checkpoint.objects.filter(position__gte=link.pk).order_by("position").first(),
    }
    return render(request, "casework/event.html", context)


def _record_of(event: AuditEvent, user: User) -> Any:
    """The record that it is about, if that has a page which the user may see."""
    try:
        model: Any = apps.get_model(event.object_type)
    except (LookupError, ValueError):
        return None
    return (
        model.objects.visible_to(user).filter(pk=event.object_id).first()
        if hasattr(model, "get_absolute_url")
        else None
    )


def verification(request: Request) -> HttpResponse:
    if request.method == "POST":
        trail.start_verification(actor=request.user)
        return redirect(request.path)
    job = trail.verifications(request.user).first()
    context = {"job": job, "last": trail.last_verification(), "fingerprint": keys.fingerprint()}
    return render(request, "casework/verification.html", context)

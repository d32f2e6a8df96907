"""The dashboard, the search across records, and the audit trail."""

from django.http import HttpResponse
from django.shortcuts import render

from casework.event_filters import EventFilter
from casework.filters import CaseFilter, SampleFilter, SeizureFilter
from casework.models import AuditEvent
from casework.selectors import cases
from casework.views.base import Request, list_page

SHOWN = 10


def dashboard(request: Request) -> HttpResponse:
    user = request.user
    context = {"cases": cases.my_cases(user)[:SHOWN], "jobs": cases.jobs_needing_attention(user)[:SHOWN]}
    return render(request, "casework/dashboard.html", context)


def search(request: Request) -> HttpResponse:
    words = request.GET.get("q", "").strip()
    found = {}
    for name, filters, rows in (
        ("samples", SampleFilter, cases.samples_for),
        ("seizures", SeizureFilter, cases.seizures_for),
        ("cases", CaseFilter, cases.cases_for),
    ):
        chosen = filters({"search": words}, rows(request.user), request=request)
        found[name] = list(chosen.qs[:SHOWN]) if words and chosen.is_valid() else []
    return render(request, "casework/search.html", {"words": words, "shown": SHOWN, **found})


def audit_trail(request: Request) -> HttpResponse:
    events = AuditEvent.objects.visible_to(request.user).select_related("case")
    return list_page(request, "casework/audit.html", events, EventFilter)

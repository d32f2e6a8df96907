"""The dashboard, the search across records, and the laboratory's settings."""

import re
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.database import prepared
from casework.filters import CaseFilter, SampleFilter, SeizureFilter
from casework.forms.reports import LaboratoryForm
from casework.models import Item
from casework.selectors import cases
from casework.selectors.laboratory import laboratory
from casework.selectors.reports import reports_for
from casework.services.laboratory import update_laboratory
from casework.services.permissions import require_admin
from casework.trail import keys
from casework.views.base import Request, form_page, posted

SHOWN = 10
MOST_HOLDING = 100


def dashboard(request: Request) -> HttpResponse:
    user = request.user
    steps = [(step, step.is_done()) for step in registry.first_steps] if user.can_administer else []
    context = {
        "cases": prepared.fetch(lambda user: cases.my_cases(user).filter(closed_at=None)[:SHOWN], user),
        "jobs": prepared.fetch(lambda user: cases.jobs_needing_attention(user)[:SHOWN], user),
        "steps": [] if all(done for _step, done in steps) else steps,
    }
    return render(request, "casework/dashboard.html", context)


def search(request: Request) -> HttpResponse:
    words = request.GET.get("q", "").strip()
    if (
        item := re.fullmatch(r"\w-\d{4}-[\w-]+", words)
        and Item.objects.visible_to(request.user).filter(number=words.upper()).first()
    ):
        return redirect(item)
    reports = reports_for(request.user).filter(number__icontains=words.replace("\x00", "")[:200])
    found: dict[str, Any] = {"reports": list(reports[:SHOWN]) if words else []}
    if found["reports"] and found["reports"][0].number == words.upper():
        return redirect(found["reports"][0])
    for name, filters, rows in (
        ("samples", SampleFilter, cases.samples_for),
        ("seizures", SeizureFilter, cases.seizures_for),
        ("cases", CaseFilter, cases.cases_for),
    ):
        chosen = filters({"search": words}, rows(request.user), request=request)
        found[name] = list(chosen.qs[:SHOWN]) if words and chosen.is_valid() else []
    if words and chosen.is_valid():
        holding = Q(
            *(Q(pk__in=find(request.user, words).values("pk")) for find in registry.finders),
            Q(pk=None),
            _connector=Q.OR,
        )
        found["holding"] = list(cases.samples_for(request.user).filter(holding, voided_at=None)[:MOST_HOLDING])
    return render(request, "casework/search.html", {"words": words, "shown": SHOWN, "most": MOST_HOLDING, **found})


def laboratory_settings(request: Request) -> HttpResponse:
    def save(**changes: Any) -> str:
        update_laboratory(actor=request.user, **changes)
        messages.success(request, _("The laboratory's settings are saved."))
        return "dashboard"

    require_admin(request.user)
    return form_page(
        request,
        LaboratoryForm(*posted(request), laboratory=laboratory()),
        save,
        "casework/laboratory.html",
        title=_("Letterhead and verbal scale"),
        lead=_("Reports print these. Those already issued keep what they had."),
        fingerprint=keys.fingerprint(),
    )

"""The dashboard, the search across records, and the laboratory's settings."""

import re
from typing import Any

from django.contrib import messages
from django.db.models import F, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from casework import registry
from casework.database import prepared
from casework.database.listing import records
from casework.filters import CaseFilter, SampleFilter, SeizureFilter
from casework.filters.base import LONGEST_SEARCH
from casework.forms.reports import LaboratoryForm
from casework.models import Case, Item, Report, Sample, Seizure, User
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
    context: dict[str, Any] = {"words": words, "shown": SHOWN, "most": MOST_HOLDING}
    if not words or len(words) > LONGEST_SEARCH or "\x00" in words:
        return render(request, "casework/search.html", context)
    user, sought = request.user, prepared.Sought(words)
    context["reports"] = reports = prepared.fetch(_reports, user, sought)
    if reports and reports[0].number == words.upper():
        return redirect(reports[0])
    for name, filters, select, rows in (
        ("samples", SampleFilter, cases.samples_for, Sample.objects.filter(voided_at=None)),
        ("seizures", SeizureFilter, cases.seizures_for, Seizure.objects.filter(voided_at=None)),
        ("cases", CaseFilter, cases.cases_for, Case.objects.all()),
    ):
        found = filters.base_filters["search"].filter(rows, words)
        ids = [] if found.query.is_empty() else list(found.visible_to(user).values_list("id", flat=True)[:SHOWN])
        context[name] = records(select, user, ids)
    holding = {pk for place in range(len(registry.finders)) for pk in prepared.fetch(_holding, (place,), user, sought)}
    context["holding"] = records(cases.samples_for, user, sorted(holding, reverse=True)[:MOST_HOLDING])
    return render(request, "casework/search.html", context)


def _reports(user: User, words: str) -> QuerySet[Report]:
    return reports_for(user).filter(number__icontains=words)[:SHOWN]


def _holding(finder: tuple[int], user: User, words: str) -> QuerySet[Sample, int]:
    found = registry.finders[finder[0]](user, words).filter(voided_at=None)
    # By an expression, or PostgreSQL would walk all samples from the newest down.
    return found.order_by(F("id") * -1).values_list("id", flat=True)[:MOST_HOLDING]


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

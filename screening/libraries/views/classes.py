"""Pages for the classes and legal schedules of compounds."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from casework.services.permissions import require_analyst
from casework.views.base import Request, csv_download, form_page, list_page, posted, refusal_on
from screening.libraries import forms
from screening.libraries.filters import ClassFilter
from screening.libraries.selectors import classifications
from screening.libraries.services import classes


def class_list(request: Request) -> HttpResponse:
    rows = classifications(request.user).select_related("created_by").order_by("name")
    return list_page(request, "screening/libraries/classes.html", rows, ClassFilter)


def class_compound(request: Request) -> HttpResponse:
    def save(**given: Any) -> str:
        new = classes.class_compound(actor=request.user, **given)
        messages.success(request, f"{new}: {new.get_compound_class_display().lower()}.")
        return "compound-classes"

    require_analyst(request.user)
    name = request.GET.get("name", "").replace("\0", "")
    old = classifications(request.user).filter(name__iexact=name).first()
    form = forms.ClassForm(*posted(request), initial=vars(old) if old else {"name": name})
    lead = _("This counts in every library, suspect list and result that has this name.")
    return form_page(request, form, save, title=_("Class a compound"), lead=lead)


def class_table(request: Request) -> HttpResponse:
    require_analyst(request.user)
    form, classing = forms.ClassTableForm(*posted(request)), None
    if form.is_valid():
        with refusal_on(form):
            classing = classes.class_from_table(actor=request.user, **form.cleaned_data)
    return render(request, "screening/libraries/class_table.html", {"form": form, "classing": classing})


def export_classes(request: Request) -> HttpResponseBase:
    return csv_download("compound classes.csv", classes.export_classes(actor=request.user))

"""What all pages do alike: lists, forms, and showing a service's refusal."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django_filters import FilterSet

from casework.database import prepared
from casework.database.listing import Selector, listing, records
from casework.drawing.plots import Figure
from casework.files.evidence import verified_path
from casework.models import Case, EvidenceFile, Sample, Seizure, User
from casework.models.base import M
from casework.selectors.cases import NEWEST_SAMPLES, newest_samples
from casework.services.permissions import ReadOnly
from casework.trail.staleness import Overtaken
from chemometrics.errors import InputError
from chemometrics.tables import TableError

PAGE_SIZE = 50


class Request(HttpRequest):
    """A request that has passed the sign-in check."""

    user: User


def page_of(request: Request, rows: Any, size: int = PAGE_SIZE) -> Page:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def list_page(
    request: Request, template: str, rows: QuerySet, filters: type[FilterSet], **context: Any
) -> HttpResponse:
    chosen = filters(request.GET, rows, request=request)
    page = page_of(request, chosen.qs if chosen.is_valid() else rows.none())
    return render(request, template, {"filter": chosen.form, "page": page, "filtered": is_filtered(request), **context})


def long_list_page(
    request: Request, template: str, select: Selector, filters: type[FilterSet], **context: Any
) -> HttpResponse:
    """`list_page` for the lists that grow with the laboratory."""
    user, filtered, narrowed = request.user, is_filtered(request), None
    chosen = filters(request.GET, select(user) if filtered else None, request=request)
    if filtered:
        narrowed = chosen.qs if chosen.is_valid() else chosen.queryset.none()
    page = page_of(request, listing(select, user, filters, narrowed, request.GET.get("page", ""), PAGE_SIZE), PAGE_SIZE)
    return render(request, template, {"filter": chosen.form, "page": page, "filtered": filtered, **context})


def is_filtered(request: Request) -> bool:
    return any(value for name, value in request.GET.items() if name != "page")


def whereabouts(sample: Sample | None) -> dict[str, Any]:
    """What a page's way back to its sample, seizure and case is drawn from."""
    return {"sample": sample, "seizure": sample and sample.seizure, "case": sample and sample.case}


def samples_on_page(request: Request, thing: Case | Seizure) -> list[int]:
    """`newest_samples`, which most panels of a case or a seizure start from, worked out once."""
    known = vars(request).setdefault("samples_on_page", {})
    if thing not in known:
        known[thing] = newest_samples(thing)
    return known[thing]


def planned_for(request: Request, thing: Case | Seizure) -> int:
    """Its id, for a prepared query."""
    return prepared.Fixed(thing.pk) if len(samples_on_page(request, thing)) >= NEWEST_SAMPLES else thing.pk


def found_or_404(build: Callable[[User], "QuerySet[M]"], user: User, pk: int) -> M:
    """`get_object_or_404` as a prepared query, for the pages that are opened most."""
    if pk < 2**63 and (found := records(build, user, [pk])):
        return found[0]
    raise Http404


def may_change(request: Request, case: Case | None) -> bool:
    """Whether to offer changes on a page. The services decide."""
    return request.user.can_register and not (case and case.closed_at)


def posted(request: Request) -> tuple[Any, Any]:
    """A form's data and files; nothing unless the request is a POST."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def posted_ids(request: Request, name: str) -> list[str]:
    return [text for text in request.POST.getlist(name) if text.isdecimal() and len(text) < 19]


@contextmanager
def refusal_on(form: forms.BaseForm) -> Iterator[None]:
    """End the block at a service's refusal, and show that on the form."""
    try:
        yield
    except Overtaken as refusal:
        vars(form)["overtaken"] = refusal.fields
        form.add_error(None, [*refusal.messages, _("Look it over as it is now, and save again.")])
    except ValidationError as refusal:
        by_field = refusal.message_dict if hasattr(refusal, "error_dict") else {"": refusal.messages}
        for name, texts in by_field.items():
            form.add_error(name if name in form.fields else None, ValidationError(texts))
    except ReadOnly as refusal:
        form.add_error(None, str(refusal))
    except TableError as refusal:
        vars(form)["problems"] = refusal.problems
        form.add_error(None, _("The table was not taken. Nothing has been changed."))
    except InputError as refusal:
        form.add_error(None, str(refusal))


@contextmanager
def refusal_as_message(request: Request) -> Iterator[None]:
    """The same for a button, which has no form to show it on."""
    try:
        yield
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
    except (InputError, ReadOnly) as refusal:
        messages.error(request, str(refusal))


def form_page(
    request: Request, form: forms.Form, act: Callable[..., Any], template: str = "form_page.html", **context: Any
) -> HttpResponse:
    """Show a form. Once it is valid, call `act` with its fields and go to the record or address that comes back."""
    if form.is_valid():
        with refusal_on(form):
            return redirect(act(**form.cleaned_data))
    return render(request, template, {"form": form, **context})


def drawing(draw: Callable[[], Figure]) -> JsonResponse:
    """A figure that is made from a stored file, or why it cannot be."""
    try:
        return JsonResponse(draw())
    except InputError as error:
        return JsonResponse({"error": str(error)})


def csv_download(name: str, lines: Iterable[str]) -> StreamingHttpResponse:
    return text_download(name, lines, "text/csv")


def text_download(name: str, lines: Iterable[str], content_type: str = "text/plain") -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, re.sub(r"[^\w ,.-]", "_", name))}
    return StreamingHttpResponse(lines, content_type=f"{content_type}; charset=utf-8", headers=headers)


def evidence_download(file: EvidenceFile, name: str, content_type: str = "application/octet-stream") -> FileResponse:
    stored = verified_path(file).open("rb")
    return FileResponse(stored, as_attachment=True, filename=name.replace("/", "_"), content_type=content_type)

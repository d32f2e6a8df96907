"""Pages for samples' descriptions and photographs."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.files.evidence import verified_path
from casework.models import Sample, User
from casework.selectors.cases import samples_for
from casework.services import audit
from casework.services.permissions import require_officer
from casework.views.base import Request, evidence_download, form_page, page_of, posted
from chemometrics.errors import InputError
from intelligence import forms
from intelligence.filters import AppearanceFilter
from intelligence.models import Description, Photograph
from intelligence.selectors.appearance import described_samples, looks_of
from intelligence.services import appearance
from intelligence.views.base import beyond_scope, filter_context


def search_page(request: Request) -> HttpResponse:
    form = AppearanceFilter(request.GET)
    page = page_of(
        request, described_samples(request.user, form.scope, **beyond_scope(form)) if form.is_valid() else [], 24
    )
    context = {"page": page, "looks": looks_of(request.user, list(page))}
    return render(request, "intelligence/appearance.html", context | filter_context(request, form))


def _sample(request: Request, pk: int) -> Sample:
    sample = get_object_or_404(samples_for(request.user), pk=pk)
    require_officer(request.user, sample.case)
    return sample


def describe(request: Request, pk: int) -> HttpResponse:
    sample = _sample(request, pk)
    form = forms.DescriptionForm(*posted(request), description=Description.objects.filter(sample=sample).first())

    def save(**words: str) -> Sample:
        return appearance.describe(actor=request.user, sample=sample, **words).sample

    return form_page(request, form, save, title=_("Describe sample %s") % sample, back=sample)


def add_photographs(request: Request, pk: int) -> HttpResponse:
    sample = _sample(request, pk)

    @transaction.atomic
    def add(file: list[Any], caption: str) -> Sample:
        if not file:
            raise ValidationError({"file": _("Choose at least one photograph.")})
        for one in file:
            appearance.add_photograph(actor=request.user, sample=sample, file=one, caption=caption)
        return sample

    form, title = forms.PhotographsForm(*posted(request)), _("Add photographs of %s") % sample
    return form_page(request, form, add, title=title, button=_("Add"), back=sample)


def _photograph(request: Request, pk: int) -> Photograph:
    return get_object_or_404(Photograph.objects.visible_to(request.user), pk=pk)


def withdraw(request: Request, pk: int) -> HttpResponse:
    photograph = _photograph(request, pk)
    require_officer(request.user, photograph.sample.case)

    def act(reason: str) -> Sample:
        return appearance.withdraw_photograph(actor=request.user, photograph=photograph, reason=reason).sample

    form, title = forms.ReasonForm(*posted(request)), _("Withdraw the photograph %s") % photograph
    return form_page(request, form, act, title=title, button=_("Withdraw"), back=photograph.sample)


def picture(request: Request, pk: int, copy: str = "picture") -> FileResponse:
    try:
        return FileResponse(
            verified_path(getattr(_photograph(request, pk), copy)).open("rb"), content_type="image/jpeg"
        )
    except InputError as error:
        raise Http404(str(error)) from None


def original(request: Request, pk: int) -> FileResponse:
    try:
        return original_of(request.user, _photograph(request, pk))
    except InputError as error:
        raise Http404(str(error)) from None


def original_of(user: User, photograph: Photograph) -> FileResponse:
    response = evidence_download(photograph.file, photograph.file_name)
    audit.record("photograph.downloaded", photograph, actor=user, case=photograph.sample.case)
    return response

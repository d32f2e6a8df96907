"""Pages for one entry: its spectrum, its changes, and adding it from a run."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.models import Run
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted, refusal_on
from screening.libraries import forms, plots
from screening.libraries.measured import spectrum_of_run
from screening.libraries.models import Library, LibraryEntry, SpectrumSource
from screening.libraries.selectors import current_versions, history, is_current, search, with_classes
from screening.libraries.services import entries

PEAKS_LISTED = 2000


def entry_page(request: Request, pk: int) -> HttpResponse:
    entry = _entry(request, pk)
    rows = history(entry)
    versions = entry.library.versions.filter(number__in=[row.since for row in rows]).select_related("created_by")
    by_number = {version.number: version for version in versions}
    sources = SpectrumSource.objects.visible_to(request.user).filter(entry__in=rows, entry__since__lte=entry.since)
    mz, intensity = entry.spectrum
    listed = sorted(zip(mz.tolist(), (100 * intensity / intensity.max()).tolist(), strict=True))[:PEAKS_LISTED]
    context = {
        "entry": entry,
        "library": entry.library,
        "current": is_current(entry),
        "newest": rows[0],
        "history": [(row, by_number[row.since]) for row in rows],
        "sources": sources.select_related("run"),
        "figure": plots.spectrum_figure(entry.spectrum, entry.name),
        "peaks": [(f"{at:.10g}", height) for at, height in listed],
        "peak_count": len(mz),
    }
    return render(request, "screening/libraries/entry.html", context)


def edit_entry(request: Request, pk: int) -> HttpResponse:
    entry = _entry(request, pk)
    form = forms.EntryForm(*posted(request), initial=vars(entry) | {"compound_class": entry.class_now})
    return _change(request, entry, form, entries.change_entry, _("Edit %(name)s"), _("Save"))


def withdraw_entry(request: Request, pk: int) -> HttpResponse:
    form = forms.WithdrawalForm(*posted(request))
    return _change(request, _entry(request, pk), form, entries.withdraw_entry, _("Take out %(name)s"), _("Take out"))


def add_replicates(request: Request, pk: int) -> HttpResponse:
    form, title = forms.ReplicatesForm(*posted(request)), _("Add replicates of %(name)s")
    return _change(request, _entry(request, pk), form, entries.add_replicates, title, _("Add"))


def add_spectrum(request: Request, pk: int) -> HttpResponse:
    """The address names the peak, so that the spectrum that is saved is the one that was shown."""
    run = get_object_or_404(Run.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user, run.case)
    where = forms.PeakForm(request.GET if "rt_s" in request.GET else None)
    context: dict[str, Any] = {"run": run, "where": where, "case": run.case, "sample": run.sample}
    if where.is_valid():
        with refusal_on(where):
            peak = context["peak"] = spectrum_of_run(run, **where.cleaned_data)
            context["figure"] = plots.spectrum_figure(peak.spectrum, run.file_name)
            version = context["version"] = current_versions().first()
            context["matches"] = search(version, peak.spectrum, 3) if version else []
    template = "screening/libraries/add_spectrum.html"
    if "peak" not in context:
        return render(request, template, context)
    initial = {"name": request.GET.get("name", ""), "library": Library.objects.order_by("-is_default", "-pk").first()}
    add = partial(entries.add_from_run, actor=request.user, run=run, **where.cleaned_data)
    return form_page(request, forms.NewSpectrumForm(*posted(request), initial=initial), add, template, **context)


def _entry(request: Request, pk: int) -> LibraryEntry:
    return get_object_or_404(with_classes(LibraryEntry.objects.visible_to(request.user)), pk=pk)


def _change(request: Request, entry: LibraryEntry, form: Any, service: Any, title: str, button: str) -> HttpResponse:
    require_analyst(request.user)
    return form_page(
        request,
        form,
        partial(service, actor=request.user, entry=entry),
        title=title % {"name": entry},
        lead=_("This makes a new version of %(library)s. Earlier ones stay as they are.") % {"library": entry.library},
        button=button,
        back=entry,
    )

"""Pages for whole libraries: import, browse, export."""

from functools import partial

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, list_page, page_of, posted, text_download
from chemometrics.spectra import FORMATS
from screening.libraries import forms
from screening.libraries.filters import EntryFilter
from screening.libraries.models import Library, LibraryEntry, LibraryImport, LibraryVersion
from screening.libraries.selectors import default_version, libraries_for, with_classes, without_spectra
from screening.libraries.services.imports import import_new_library, start_import
from screening.libraries.services.libraries import export_version, update_library


def library_list(request: Request) -> HttpResponse:
    return render(request, "screening/libraries/list.html", {"page": page_of(request, libraries_for(request.user))})


def new_library(request: Request) -> HttpResponse:
    require_analyst(request.user)
    return form_page(
        request,
        forms.NewLibraryForm(*posted(request), initial={"is_default": default_version() is None}),
        partial(import_new_library, actor=request.user),
        title=_("New library"),
        lead=_("Samebatch comes with no library. Import your own, or one that you may use, such as SWGDRUG's."),
        button=_("Import"),
    )


def library_page(request: Request, pk: int) -> HttpResponse:
    library = _library(request, pk)
    return _browse(request, library, library.current)


def version_page(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(LibraryVersion.objects.visible_to(request.user), pk=pk)
    return _browse(request, version.library, version)


def version_list(request: Request, pk: int) -> HttpResponse:
    library = _library(request, pk)
    page = page_of(request, library.versions.select_related("created_by", "imported_by"))
    return render(request, "screening/libraries/versions.html", {"library": library, "page": page})


def edit_library(request: Request, pk: int) -> HttpResponse:
    library = _library(request, pk)
    require_analyst(request.user)
    form = forms.LibraryForm(*posted(request), initial=vars(library))
    change = partial(update_library, actor=request.user, library=library)
    return form_page(request, form, change, title=_("Edit %(name)s") % {"name": library}, back=library)


def import_more(request: Request, pk: int) -> HttpResponse:
    library = _library(request, pk)
    require_analyst(request.user)
    return form_page(
        request,
        forms.ImportForm(*posted(request)),
        partial(start_import, actor=request.user, library=library),
        title=_("Import into %(library)s") % {"library": library},
        lead=_("This makes a new version. Earlier versions, and what was screened with them, stay as they are."),
        button=_("Import"),
        back=library,
    )


def import_page(request: Request, pk: int) -> HttpResponse:
    started = get_object_or_404(LibraryImport.objects.visible_to(request.user), pk=pk)
    context = {"started": started, "library": started.library, "files": started.files.select_related("file")}
    return render(request, "screening/libraries/import.html", context)


def export(request: Request, pk: int) -> HttpResponseBase:
    version = get_object_or_404(LibraryVersion.objects.visible_to(request.user), pk=pk)
    if (form := request.GET.get("as", "msp")) not in FORMATS:
        raise Http404
    return text_download(*export_version(actor=request.user, version=version, form=form))


def _library(request: Request, pk: int) -> Library:
    return get_object_or_404(Library.objects.visible_to(request.user), pk=pk)


def _browse(request: Request, library: Library, version: LibraryVersion | None) -> HttpResponse:
    latest_import = library.imports.select_related("job").first()
    return list_page(
        request,
        "screening/libraries/library.html",
        with_classes(without_spectra(version.entries if version else LibraryEntry.objects.none())),
        EntryFilter,
        library=library,
        version=version,
        superseded=version != library.current,
        formats=FORMATS,
        job=latest_import.job if latest_import and latest_import.job and not latest_import.job.dismissed else None,
    )
